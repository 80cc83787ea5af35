"""Checks for leakage and confounds."""
