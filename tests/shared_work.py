"""Most of a tiny run is work that the test before did too, so a test process does it once.

The real code always computes the first result, and each later caller gets a copy of it.
"""

import pickle
from collections import defaultdict
from functools import wraps
from pathlib import Path

from hydra._internal import defaults_list
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import ConfigRepository
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.overrides_parser import OverridesParser

from gaitexp.config.composer import Composer
from gaitexp.core.figure import Plot
from gaitexp.datasets import Synthetic
from gaitexp.engine import jobs
from gaitexp.evaluation import Classification

_interpolation_map = defaults_list._create_interpolation_map
_RESULTS = defaultdict(dict)
_BASES, _GROUPS, _PICTURES, _MATRICES = {}, {}, {}, {}


def _memoise(monkeypatch, owner, name, key_of):
    """`key_of` takes the method's arguments, and gives None for a call that must not be cached."""
    method, results = getattr(owner, name), _RESULTS[owner, name]

    @wraps(method)
    def memoised(*arguments, **options):
        if (key := key_of(*arguments, **options)) is None:
            return method(*arguments, **options)
        if key not in results:
            results[key] = pickle.dumps(method(*arguments, **options))
        return pickle.loads(results[key])

    monkeypatch.setattr(owner, name, memoised)


def _file_key(repository, config_path):
    """A config file is known by its content, and one of Hydra's own by its name."""
    source = repository._find_object_source(config_path, ObjectType.CONFIG)
    if source and source.scheme() == "file":
        path = Path(source.path, source._normalize_file_name(config_path))
        return path, source.provider, path.read_bytes()
    return config_path if source and config_path.startswith(("hydra/", "_")) else None


def _merge_key(loader, defaults, repo):
    key = tuple((_file_key(repo.delegate, each.config_path), each.package) for each in defaults)
    return key if all(file for file, _ in key) else None


def _interpolation_map_if_needed(overrides, defaults, self_added):
    """Hydra builds this for each file, and reads it only for a default such as `${group}`."""
    needed = any(each.is_interpolation() for each in defaults)
    return _interpolation_map(overrides, defaults, self_added) if needed else None


def share_configs(monkeypatch):
    """Each override and file is parsed once, and each choice of groups is composed once."""
    start = Composer.__init__

    @wraps(start)
    def start_with_shared_caches(composer, *arguments, **options):
        start(composer, *arguments, **options)
        if not composer.flags:
            assert {"_bases", "_groups"} <= vars(composer).keys()
            composer._bases, composer._groups = _BASES, _GROUPS

    monkeypatch.setattr(Composer, "__init__", start_with_shared_caches)
    _memoise(monkeypatch, OverridesParser, "parse_rule", lambda _, *text_and_rule: text_and_rule)
    _memoise(monkeypatch, ConfigRepository, "load_config", _file_key)
    _memoise(monkeypatch, ConfigLoaderImpl, "_compose_config_from_defaults_list", _merge_key)
    monkeypatch.setattr(defaults_list, "_create_interpolation_map", _interpolation_map_if_needed)
    # Each composition would copy the configs of all plugins, though it copies what it loads.
    monkeypatch.setattr(ConfigStore, "__deepcopy__", lambda store, _: store, raising=False)


def share_pictures(monkeypatch):
    """Of the plots that are built, only the first PDF and each kind's first PNG are rendered."""
    render = Plot.savefig

    @wraps(render)
    def render_once(plot, path, **options):
        if not isinstance(path, Path):
            return render(plot, path, **options)
        key = path.suffix == ".pdf" or (path.name, plot.get_figwidth(), len(plot.axes))
        if key not in _PICTURES:
            render(plot, path, **{"dpi": 50} | options)
            _PICTURES[key] = path.read_bytes()
        return path.write_bytes(_PICTURES[key])

    monkeypatch.setattr(Plot, "savefig", render_once)


def share_confusion_matrices(monkeypatch):
    """Nearly every job draws one. It is built once for each set of classes and test sets."""
    write_plots = jobs.write_plots

    @wraps(write_plots)
    def write_once(result, title, notes, folder, task=None):
        if type(task) is not Classification or "confusion" not in result.tables:
            return write_plots(result, title, notes, folder, task)
        counts = result.tables["confusion"]
        key = frozenset(counts["true"]), frozenset(counts["test_set"])
        if key not in _MATRICES:
            write_plots(result, title, notes, folder, task)
            _MATRICES[key] = {path.name: path.read_bytes() for path in folder.glob("*.png")}
        for name, content in _MATRICES[key].items():
            (folder / name).write_bytes(content)
        return None

    monkeypatch.setattr(jobs, "write_plots", write_once)


def share_simulations(monkeypatch):
    """The data sets' own tests simulate each time."""
    _memoise(monkeypatch, Synthetic, "load", pickle.dumps)
