"""The report: one self-contained HTML file with no scripts."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

import gaitexp
from gaitexp.evaluation.audits.leakage import SHARES
from gaitexp.reports import page_tables
from gaitexp.reports.collected import Collected, Section
from gaitexp.reports.tables.paper import Paper, paper_names, read_paper
from gaitexp.reports.tables.table import DATA_WORDS
from gaitexp.tracking.store import StoredRun

# Where a long name, such as other_session/accuracy or model=knn, may wrap.
_BREAKS = re.compile(r"(?<=\w[/=])")


def page(found: Collected) -> str:
    known = {name: read_paper(name) for name in paper_names()}
    order = sorted(found.papers, key=lambda name: (name not in known or known[name].ours, name))
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(audit=_audit, name_parts=_BREAKS.split)
    return environment.get_template("page.html").render(
        found=found,
        papers={name: _in_order(found.papers[name], known.get(name)) for name in order},
        known=known,
        tables=page_tables,
        words=DATA_WORDS,
        version=gaitexp.__version__,
        today=date.today().isoformat(),
    )


def _in_order(sections: list[Section], paper: Paper | None) -> list[Section]:
    """Sort tables as in the paper, and each table's versions with the original data first."""
    tables = {f"{paper.name}/{name}": i for i, name in enumerate(paper.tables)} if paper else {}
    kinds = list(DATA_WORDS)
    return sorted(
        sections, key=lambda s: (tables.get(s.name, len(tables)), [*map(kinds.index, s.kinds)])
    )


def _audit(runs: Iterable[StoredRun]) -> list[list[str]]:
    """A line for each protocol and test set, with each share's range over the runs."""
    found: dict[tuple[str, str], list[dict[str, float]]] = defaultdict(list)
    for run in runs:
        protocol = run.params.get("protocol", "")
        if (within := run.params.get("protocol.within", "null")) != "null":
            protocol += f", within {within}"
        for test_set, shares in run.audit.items():
            found[protocol, test_set].append(shares)
    kinds = (*SHARES, "pretrained")
    return [
        [*names, *(_range([shares.get(kind, 0) for shares in each]) for kind in kinds)]
        for names, each in found.items()
    ]


def _range(shares: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
