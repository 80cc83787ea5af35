import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from gaitexp.reports import files
from gaitexp.reports.tables import markup
from gaitexp.reports.tables.paper import TableSpec
from gaitexp.reports.tables.table import COLUMNS, Table

NAME = r"=a|b_<i>$\frac{$ 5% & [x]"


def table(kind, value=0.75):
    spec = TableSpec(title="t", row_label="Subject", columns={"c": {}})
    cells = pd.DataFrame([(NAME, "c", value, 0.7, 0.8, 0.5, kind, "id")], columns=COLUMNS)
    return Table(spec, NAME, cells, [NAME])


def test_a_difference_needs_the_original_data():
    assert files.grid(table("original"))[1][1:] == [
        "0.7500 (0.7000 to 0.8000 over repeats)",
        "0.5000",
        "+0.2500",
    ]
    for kind in ("open", "synthetic", "user"):
        assert files.grid(table(kind))[0] == ["Subject", "c", "published"]


def test_a_hole_is_shown():
    assert files.grid(table("original", float("nan")))[1][1:] == ["missing", "0.5000", ""]


def test_names_stay_text_in_every_format(tmp_path):
    csv, md, tex, png, pdf, people = files.write(table("user"), tmp_path, "t")
    assert all(f"'{NAME}" in each.read_text() for each in (csv, people))
    assert r"=a\|b\_\<i\>\$\\frac{\$ 5% \& \[x\]" in md.read_text()
    assert (
        r"b\_\textless{}i\textgreater{}\$\textbackslash{}frac\{\$ 5\% \& {[}x{]}" in tex.read_text()
    )
    assert png.read_bytes().startswith(b"\x89PNG")
    assert pdf.read_bytes().startswith(b"%PDF")


def test_the_terminal_gets_no_control_characters():
    assert markup.plain([["a"], ["b\x1b[2J\nc"]]).splitlines()[2] == "b [2J c"


@given(st.lists(st.text("a_ |\\*-#<é", max_size=6).map(str.strip), min_size=6, max_size=6))
def test_markdown_reads_back(texts):
    title, note, *cells = texts
    written = (title, [cells[:2], cells[2:]], [note])
    assert markup.from_markdown(markup.markdown(*written)) == written
