"""A Sphinx extension. It adds to a copy of docs/ what is generated, and runs the examples."""

import json
import re
import shutil
from pathlib import Path

import reference
from running import with_outputs
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.typing import ExtensionMetadata

ROOT = Path(__file__).parents[2]
# The blocks of all other pages are run by tests/test_manual.py.
RUN = re.compile(r"tutorial|measure|labels|(examples|notebooks)/.*")


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("config-inited", _assemble)
    app.connect("source-read", _run_examples)
    app.connect("autodoc-process-signature", reference.with_present_names)
    app.connect("autodoc-process-docstring", reference.with_inherited_arguments, priority=100)
    return {"parallel_read_safe": True}


def _assemble(app: Sphinx, config: Config) -> None:
    source = Path(app.srcdir)
    if source.resolve() == ROOT / "docs":
        raise ValueError("Give a folder that may be filled, such as build/docs, as the source.")
    for old in source.iterdir():
        shutil.rmtree(old) if old.is_dir() else old.unlink()
    shutil.copytree(ROOT / "docs", source, dirs_exist_ok=True)
    pages = reference.pages()
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        pages[f"notebooks/{path.stem}.md"] = _notebook_text(path)
    pages["index.md"] = _index((source / "README.md").read_text(encoding="utf-8"))
    for name, text in pages.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, encoding="utf-8")


def _notebook_text(path: Path) -> str:
    cells = json.loads(path.read_bytes())["cells"]
    texts = (("".join(cell["source"]), cell["cell_type"] == "code") for cell in cells)
    return "\n\n".join(f"```python\n{text}\n```" if code else text for text, code in texts) + "\n"


def _index(text: str) -> str:
    """The sidebar has the pages that each section of docs/README.md links to."""
    text = re.sub(r"\.\./(notebooks/\w+)\.ipynb", r"\1.md", text)
    text = text.replace("(reference.md)", "(reference.md)" + reference.LINKS)
    trees, seen = [], set()
    for section in text.split("\n## ")[1:]:
        links = dict.fromkeys(re.findall(r"\]\(([\w/]+)\.md\)", section))
        names = "\n".join(name for name in links if name not in seen)
        seen.update(links)
        trees.append(
            f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{names}\n```"
        )
    return "\n\n".join([text, *trees])


def _run_examples(app: Sphinx, name: str, source: list[str]) -> None:
    if RUN.fullmatch(name):
        source[0] = with_outputs(source[0], name)
