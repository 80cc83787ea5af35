"""Many warnings, a full disk, and a home that cannot be written to."""

import errno
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gaitexp as gx
from tests.helpers import QUICK, artifact, job_runs
from tests.reading.samples import VALUES, rows, text, write


def test_warnings_about_many_files_are_grouped_and_kept_with_the_run(cli):
    lines, random = ["file,subject"], np.random.default_rng(0)
    for number in range(30):
        table = rows(values=VALUES + random.normal(0, 0.1, VALUES.shape))
        table[5:5] = [table[5]] * (1 + number % 3)
        table[20][1] = "" if number % 2 else table[20][1]
        write(text(table), f"study/walk {number}.csv")
        lines.append(f"walk {number}.csv,{number % 3}")
    write("\n".join(lines), "study/manifest.csv")
    for _ in ("read", "cached"):
        done = cli("run", "dataset=folder", "dataset.root=study", "model=knn", "protocol.repeats=1")
        about_files = [line for line in done.err.splitlines() if "study/walk" in line]
        assert (done.status, len(about_files) <= 4) == (0, True), done.err
        assert "30 like this: study/walk 0.csv: 1 " in about_files[0]
        assert any("15 like this: study/walk" in line for line in about_files)
    notes = Path(artifact(job_runs()[-1], "notes.txt")).read_text()
    assert all(f"walk {number}.csv" in notes for number in range(30))


def fail_at(monkeypatch, name, call):
    """The disk is full from that call of the function on."""
    module, _, function = name.rpartition(".")
    real, calls = getattr(__import__(module, fromlist=[function]), function), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) >= call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(name, failing)


def test_a_full_disk_does_not_hide_the_scores(cli, monkeypatch):
    fail_at(monkeypatch, "gaitexp.engine.jobs.write_tables", 2)
    done = cli("run", "-m", *QUICK, "seed=0,1,2")
    assert (done.status, "is full" in done.err) == (1, True)
    assert "Computed, but not stored: seed=1" in done.out
    assert (done.out.count("test/accuracy"), "seed=0" in done.out) == (2, True)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_measure_replaces_all_of_its_output_or_none(monkeypatch):
    walks = gx.datasets.Synthetic(n_subjects=3, locations=["foot"], duration_s=12).load()
    gx.measure(walks).save("out", plots=1)
    write("mine", "out/plots/1_mine.png")
    old, new = contents("out"), gx.measure(walks[1])
    with monkeypatch.context() as patch:
        fail_at(patch, "gaitexp.api.measuring.write_csv", 3)
        with pytest.raises(OSError, match="is full, so nothing there was changed"):
            new.save("out")
    assert contents("out") == old
    new.save("out", plots=0)
    names = {"summary.csv", "strides.csv", "bouts.csv", "events.csv", "1_mine.png"}
    assert {path.name for path in contents("out")} == names


@pytest.mark.services
def test_a_read_only_home(cli, home):
    gx.datasets.Synthetic(n_subjects=1, duration_s=12).load()[0].to_frame().to_csv("a.csv")
    subprocess.run(["mount", "-t", "tmpfs", "-o", "ro,size=1m", "small", home], check=True)
    try:
        for command in (
            ["run", *QUICK],
            ["measure", "a.csv"],
            ["data", "inspect", "a.csv"],
            ["report"],
        ):
            done = cli(*command)
            assert (done.status, "Set GAITEXP_HOME" in done.err) == (2, True), done.err
    finally:
        subprocess.run(["umount", "--lazy", home], check=True)
