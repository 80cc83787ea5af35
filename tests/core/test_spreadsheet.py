import csv

import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from gaitexp.core.spreadsheet import read_csv, write_csv


@given(st.lists(st.text("=+-@' \t\r\n,\"a07é", max_size=6), min_size=1, max_size=5))
@example(["=SUM(A1)", "007", "NA", "'quoted", " -1"])
def test_text_is_no_formula_in_the_file_and_comes_back_whole(tmp_path, texts):
    path = tmp_path / "table.csv"
    write_csv(pd.DataFrame({"subject": texts, "value": -0.5}), path)
    with path.open(encoding="utf-8", newline="") as file:
        cells = [row["subject"] for row in csv.DictReader(file)]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    back = read_csv(path)
    assert list(back["subject"]) == texts
    assert set(back["value"]) == {-0.5}
