"""HTML for a notebook's output, in which the user's text stays text."""

import base64
from collections.abc import Sequence
from html import escape

_MOST_ROWS = 100


def page(
    title: str, grid: Sequence[Sequence[str]], notes: Sequence[str], png: bytes | None = None
) -> str:
    """The first row of `grid` is its header."""
    header, *rows = grid
    if len(rows) > _MOST_ROWS:
        notes = [f"The first {_MOST_ROWS} of {len(rows)} rows; to_frame() has all.", *notes]
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", header), *(("td", row) for row in rows[:_MOST_ROWS])]
    ]
    source = f"data:image/png;base64,{base64.b64encode(png or b'').decode()}"
    parts = [
        f"<p><b>{escape(title)}</b></p>",
        f'<div style="overflow-x:auto"><table>{"".join(lines)}</table></div>',
        f"<ul>{''.join(f'<li><small>{escape(note)}</small></li>' for note in notes)}</ul>",
        f'<img alt="plot" style="max-width:100%" src="{source}">' if png else "",
    ]
    # Without these classes, Jupyter would typeset whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
