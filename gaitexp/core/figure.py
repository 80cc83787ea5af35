"""What all plots share: colours, fine print, and text that is never read as a formula."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "os^DvP*X<>ph"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "savefig.dpi": 130,
}
_MOST_LINES, _LINE_IN = 30, 0.13
# Draws a task's plot from a run's tables, its title and its notes.
Plotter = Callable[[Mapping[str, Any], str, Sequence[str]], Figure]


@contextmanager
def _styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Plot(Figure):
    """A figure that a notebook shows, though pyplot has never heard of it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():  # tick labels are made only now
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return png(self)


def png(made: Figure) -> bytes:
    made.savefig(content := io.BytesIO(), format="png", dpi=100)
    return content.getvalue()


def figure(title: str, notes: Sequence[str], width_in: float, height_in: float) -> Figure:
    """An empty figure with a title above and the notes below."""
    made = Plot(figsize=(width_in, height_in), layout="constrained")
    made.suptitle(textwrap.fill(title, round(width_in * 11)), fontsize=11)
    add_notes(made, notes)
    return made


def add_notes(made: Figure, notes: Sequence[str]) -> None:
    """Add to the fine print, and make the figure taller by as much."""
    lines: list[str] = []
    for index, note in enumerate(notes):
        if len(lines) >= _MOST_LINES:
            lines.append(f"({len(notes) - index} more notes are beside the table.)")
            break
        lines += textwrap.wrap(note, round(made.get_figwidth() * 16.5))
    text = "\n".join(filter(None, [made.get_supxlabel(), *lines]))
    made.supxlabel(text, x=0.01, ha="left", fontsize=7.5, color="0.25")
    made.set_figheight(made.get_figheight() + _LINE_IN * len(lines))


def texts_of(made: Figure) -> Iterable[str]:
    return (text.get_text() for text in made.findobj(Text))


def picture(path: Path) -> Figure:
    """A figure that shows a stored PNG file."""
    pixels = imread(path)
    made = Plot(figsize=np.divide(pixels.shape[1::-1], _STYLE["savefig.dpi"]).tolist())
    made.add_axes((0, 0, 1, 1), frame_on=False, xticks=[], yticks=[]).imshow(pixels)
    return made


def drawn(draw: Callable[[], Figure]) -> Figure:
    with _styled():
        return draw()


def save(draw: Callable[[], Figure], *paths: Path) -> None:
    with _styled():
        made = draw()
        for path in paths:
            made.savefig(path)


def panel_grid(
    title: str, notes: Sequence[str], count: int, across: int, size_in: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels of that size, in rows of at most `across`."""
    rows = -(-count // across)
    columns = -(-count // rows)
    made = figure(
        title, notes, 1.4 + size_in[0] * max(columns, 1.3), max(0.8 + size_in[1] * rows, 4)
    )
    return made, [made.add_subplot(rows, columns, index + 1) for index in range(count)]


def envelope(
    time_s: np.ndarray, values: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Thin a signal to the minimum and maximum from each start, so that no peak is lost."""
    ends = np.stack([each.reduceat(values, starts) for each in (np.minimum, np.maximum)], axis=1)
    return np.repeat(time_s[starts], 2), ends.reshape(-1, *values.shape[1:])


def dodged(x: np.ndarray, index: int, count: int) -> np.ndarray:
    """Shift one of `count` lines a little sideways, so that equal values do not hide each other."""
    return x + 0.015 * np.ptp(x) * (index - (count - 1) / 2)


def whisker_notes(scores: Iterable[Any]) -> list[str]:
    """Say what `whiskers` draws for these scores."""
    kinds = {
        "people_": "Pale bands: the 95% interval over people, for other people like these.",
        "": "Thin lines: the 95% interval over repeats, which says nothing of other people.",
    }
    parts = list(scores)
    return [
        note
        for kind, note in kinds.items()
        if any((part[f"{kind}high"] > part[f"{kind}low"]).any() for part in parts)
    ]


def whiskers(axes: Axes, places: Any, scores: Any, colour: str, upright: bool = True) -> None:
    """The interval over people as a pale band, and the one over repeats as a line within it.

    `scores` has the columns `low`, `high`, `people_low` and `people_high`.
    """
    draw = axes.vlines if upright else axes.hlines
    for kind, width, alpha in (("people_", 3.5, 0.3), ("", 1.2, 1.0)):
        low, high = (np.asarray(scores[kind + end], dtype=float) for end in ("low", "high"))
        if (wide := high > low).any():
            style = {"color": colour, "linewidth": width, "alpha": alpha}
            draw(np.asarray(places)[wide], low[wide], high[wide], **style)  # type: ignore[arg-type]
