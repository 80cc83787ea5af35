"""The data types, the errors, and the small helpers that several layers share."""
