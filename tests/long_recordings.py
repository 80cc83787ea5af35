"""Let seconds stand in for days: what is long, and a block, become a few hundred samples."""

from contextlib import contextmanager

import pytest

from gaitexp.core import long_arrays
from gaitexp.reading.text import delimited


@contextmanager
def in_blocks_of(samples):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_arrays, "LONG_SAMPLES", samples)
        patch.setattr(long_arrays, "BLOCK_SAMPLES", samples)
        patch.setattr(delimited, "LARGE_BYTES", 0)
        patch.setattr(delimited, "PART_VALUES", 7 * samples)
        yield
