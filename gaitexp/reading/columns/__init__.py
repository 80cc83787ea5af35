"""A table, and what its columns mean: instrument, axis, sensor and unit."""
