"""The site builds with no warning, has no broken link, and loads nothing from the network."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.browser import chromium, requested, screenshot

pytestmark = pytest.mark.services
ROOT = Path(__file__).parent.parent


def test_the_site(tmp_path):
    from bs4 import BeautifulSoup

    (line,) = re.findall(r"sphinx-build (.*)", (ROOT / "Makefile").read_text())
    (tmp_path / "build/docs").mkdir(parents=True)
    arguments = line.replace("docs/site", str(ROOT / "docs/site")).split()
    done = subprocess.run(
        [sys.executable, "-m", "sphinx", *arguments], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")

    site = (tmp_path / "build/site").resolve()
    pages = {p: BeautifulSoup(p.read_bytes(), "html.parser") for p in site.rglob("*.html")}
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    for path, page in pages.items():
        for tag in page.select("a[href], link[href], [src]"):
            address = urlsplit(tag.get("href") or tag.get("src"))
            if address.scheme:
                assert tag.name == "a" or address.scheme == "data", (path, tag)
                continue
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.is_file(), (path, tag)
            assert not address.fragment or address.fragment in anchors[target], (path, tag)
        if path.parent.name in ("examples", "notebooks"):
            assert page.select(".output"), path
            assert page.select("article img"), path
    for style in site.rglob("*.css"):
        assert not re.search(r"(url\(|@import)\W*(https?:|//)", style.read_text()), style
    for name in ("", ".datasets", ".preprocess", ".features", ".models", ".evaluation"):
        documented = anchors[site / f"reference/gaitexp{name.replace('.', '_')}.html"]
        assert {f"gaitexp{name}.{n}" for n in import_module(f"gaitexp{name}").__all__} <= documented

    with chromium() as browser:
        browser.get(f"{(site / 'search.html').as_uri()}?q=confound")
        browser.find_element("partial link text", "own labels")
        browser.get((site / "tutorial.html").as_uri())
        screenshot(browser, "site_tutorial")
        assert all(address.startswith(("file:", "data:")) for address in requested(browser))
