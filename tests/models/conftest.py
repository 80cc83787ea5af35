from functools import cache

import pytest
from lightning_fabric.utilities import registry


@pytest.fixture(autouse=True, scope="session")
def _plugins_found_once():
    """Half of a tiny fit is Lightning reading the entry points of every installed package."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "entry_points", cache(registry.entry_points))
        yield
