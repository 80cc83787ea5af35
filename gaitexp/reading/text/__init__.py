"""Delimited text: its encoding, layout and rows."""
