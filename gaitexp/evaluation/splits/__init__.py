"""Protocols: which segments train, and which test."""
