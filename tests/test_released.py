"""What a program of an earlier release uses is still there. released/ is never rewritten."""

import inspect
import json
import re
from functools import reduce
from importlib import import_module
from itertools import groupby, zip_longest
from pathlib import Path

import pytest

from gaitexp.config.composer import Composer, hydra_arguments
from gaitexp.moved import MOVED
from tests.helpers import SMALL

RELEASED = Path(__file__).parent / "released"
COMMANDS = json.loads((RELEASED / "commands.json").read_text())


def lacks(module, entry):
    """An entry is `name`, or `name(positional,...,*,keyword,...)`."""
    name, called, arguments = entry.removesuffix(")").partition("(")
    try:
        found = reduce(getattr, name.split("."), import_module(module))
    except (AttributeError, ImportError):
        return True
    if not called:
        return False
    positional, _, keywords = (re.findall(r"\w+", part) for part in arguments.partition("*"))
    signature = inspect.signature(found)
    own = [name for name in signature.parameters if name not in ("self", "cls")]
    added = [signature.parameters[name] for name in own if name not in positional + keywords]
    inherits = inspect.isclass(found) and not positional  # a subclass lists its own fields alone
    return (
        own[: len(positional)] != positional
        or not set(keywords) <= set(own)
        or (not inherits and any(p.default is p.empty and "*" not in str(p) for p in added))
    )


@pytest.mark.parametrize("names", ["names.txt", "names_f658f4d.txt"])
def test_every_name_imports_and_takes_its_arguments(names):
    lines = map(str.split, (RELEASED / names).read_text().splitlines())
    assert [(m, entry) for m, *entries in lines for entry in entries if lacks(m, entry)] == []
    assert lacks("gaitexp.cli.jobs", "Worker.execute(task)")
    assert lacks("gaitexp.cli.jobs", "Worker.execute()")
    assert lacks("gaitexp.cli.jobs", "Nothing")


def test_an_old_name_gives_the_very_same_module():
    for old, new in MOVED.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new


def test_every_flag(cli):
    for command, flags in COMMANDS["flags"].items():
        text = cli(*command.split(), "--help").out
        if command == "run":
            text += " ".join(hydra_arguments()._option_string_actions)
        assert set(flags.split()) <= set(re.findall(r"-[\w-]+", text)), command


def test_every_config_key():
    """One option of every group at a time, which takes fewer compositions."""
    composer, keys = Composer(), COMMANDS["keys"]
    groups = {g: list(own) for g, own in groupby(keys, lambda option: option.partition("=")[0])}
    batches = [[option] for option in groups.pop("experiment") + groups.pop("seed")]
    for options in batches + [list(filter(None, each)) for each in zip_longest(*groups.values())]:
        config = composer.job(options).config
        for key in " ".join(map(keys.get, options)).split():
            *parents, last = key.split(".")
            assert last in map(str, reduce(dict.get, parents, config)), (options, key)


def test_a_target_that_points_into_the_command_line(cli):
    pytest.importorskip("optuna")
    search = ["hydra/sweeper=optuna", "hydra.sweeper._target_=gaitexp.cli.search.Search"]
    done = cli("run", "-m", *search, "hydra.sweeper.n_trials=1", *SMALL, "model=knn,svm")
    assert (done.status, "test/accuracy" in done.out) == (0, True), done.err
