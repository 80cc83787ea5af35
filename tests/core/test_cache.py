import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from gaitexp.core.cache import DiskCache

ARRAYS = {"a": np.arange(1000.0), "names": np.array(["007", "é"])}


def test_the_least_recently_used_entries_go_first(tmp_path):
    cache = DiskCache(tmp_path, limit_bytes=30_000)
    for age, key in enumerate("abc"):
        cache.put("features", key, {"key": key}, ARRAYS)
        os.utime(tmp_path / f"features-{key}.npz", (age, age))
    note, arrays = cache.get("features", "a")
    assert (note, list(arrays["names"])) == ({"key": "a"}, ["007", "é"])
    cache.put("features", "d", None, ARRAYS)
    assert [key for key in "abcd" if cache.get("features", key)] == ["a", "c", "d"]


def test_an_entry_under_the_wrong_name_or_with_a_pickle_is_a_miss(tmp_path):
    cache = DiskCache(tmp_path, 1e6)
    cache.put("features", "a", None, ARRAYS)
    (tmp_path / "features-a.npz").rename(tmp_path / "features-b.npz")
    np.savez(tmp_path / "features-c.npz", note=np.array([{}]))
    assert cache.get("features", "b") is cache.get("features", "c") is None
    assert not cache.entries()


def hammer(folder, number):
    cache, hits = DiskCache(folder, 1e7), 0
    for _ in range(100):
        cache.put("features", "shared", number, {"a": np.full(20_000, number)})
        note, arrays = cache.get("features", "shared")
        hits += bool((arrays["a"] == note).all())
    return hits


def test_processes_that_write_one_entry_never_see_half_of_it(tmp_path):
    with ProcessPoolExecutor(3, multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(hammer, [tmp_path] * 3, range(3))) == [100] * 3
