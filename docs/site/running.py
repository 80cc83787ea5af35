"""Run a page's blocks in order, as a reader would, and put what each gives below it."""

import ast
import base64
import gc
import io
import logging
import os
import re
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from gaitexp.cli.main import main
from gaitexp.core.environment import environment
from gaitexp.core.figure import png
from gaitexp.core.memory import tune_memory
from gaitexp.reports.tables.terminal import wrapped

tune_memory()
mpl.use("agg")
# Sphinx reads the pages in forks of this process, which would each import these again.
for module in ("gaitexp.api.runs", "gaitexp.engine.sweep", "gaitexp.models.lightning"):
    import_module(module)
gc.freeze()
logging.getLogger("gaitexp").propagate = False  # Sphinx would print each run's progress
# A block under a line such as `mine/model.py`: is that file.
_BLOCK = re.compile(r"(?:^`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```$", re.S | re.M)


def with_outputs(page: str, name: str) -> str:
    names: dict[str, Any] = {"__name__": "__main__"}

    def run(block: re.Match[str]) -> str:
        file, language, code = block.groups()
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(code, encoding="utf-8")
        if file or language not in ("sh", "python") or code.startswith("# needs:"):
            return block[0]
        parts = _commands(code) if language == "sh" else _python(code, names, name)
        # In Markdown, a blank line would end the HTML.
        html = "".join(parts).replace("\n", "&#10;")
        return f'{block[0]}\n\n<div class="output">{html}</div>\n' if html else block[0]

    with _empty_home() as folder:
        return _BLOCK.sub(run, page).replace(f"{folder}{os.sep}", "")


@contextmanager
def _empty_home() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, mpl.rc_context():
        folder = Path(name).resolve()
        own = {"GAITEXP_HOME": str(folder / "gaitexp-runs"), "GAITEXP_DATA": str(folder / "data")}
        own |= {"GAITEXP_WORKERS": "1", "MLFLOW_TRACKING_URI": ""}
        with chdir(folder), environment(own):
            yield folder


def _commands(code: str) -> Iterator[str]:
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        with redirect_stdout(out := io.StringIO()), redirect_stderr(err := io.StringIO()):
            status = main(arguments) if program == "gaitexp" else 2
        if status:
            raise RuntimeError(f"{line} failed: {err.getvalue()}")
        yield _text(out.getvalue())


def _python(code: str, names: dict[str, Any], page: str) -> Iterator[str]:
    """As in a notebook, the last line's value is shown."""
    import matplotlib.pyplot as plt

    tree = ast.parse(code)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    warnings = logging.StreamHandler(said := io.StringIO())
    warnings.setLevel(logging.WARNING)
    logging.getLogger("gaitexp").addHandler(warnings)
    plt.show = lambda: None
    try:
        with redirect_stdout(out := io.StringIO()):
            exec(compile(tree, page, "exec"), names)
            value = last and eval(compile(ast.Expression(last.value), page, "eval"), names)
    finally:
        logging.getLogger("gaitexp").removeHandler(warnings)
    if value is None:  # else a result shows its own warnings
        yield _text(wrapped(dict.fromkeys(said.getvalue().splitlines())))
    yield _text(out.getvalue())
    yield from (_picture(plt.figure(number)) for number in plt.get_fignums())
    plt.close("all")
    if isinstance(value, Figure):
        yield _picture(value)
    elif hasattr(value, "_repr_html_"):
        yield re.sub(r"<style.*?</style>", "", value._repr_html_(), flags=re.S)
    elif value is not None:
        yield _text("\n".join(map(repr, value)) if isinstance(value, list) else repr(value))


def _text(text: str) -> str:
    return f"<pre>{escape(text.strip(chr(10)))}</pre>" if text.strip() else ""


def _picture(figure: Figure) -> str:
    return f'<img alt="plot" src="data:image/png;base64,{base64.b64encode(png(figure)).decode()}">'
