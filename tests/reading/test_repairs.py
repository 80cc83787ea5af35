"""Defects are handled and counted."""

import numpy as np
import pytest

from gaitexp.preprocess import SplineResample
from tests.reading.samples import (
    NAMES,
    TIME_S,
    VALUES,
    assert_is_the_recording,
    read,
    rows,
    text,
    write,
)

ALL = np.arange(120)


def with_cell(row, column, value):
    table = rows(values=VALUES[:, :3], names=NAMES[:4])
    table[row + 1][column] = value
    return write(text(table))


@pytest.mark.parametrize("value", ["", "NaN", "n/a", "#VALUE!", "inf", "about 3", "-1e38"])
@pytest.mark.parametrize("row", [0, 40, 119])
def test_a_missing_value(caplog, value, row):
    assert_is_the_recording(read(with_cell(row, 2, value)), slice(3), row != ALL)
    assert "1 row(s) with missing values" in caplog.text


def test_a_missing_row_keeps_its_place_in_a_file_with_no_clock():
    table = [row[1:] for row in rows()]
    table[8] = ["nan"] * 6
    assert_is_the_recording(read(write(text(table)), rate_hz=50), kept=ALL != 7)


@pytest.mark.parametrize("row", [0, 40, 119])
@pytest.mark.parametrize("time", ["1e15", "-86400", "", "9999"])
def test_one_wild_or_missing_time_costs_one_row(caplog, row, time):
    recording = read(with_cell(row, 0, time))
    assert_is_the_recording(recording, slice(3), row != ALL)
    assert "1 row(s) with a" in caplog.text
    assert len(SplineResample()(recording)[0]) <= 120


def test_a_time_of_zero_in_mid_file_splits_nothing(caplog):
    assert_is_the_recording(read(with_cell(100, 0, "0")), slice(3), ALL != 100)
    assert "1 row(s) with a misplaced timestamp" in caplog.text


def test_repeated_and_swapped_times(caplog):
    table = rows()
    table[11], table[12] = table[12], table[11]
    table.insert(31, [table[30][0], *table[90][1:]])
    assert_is_the_recording(read(write(text(table))))
    assert "1 backward timestamp(s)" in caplog.text
    assert "1 row(s) with a repeated timestamp" in caplog.text


def test_a_clock_that_restarts_gives_two_takes_and_not_a_shuffle(caplog):
    first, second = read(write(text(rows(np.r_[TIME_S[:60], TIME_S[:60]])))).split_at_gaps(1)
    np.testing.assert_array_equal(np.r_[first.values, second.values], VALUES)
    assert "jumps backward 1 time(s)" in caplog.text


@pytest.mark.parametrize("lost", [2, 4, 9, 30])
def test_a_cut_off_last_line(caplog, lost):
    table = [NAMES, *([f"{v:.4f}" for v in row] for row in np.c_[TIME_S, VALUES])]
    assert_is_the_recording(read(write(text(table)[:-lost])), kept=slice(-1))
    assert "1 cut-off last line" in caplog.text


@pytest.mark.parametrize("extra", [["1"], ["1"] * 9])
def test_a_row_with_too_many_fields(caplog, extra):
    table = rows(np.arange(360) / 50, np.tile(VALUES, (3, 1)))
    table[301][2:2] = extra
    np.testing.assert_array_equal(
        read(write(text(table))).values, np.delete(np.tile(VALUES, (3, 1)), 300, 0)
    )
    assert "1 row(s) with too many fields" in caplog.text


def test_a_row_with_too_few_fields_is_not_read_shifted(caplog):
    table = rows()
    del table[41][1]
    assert_is_the_recording(read(write(text(table))), kept=ALL != 40)
    assert "1 row(s)" in caplog.text


def test_rows_of_zeros_are_a_dropout(caplog):
    values = VALUES[:, :3] * (ALL // 10 != 4)[:, None]
    assert_is_the_recording(
        read(write(text(rows(values=values, names=NAMES[:4])))), slice(3), ALL // 10 != 4
    )
    assert "10 all-zero row(s)" in caplog.text


def test_a_stated_unit_that_gravity_contradicts_is_obeyed_with_a_warning(caplog):
    assert read(write(text()), acc_unit="g").values[:, 2].mean() > 90
    assert "does not match the unit g. The values look like m/s2" in caplog.text


def test_the_rate_of_rounded_times():
    assert read(
        write(text(rows(np.round(ALL / 0.128).astype(int), names=["time_ms", *NAMES[1:]])))
    ).rate_hz == pytest.approx(128, rel=1e-3)


def test_a_signal_without_gravity_is_read_with_a_warning(caplog):
    values = 6 * (VALUES[:, :3] - [0, 0, 9.8])
    np.testing.assert_allclose(
        read(write(text(rows(values=values, names=NAMES[:4])))).values, values
    )
    assert "gravity reads" in caplog.text


@pytest.mark.parametrize("bad", ["9000,1,2,3,4,5,6,7,8", "9000,x,2,3,4,5,6"])
def test_a_bad_row_in_a_file_large_enough_to_be_parsed_in_parts(caplog, bad):
    lines = [
        f"{row / 50},0.12345,-0.54321,9.81234,0.11111,0.22222,0.33333" for row in range(130_000)
    ]
    lines[99_999] = bad
    recording = read(write("\n".join([",".join(NAMES), *lines, ""])))
    assert np.ptp(recording.values, axis=0).max() == 0
    assert (len(recording), "1 row(s) with" in caplog.text) == (129_999, True)
