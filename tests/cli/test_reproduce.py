import shutil
from math import nan

import pandas as pd
import pytest

from gaitexp.reports.tables.paper import read_paper
from tests.helpers import SMALL, all_runs, artifact, job_runs
from tests.reading.samples import write

# All but a few people of dsads and felius.
OTHERS = ["p[4-8]", "Data_Stroke", "H[23]*"]


def test_all_of_nelson2020_on_the_simulator(cli, home):
    done = cli("reproduce", "nelson2020", "--on", "synthetic", "--quick", *SMALL)
    assert done.status == 0, done.err
    folder = home / "reports/nelson2020"
    names = ("table1", "table2", "fig13", "methods", "orders")
    endings = (".csv", "_people.csv", ".md", ".tex", ".png", ".pdf")
    assert {p.name for p in folder.iterdir()} == {f"{n}{e}" for n in names for e in endings}

    table1, table2, fig13, methods, _ = (pd.read_csv(folder / f"{name}.csv") for name in names)
    assert ",".join(table2.columns) == "row,column,value,low,high,published,data,run_id"
    assert list(table2["data"]) == ["synthetic"] * 24
    runs = {run.info.run_id: run for run in job_runs()}
    for cell in table2.itertuples():
        run = runs[cell.run_id].data
        test_set = {"day1": "same_session", "day2": "other_session"}[cell.column]
        assert cell.value == pytest.approx(run.metrics[f"{test_set}/accuracy"])
        published = read_paper("nelson2020").tables["table2"].published[cell.row]
        assert cell.published == pytest.approx(published.get(cell.column, nan), nan_ok=True)
        assert run.params["features"] == cell.row
        assert run.params.get("model.max_epochs") == (None if len(published) == 1 else "3")
    sizes = methods.set_index("row")["value"]
    assert list(sizes[["hos", "magnitude", "cwt"]]) == [364, 100, 3200]

    # Cells with the same config are one run.
    magnitude = set(table2["run_id"][table2["row"] == "magnitude"])
    assert set(table1["run_id"][table1["row"] == "filtering"]) == set(fig13["run_id"]) == magnitude
    assert len(runs) == 12 + 12 + 3 + 3
    assert list(fig13["row"]) == [1, 2, 3] * 2

    for text in (done.out, (folder / "table2.md").read_text(), (folder / "table2.tex").read_text()):
        assert "Quick run" in text
        assert "Synthetic data" in text
        assert "difference" not in text
    assert pd.read_csv(artifact(all_runs()[0], "table2.csv")).equals(table2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nelson2020/fig13", ["data fetch mcgill", "--on synthetic"]),
        ("nelson2021", ["Did you mean 'nelson2020'"]),
        ("nelson2020/table3", ["table1, table2, fig13, orders"]),
        ("nelson2020/table2 features=cwt", ["sets features itself"]),
        ("nelson2020/fig13 --on synthetic seed=1,2", ["one value a key"]),
    ],
)
def test_bad_input(cli, arguments, words):
    done = cli("reproduce", *arguments.split())
    assert done.status == 2
    assert all(word in done.err for word in words), done.err
    assert not all_runs()


def test_on_the_real_files_the_difference_is_shown_with_its_caveat(cli, real):
    overrides = [f"dataset.root={real('mcgill')}", "dataset.subjects=[1,2,3]", "model=knn"]
    done = cli("reproduce", "nelson2020/table1", "--quick", *overrides)
    assert done.status == 0, done.err
    assert "difference" in done.out
    assert "3 of McGill's 20 subjects" in done.out
    assert {run.data.tags["gaitexp.data"] for run in all_runs()} == {"original"}


def test_adels_honest_table_has_a_second_day_where_felius_is(cli, home, real, monkeypatch):
    monkeypatch.setenv("GAITEXP_DATA", str(home / "data"))
    for name, expected in (("dsads", [1, 1, 0]), ("felius", [1, 1, 0, 1, 0])):
        shutil.copytree(real(name), home / "data" / name, ignore=shutil.ignore_patterns(*OTHERS))
        done = cli("reproduce", "adel2020/honest", "--on", "open", "--quick")
        assert done.status == 0, done.err
        cells = pd.read_csv(home / "reports/adel2020/honest.csv").query("column == 'leak_session'")
        assert list(cells["value"]) == expected
        assert ("left out: felius" in done.out) == (name == "dsads")


def test_the_honest_table_shows_what_each_protocol_leaks(cli, home):
    small = ["--on", "synthetic", "--quick", *SMALL, "model=knn"]
    done = cli("reproduce", "nelson2020/honest", *small)
    assert done.status == 0, done.err
    found = pd.read_csv(home / "reports/nelson2020/honest.csv").set_index(["column", "row"])[
        "value"
    ]
    assert found["leak_overlap", "paper"] > 0.8
    assert list(found["leak_overlap"][1:]) == [0, 0]
    assert list(found["leak_recording"]) == [1, 1, 0]
    assert found["statistical", "strictest"] < found["statistical", "paper"]
    assert "(Rows: The thesis's: day 1, at random.)" in done.out


def test_the_benchmark_runs_what_it_can_and_names_the_rest(cli, home, real, monkeypatch):
    done = cli("reproduce", "benchmark")
    assert (done.status, "mcgill" in done.err, all_runs()) == (2, True, [])
    (home / "data").mkdir()
    shutil.copytree(real("gaitmap_example"), home / "data/gaitmap_example")
    monkeypatch.setenv("GAITEXP_DATA", str(home / "data"))
    done = cli("reproduce", "benchmark")
    assert done.status == 0, done.err
    assert [path.name for path in home.glob("reports/benchmark/*.md")] == ["events.md"]
    cells = pd.read_csv(home / "reports/benchmark/events.csv")
    assert (set(cells["column"]), set(cells["data"]), len(cells)) == (
        {"gaitmap_example"},
        {"open"},
        3,
    )
    assert "left out: ipol" in done.out


def test_a_method_that_does_not_suit_the_data_is_named_in_the_benchmark(cli):
    done = cli(
        "reproduce", "benchmark/events", "--on", "synthetic", *SMALL, "dataset.gyroscope=false"
    )
    assert (done.status, "pldm does not suit simulator" in done.err) == (2, True), done.err


def test_a_quoted_row_is_shown_and_not_run(cli, home):
    table = """{title: t, row_label: Model, columns: {accuracy: {}},
        published: {old: {accuracy: 0.5}},
        rows: {knn: {overrides: [model=knn]}, old: {quoted: true}}}"""
    head = "citation: c\nexperiment: adel2020\ndata: {synthetic: {overrides: [dataset=synthetic]}}"
    write(f"{head}\ntables: {{t: {table}}}", "mine/papers/mine.yaml")
    done = cli("reproduce", "mine", "--config-dir", "mine", "--on", "synthetic", "--quick", *SMALL)
    assert done.status == 0, done.err
    cells = pd.read_csv(home / "reports/mine/t.csv").set_index("row")
    assert list(cells.loc["old"].dropna()[["published", "data"]]) == [0.5, "quoted"]
    assert (len(job_runs()), "old (quoted)" in done.out) == (1, True)
