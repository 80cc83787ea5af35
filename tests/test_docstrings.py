"""Every public name says what it is for and what it takes, and has an example that runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import gaitexp

STAGES = ("datasets", "preprocess", "features", "models", "evaluation")
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (gaitexp, *(getattr(gaitexp, stage) for stage in STAGES))
    for name in package.__all__
}
# Users get these and never construct them, so they list `Attributes:` in place of `Args:`.
RESULTS = (gaitexp.Agreement, gaitexp.Measurement, gaitexp.Result, gaitexp.Run, gaitexp.Runs)
ROOT = Path(gaitexp.__file__).parent
MODULES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
EXAMPLES = [
    found
    for module in MODULES
    for found in doctest.DocTestFinder().find(import_module(module))
    if found.examples
]


def entries(documented, section):
    """The names under a heading of the object's own docstring."""
    text = inspect.cleandoc(documented.__doc__ or "")
    block = re.search(rf"^{section}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    return re.findall(r"^    (\w+):", block[1], re.MULTILINE) if block else []


def is_ours(code):
    return getattr(code, "__module__", "").startswith("gaitexp")


def parameters(public):
    """None for the constructor of an exception or of scikit-learn, which documents its own."""
    is_estimator = hasattr(public, "get_params")
    if inspect.isclass(public) and (
        issubclass(public, Exception) or (is_estimator and not is_ours(public.__init__))
    ):
        return []
    if hasattr(getattr(public, "__init__", None), "__signature__"):  # it takes old names too
        return list(inspect.signature(public.__init__.__wrapped__).parameters)[1:]
    return list(inspect.signature(public).parameters)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    public = PUBLIC[name]
    summary, _, rest = inspect.cleandoc(public.__doc__).partition("\n\n")
    assert summary.endswith(".") and "\n" not in summary
    assert len(rest.splitlines()) < 55
    assert "Example:\n    >>> " in rest
    assert f"{public.__module__}.{public.__qualname__}" in [found.name for found in EXAMPLES]
    if public in RESULTS:
        assert entries(public, "Attributes")
    else:
        owners = filter(is_ours, getattr(public, "__mro__", [public]))
        documented = {entry for owner in owners for entry in entries(owner, "Args")}
        assert documented == set(parameters(public))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda found: found.name)
def test_an_example_runs(example, cli, monkeypatch):
    # No example looks at a run's plots, and drawing them would take most of the time.
    monkeypatch.setattr("gaitexp.engine.jobs.write_plots", lambda *_: None)
    monkeypatch.setattr("gaitexp.engine.sweep.write_summary", lambda *_: None)
    report = []
    runner = doctest.DocTestRunner(verbose=False)
    failed, attempted = runner.run(example, out=report.append, clear_globs=False)
    assert attempted and not failed, "".join(report)
