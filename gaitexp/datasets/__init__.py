"""Data sets. Each has a method `load()` that returns recordings in SI units."""

from gaitexp.datasets.dsads import Dsads
from gaitexp.datasets.felius import Felius
from gaitexp.datasets.folder import Folder
from gaitexp.datasets.gaitmap_example import GaitmapExample
from gaitexp.datasets.ipol import Ipol
from gaitexp.datasets.mcgill import McGill
from gaitexp.datasets.mobilised_example import MobilisedExample
from gaitexp.datasets.motionsense import MotionSense
from gaitexp.datasets.presets import EjustGinr, RitGait, Toyohashi, UvaBsn
from gaitexp.datasets.santos import Santos
from gaitexp.datasets.synthetic import Synthetic
from gaitexp.datasets.truong import Truong

__all__ = [
    "Dsads",
    "EjustGinr",
    "Felius",
    "Folder",
    "GaitmapExample",
    "Ipol",
    "McGill",
    "MobilisedExample",
    "MotionSense",
    "RitGait",
    "Santos",
    "Synthetic",
    "Toyohashi",
    "Truong",
    "UvaBsn",
]
