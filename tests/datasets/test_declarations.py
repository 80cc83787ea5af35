"""A user's data set is judged by what it declares, as the built-in ones are."""

import pytest

from gaitexp.datasets import Folder, Synthetic
from gaitexp.datasets.base import About
from gaitexp.datasets.catalog import CATALOG
from gaitexp.datasets.pool import Pool
from tests.helpers import recording


def test_every_built_in_data_set_is_cacheable():
    assert [name for name, dataset in CATALOG.items() if dataset().cacheable is not True] == []


@pytest.mark.parametrize("parent", [Folder, Synthetic])
@pytest.mark.parametrize("module", ["mine", "gaitexp.datasets.mine"])
def test_a_subclass_is_cacheable_only_if_it_says_so(parent, module):
    silent = type("Silent", (parent,), {"__module__": module})
    declaring = type("Declaring", (parent,), {"__module__": module, "cacheable": True})
    assert (silent().cacheable, declaring().cacheable) == (False, True)


@pytest.mark.parametrize("access", ["own", "simulated", "public"])
def test_a_described_data_set_needs_no_seed_and_no_folder_to_be_pooled(access):
    class Mine:
        about = About(name="mine", title="", access=access)

        def load(self):
            return [recording([9.8] * 10, subject="ann")]

    pool = Pool({"part": Mine()})
    assert ([take.subject for take in pool.load()], pool.about.access) == (["mine/ann/s"], access)
