"""The built-in data sets, by name."""

from gaitexp import datasets

_CLASSES = [getattr(datasets, name) for name in datasets.__all__]
CATALOG = {dataset.about.name: dataset for dataset in _CLASSES}
