import re
from pathlib import Path

from gaitexp.reports.tables.paper import paper_names, read_paper

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_manual_lists_every_table():
    page = (ROOT / "docs/papers/README.md").read_text()
    for paper in map(read_paper, paper_names()):
        assert all(f"`gaitexp reproduce {paper.name}/{name}`" in page for name in paper.tables)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            path = page.parent / (target or page.name)
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                assert anchor in [h.lower().replace(" ", "-") for h in headings], (page, anchor)
