"""Scores as shaded cells, on any scale. The better score is the darker."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from gaitexp.reports.tables.table import Table


def shading(table: Table, values: np.ndarray) -> ScalarMappable:
    """Return a colour scale that spans these values."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
    if low == high:
        low, high = low - 0.01 * (abs(low) or 1), high + 0.01 * (abs(high) or 1)
    colours = "Blues_r" if table.higher_is_better is False else "Blues"
    return ScalarMappable(Normalize(low, high), colours)


def scale_title(table: Table) -> str:
    darker = "higher" if table.higher_is_better is None else "better"
    return f"{table.spec.value_title} (darker is {darker})"


def text_colour(scale: ScalarMappable, value: float) -> str:
    red, green, blue, _ = scale.to_rgba(np.array([value]))[0]
    is_dark = np.isfinite(value) and 0.3 * red + 0.59 * green + 0.11 * blue < 0.55
    return "white" if is_dark else "black"


def short(value: float) -> str:
    """Return three decimals of a rate, and about as many digits of any other number."""
    if np.isnan(value):
        return ""
    if value == 0 or 0.001 <= abs(value) < 10:
        return f"{value:.3f}"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:#.4g}"
