"""Data sets. Each has a method `load()` that returns recordings, or windows, in SI units."""

from gaitexp.datasets.arrays import Arrays
from gaitexp.datasets.bbmas import Bbmas
from gaitexp.datasets.dsads import Dsads
from gaitexp.datasets.felius import Felius
from gaitexp.datasets.folder import Folder
from gaitexp.datasets.gaitmap_example import GaitmapExample
from gaitexp.datasets.hoang import Hoang
from gaitexp.datasets.ipol import Ipol
from gaitexp.datasets.mcgill import McGill
from gaitexp.datasets.mobilised_example import MobilisedExample
from gaitexp.datasets.motionsense import MotionSense
from gaitexp.datasets.ou_isir import OuIsir
from gaitexp.datasets.presets import EjustGinr, RitGait, Toyohashi, UvaBsn
from gaitexp.datasets.santos import Santos
from gaitexp.datasets.synthetic import Synthetic
from gaitexp.datasets.truong import Truong
from gaitexp.datasets.whugait import WhuGait
from gaitexp.datasets.zju import Zju

__all__ = [
    "Arrays",
    "Bbmas",
    "Dsads",
    "EjustGinr",
    "Felius",
    "Folder",
    "GaitmapExample",
    "Hoang",
    "Ipol",
    "McGill",
    "MobilisedExample",
    "MotionSense",
    "OuIsir",
    "RitGait",
    "Santos",
    "Synthetic",
    "Toyohashi",
    "Truong",
    "UvaBsn",
    "WhuGait",
    "Zju",
]
