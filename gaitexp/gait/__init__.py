"""Measure the gait itself: contacts, strides, and the parameters that a clinic reports."""
