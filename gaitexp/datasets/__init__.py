"""Data sets. Each has a method `load()` that gives recordings in SI units."""

from gaitexp.datasets.mcgill import McGill
from gaitexp.datasets.synthetic import Synthetic

__all__ = ["McGill", "Synthetic"]
