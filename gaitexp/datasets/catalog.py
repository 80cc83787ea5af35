"""The built-in data sets, by name."""

from gaitexp import datasets
from gaitexp.datasets.base import About

CATALOG: dict[str, About] = {
    member.about.name: member.about
    for member in (getattr(datasets, name) for name in datasets.__all__)
    if hasattr(member, "about")
}
