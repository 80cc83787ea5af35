"""The report's tables: each with its caption, and with the main scores apart from the rest."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitexp.core.result import metrics_grid
from gaitexp.reports.collected import Collected, Section
from gaitexp.reports.tables import captions, summary
from gaitexp.reports.tables.paper import Paper
from gaitexp.reports.tables.table import data_notes
from gaitexp.reports.tables.terminal import Grid, short_id
from gaitexp.tracking.store import StoredRun

# A sweep with more scores shows its headline scores first.
_MOST_SCORES = 4
_CAPTIONS = (captions.MEASURED, captions.TERMS)


class Shown(NamedTuple):
    """`caption` has what was measured, on what, and the definitions."""

    caption: list[str]
    grid: Grid


class Block(NamedTuple):
    """`rest` is folded away. `notes` come with whether each is a warning."""

    main: Shown
    rest: Shown | None
    notes: list[tuple[str, bool]]


def _shown(notes: Sequence[str], runs: Sequence[StoredRun], grid: Grid) -> Shown:
    measured, terms = ([n for n in notes if n.startswith(start)] for start in _CAPTIONS)
    return Shown([" ".join([*measured, *data_notes(runs)]), *terms], grid)


def _notes(notes: Sequence[str], runs: Sequence[StoredRun]) -> list[tuple[str, bool]]:
    """Return those that the caption does not hold."""
    warnings = ("Leakage", *(note for run in runs for note in run.notes))
    told = {*data_notes(runs), *(data_notes([run])[0] for run in runs)}
    kept = (note for note in notes if not (note.startswith(_CAPTIONS) or note in told))
    return [(note, note.startswith(warnings)) for note in kept]


def of_paper(section: Section, found: Collected, paper: Paper | None) -> Block:
    """A table that was stored without a caption gets today's, if its paper still has it."""
    runs, notes = found.runs_of(section), section.notes
    spec = paper.tables.get(section.name.partition("/")[2]) if paper else None
    if spec and not any(note.startswith(captions.MEASURED) for note in notes):
        by_column = {c["column"]: found.jobs.get(c["run_id"]) for c in section.cells if c["run_id"]}
        cells = (cell for kind in ("original", "open", "synthetic") for cell in spec.cells(kind))
        scored = {cell: run for cell in cells if (run := by_column.get(cell.column))}
        caption = captions.table_caption(spec, scored)
        texts = [caption, *notes, *(text for row in section.grid for text in row)]
        terms = captions.terms_of(runs) | spec.abbreviations
        notes = [caption, *captions.definitions(terms, texts), *notes]
    return Block(_shown(notes, runs, section.grid), None, _notes(notes, runs))


def of_sweep(section: Section, found: Collected) -> Block:
    runs, (header, *rows) = found.runs_of(section), section.grid
    names, scores = [row[0] for row in rows], header[1:-1]
    ids = [short_id(row[-1]) if row[-1] in section.run_ids else row[-1] for row in rows]

    def part(chosen: Sequence[str]) -> Shown:
        places = [1 + scores.index(score) for score in chosen]
        lines = [
            [row[0], *(row[at] for at in places), id_] for row, id_ in zip(rows, ids, strict=True)
        ]
        grid = [[header[0], *chosen, header[-1]], *lines]
        return _shown(captions.of_scores(runs, chosen, names), runs, grid)

    headline = [
        score for score in summary.main_scores([("", run) for run in runs]) if score in scores
    ]
    notes = _notes(found.notes_of(section), runs)
    if len(scores) <= _MOST_SCORES or not headline:
        return Block(part(scores), None, notes)
    return Block(part(headline), part(scores), notes)


def of_run(run: StoredRun) -> Block:
    def part(scores: Sequence[str]) -> Shown:
        grid = metrics_grid({score: estimates[score] for score in scores}) if scores else []
        return _shown(captions.of_scores([run], scores, [run.name]), [run], grid)

    estimates = run.estimates
    main = list(dict.fromkeys([*run.headline[::-1], *summary.printed(run)]))
    rest = [score for score in estimates if score not in main]
    return Block(part(main), part(rest) if rest else None, _notes(run.notes, [run]))
