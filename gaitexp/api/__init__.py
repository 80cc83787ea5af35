"""The Python API. Its names are exported by `gaitexp` itself."""
