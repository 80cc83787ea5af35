"""A grid of text as Markdown, LaTeX or plain columns. Markup in the cells is escaped."""

import re
from collections.abc import Sequence

from gaitexp.core.result import estimate_text as estimate_text
from gaitexp.reports.tables import terminal
from gaitexp.reports.tables.terminal import Grid, one_line

plain = terminal.table
_LATEX = {
    **{char: rf"\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line's end, LaTeX would read these as options of the line break.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "²": r"\textsuperscript{2}",
    "σ": r"$\sigma$",
    "±": r"$\pm$",
}


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", one_line(text))


def markdown(title: str, grid: Grid, notes: Sequence[str]) -> str:
    cells = [[_markdown_text(cell) for cell in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rows = [list(map(str.ljust, row, widths)) for row in cells]
    rows.insert(1, ["-" * max(3, len(cell)) for cell in rows[0]])
    lines = [f"# {_markdown_text(title)}", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
    return "\n".join([*lines, *(f"- {_markdown_text(note)}" for note in notes), ""])


def from_markdown(text: str) -> tuple[str, list[list[str]], list[str]]:
    """Parse the output of `markdown` back into its title, grid and notes."""

    def plain_text(escaped: str) -> str:
        return re.sub(r"\\(.)", r"\1", escaped).strip()

    heading, *lines = text.split("\n")
    rows = [re.findall(r"((?:\\.|[^|\\])*)\|", line[1:]) for line in lines if line.startswith("|")]
    header, _, *body = [[plain_text(cell) for cell in row] for row in rows]
    notes = [plain_text(line[2:]) for line in lines if line.startswith("- ")]
    return plain_text(heading[2:]), [header, *body], notes


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in one_line(text))


def latex(title: str, grid: Grid, notes: Sequence[str]) -> str:
    """Return a LaTeX table that needs no package. The first two notes join its caption."""
    header, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in grid)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{_latex_text(' '.join([title + '.', *notes[:2]]))}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(grid[0]) - 1)}}}",
        *(r"\hline", header, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\par\smallskip\raggedright",
        *(rf"{_latex_text(note)}\par" for note in notes[2:]),
        r"\end{table}",
    ]
    return "\n".join([*lines, ""])
