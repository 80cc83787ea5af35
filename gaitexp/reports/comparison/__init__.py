"""Paired comparisons of stored runs."""
