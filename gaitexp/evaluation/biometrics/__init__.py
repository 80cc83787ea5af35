"""Galleries, probes, thresholds and error rates."""
