"""Whatever the stamps look like, the samples get the times at which they were taken."""

import numpy as np
import pytest

from gaitexp import InputError, Recording
from gaitexp.datasets.inspection import inspect
from gaitexp.preprocess import SplineResample
from tests.reading import exports
from tests.reading.samples import read
from tests.reading.walks import EPOCH_S, Walk, export

HEADER = "acc_x,acc_y,acc_z"


def stamped(walk, stamps, name="time_s", kept=slice(None)):
    return export("walk.csv", f"{name},{HEADER}", np.asarray(stamps)[kept], walk.acc[kept])


def late(walk, most_s):
    return walk.time_s + np.random.default_rng(0).uniform(0, most_s, len(walk.count))


def in_bursts(walk, size, apart_s):
    last = np.minimum(walk.count // size * size + size - 1, walk.count[-1])
    return late(walk, 0.01)[last] + apart_s * (walk.count % size)


def assert_sampled(recording, walk, kept=slice(None), within_s=0.008):
    assert recording.rate_hz == pytest.approx(walk.rate_hz, rel=3e-3)
    np.testing.assert_allclose(recording.acc(), walk.acc[kept], atol=1e-6)
    np.testing.assert_allclose(recording.time_s, walk.time_s[kept], atol=within_s)


UNEVEN = {
    "bursts of 2": lambda walk: in_bursts(walk, 2, 0),
    "bursts of 6": lambda walk: in_bursts(walk, 6, 0.002),
    "bursts of 25 with one stamp": lambda walk: in_bursts(walk, 25, 0),
    "bursts of 99, evenly stamped": lambda walk: in_bursts(walk, 99, 0.001),
    "up to two steps late": lambda walk: np.sort(late(walk, 0.04)),
    "late and out of order": lambda walk: late(walk, 0.04),
    "rounded to 50 ms": lambda walk: np.floor(walk.time_s * 20) / 20,
    "whole seconds": lambda walk: np.floor(EPOCH_S + 0.3 + walk.time_s),
}


@pytest.mark.parametrize("kind", UNEVEN)
def test_the_sampling_clock_is_recovered(caplog, kind):
    walk = Walk(49.5, seconds=30)
    recording = read(stamped(walk, UNEVEN[kind](walk)))
    assert_sampled(recording, walk)
    assert "sampling clock of 49." in caplog.text
    (even,) = SplineResample(rate_hz=100)(recording)
    peaks = [np.linalg.norm(values, axis=1).max() for values in (even.values, walk.acc)]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.01)


def test_bursts_in_an_unnamed_unit_and_with_a_rate_from_the_user():
    walk = Walk(50, seconds=20)
    path = stamped(walk, in_bursts(walk, 10, 0.0002) * 1000, "time")
    assert_sampled(read(path), walk)
    assert_sampled(read(path, rate_hz=50), walk)


@pytest.mark.parametrize("seconds", [1, 1.5, 3])
def test_a_few_bursts_are_enough(seconds):
    walk = Walk(40, seconds=seconds)
    recording = read(stamped(walk, in_bursts(walk, 4, 0.002)))
    assert recording.rate_hz == pytest.approx(40, rel=0.015)


def clocks_in_parts(walk):
    start = "2023-03-16T10:59:55"
    ms = walk.ticks(1000, 0) % 1000
    hours, minutes, seconds, date, time = (
        walk.dates(style, start) for style in ("%H", "%M", "%S", "%d/%m/%Y", "%H:%M:%S")
    )
    return {
        "Date,Time,Milliseconds": [date, time, ms],
        "hour,minute,second,millisecond": [hours, minutes, seconds, ms],
        "stamp.sec,stamp.nanosec": [walk.ticks(1000) // 1000, ms * 10**6],
        "hhmmss time": [walk.dates("%H%M%S.%3f", start)],
        "packed time": [walk.dates("%Y%m%d%H%M%S%3f", start)],
        "dashed time": [walk.dates("%Y-%m-%d_%H-%M-%S-%3f", start)],
        "dotted time": [walk.dates("%Y-%m-%dT%H.%M.%S.%3f", start)],
        "MATLAB time": [[f"{time_s:g} sec" for time_s in walk.time_s]],
        "ms,T": [walk.ticks(1000, 0), 25 + walk.time_s / 3],
        ",T": [walk.dates("%Y-%m-%d %H:%M:%S.%3f"), 35.4],
        "millis,t (°C)": [walk.ticks(1000, 0), 25 + walk.time_s / 3],
    }


@pytest.mark.parametrize("names", clocks_in_parts(Walk(seconds=0.1)))
def test_a_clock_in_parts_or_beside_a_temperature(names):
    walk = Walk(50)
    path = export("walk.csv", f"{names},{HEADER}", *clocks_in_parts(walk)[names], walk.acc)
    assert_sampled(read(path), walk, within_s=1e-5)


def test_parts_of_a_second_alone_are_no_clock():
    walk = Walk(50)
    with pytest.raises(InputError, match="'millisecond' holds only parts of a second"):
        read(stamped(walk, walk.ticks(1000, 0) % 1000, "millisecond"))
    with pytest.raises(InputError, match="keeps starting again"):
        read(stamped(walk, walk.ticks(1000, 0) % 1000, "time"))


def test_holes_between_bursts_stay(caplog):
    walk = Walk(50, seconds=40)
    kept = np.r_[0:480, 492:960, 1200:2000]
    recording = read(stamped(walk, in_bursts(walk, 12, 0.001), kept=kept))
    assert_sampled(recording, walk, kept, within_s=0.012)
    assert "12 lost sample(s)" in caplog.text


def test_samples_that_were_held_up_once(caplog):
    walk = Walk(100, seconds=30)
    stamps = walk.time_s.copy()
    stamps[500:520] = stamps[520]
    assert_sampled(read(stamped(walk, stamps)), walk, within_s=1e-6)
    assert "20 late timestamp(s)" in caplog.text


TRUE = {
    "uneven sampling": np.cumsum(np.random.default_rng(0).uniform(0.002, 0.03, 1500)),
    "short takes between long pauses": np.arange(1500) / 100 + np.arange(1500) // 30 * 3.3,
    "a rate that changes": np.r_[np.arange(700) / 50, 14 + np.arange(600) / 200],
}


@pytest.mark.parametrize("kind", TRUE)
def test_stamps_that_are_true_are_kept(kind):
    walk = Walk(time_s=TRUE[kind] - TRUE[kind][0])
    np.testing.assert_allclose(read(stamped(walk, walk.time_s)).time_s, walk.time_s, atol=1e-6)


def test_single_lost_packets_are_counted(caplog):
    walk = Walk()
    kept = np.delete(walk.count, np.arange(24) * 31 + 20)
    assert_sampled(read(exports.xsens_mt(walk, kept)), walk, kept, within_s=1e-9)
    assert "24 lost sample(s)" in caplog.text


@pytest.mark.parametrize(
    ("name", "ticks", "rate_hz"),
    [("time", 1, 50), ("time", 1, 10), ("time", 1000, 25), ("timestamp", 10**6, 50)],
)
def test_a_clock_is_no_counter_for_a_rate_that_it_contradicts(name, ticks, rate_hz):
    walk = Walk()
    with pytest.raises(InputError, match=f"rate_hz is {rate_hz}, but '{name}' gives 100 Hz"):
        read(stamped(walk, walk.time_s * ticks, name), rate_hz=rate_hz)


@pytest.mark.parametrize("ticks", [10**4, 2**15, 10**7])
def test_odd_ticks_with_their_rate_keep_their_gaps(ticks):
    walk, kept = Walk(), np.r_[0:300, 450:800]
    recording = read(stamped(walk, walk.ticks(ticks, 7), "time", kept), rate_hz=100)
    assert_sampled(recording, walk, kept, within_s=1e-4)


@pytest.mark.parametrize(("rate_hz", "ticks"), [(104, 10**4), (10, 1000)])
def test_the_gyroscope_tells_tenths_of_milliseconds(caplog, rate_hz, ticks):
    walk = Walk(rate_hz, seconds=30)
    header = exports.CLEAN.replace("time_s", "T")
    recording = read(export("walk.csv", header, walk.ticks(ticks, 19), walk.acc_g, walk.gyr_deg))
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert "the clock names no unit" in caplog.text


@pytest.mark.parametrize("told", [{}, {"rate_hz": 104}])
def test_so_it_does_where_some_ticks_were_interpolated(told):
    walk = Walk(104, seconds=30)
    ticks = walk.ticks(10**4, 19) + 0.5 * (walk.count % 7 == 3)
    path = export("walk.csv", exports.CLEAN.replace("time_s", "T"), ticks, walk.acc, walk.gyr_deg)
    assert read(path, **told).rate_hz == pytest.approx(104, rel=1e-3)


def test_a_clock_that_fits_two_rates_is_asked_about():
    walk = Walk(104, seconds=30)
    noisy = walk.gyr_deg + np.random.default_rng(0).normal(0, 25, walk.gyr.shape)
    header = exports.CLEAN.replace("time_s", "T")
    path = export("walk.csv", header, walk.ticks(10**4, 19), walk.acc, noisy)
    with pytest.raises(InputError, match=r"fit 104 Hz as well as 10\.4 Hz\. Give rate_hz"):
        read(path)
    assert read(path, rate_hz=104).rate_hz == pytest.approx(104, rel=1e-3)


@pytest.mark.parametrize("bits", [8, 16, 32])
def test_a_counter_that_wraps(bits):
    walk = Walk()
    path = stamped(walk, (2**bits - 40 + walk.count) % 2**bits, "packet")
    assert_sampled(read(path, rate_hz=100), walk, within_s=1e-7)


@pytest.mark.parametrize(
    ("style", "start"),
    [
        ("%d-%b-%Y %H:%M:%S.%3f", "2023-03-31T23:59:57"),
        ("%a %B %d %Y %I:%M:%S.%f %p", "2023-12-31T23:59:57"),
        ("%m/%d/%y %I:%M:%S.%3f %p", "2023-03-16T11:59:57"),
        ("%m/%d/%Y %H:%M:%S.%3f", "2023-03-04T23:59:57"),
        ("%m/%d/%Y %H:%M:%S.%3f", "2023-03-12T23:59:57"),
        ("%d/%m/%Y %H:%M:%S.%3f", "2023-03-04T23:59:57"),
        ("%d. März %Y %H:%M:%S.%3f", "2023-03-04T23:59:57"),
        ("%Y/%m/%d %H:%M:%S:%3f", "2023-02-28T23:59:57"),
        ("%Y%m%d_%H:%M:%S.%3f UTC-04:00", "2023-02-28T23:59:57"),
        ("%I:%M:%S:%3f", "2023-03-16T12:59:57"),
        ("%M:%S.%3f", "2023-03-16T12:59:57"),
    ],
)
def test_dates_as_text(style, start):
    walk = Walk()
    assert_sampled(read(stamped(walk, walk.dates(style, start), "when")), walk, within_s=1e-6)


def test_milliseconds_with_no_zeros_in_front():
    walk = Walk()
    stamps = [f"9:5:{ms // 1000}:{ms % 1000}" for ms in walk.ticks(1000, 0)]
    assert_sampled(read(stamped(walk, stamps, "time")), walk, within_s=1e-6)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("2023-10-29T02:59:56", "2023-10-29T01:59:56"),
        ("2023-03-26T01:59:56", "2023-03-26T02:59:56"),
    ],
)
def test_the_hour_that_local_time_repeats_or_skips(before, after):
    walk = Walk()
    first, second = (walk.dates("%Y-%m-%d %H:%M:%S.%3f", start) for start in (before, after))
    found = inspect(stamped(walk, first[:400] + second[400:], "time"), None, strict=True)
    assert_sampled(found.recordings[0][0], walk, within_s=1e-6)
    assert not [line for line in found.warnings if "gap" in line or "backward" in line]


def test_a_true_pause_of_about_an_hour_stays():
    walk = Walk()
    first, second = (walk.dates("%F %T.%3f", f"2023-03-26T{h}:20:00") for h in (10, 11))
    assert len(read(stamped(walk, first[:400] + second[400:], "time")).split_at_gaps(1)) == 2


@pytest.mark.parametrize("kind", ["bursts", "one pair", "a hole"])
def test_resampling_makes_no_peak_of_its_own(kind):
    walk = Walk(50)
    values = walk.acc + np.random.default_rng(0).normal(0, 0.5, walk.acc.shape)
    time_s = {
        "bursts": in_bursts(walk, 6, 0.001),
        "one pair": np.where(walk.count == 99, 1.9999, walk.time_s),
        "a hole": walk.time_s + 0.9 * (walk.count > 99),
    }[kind]
    channels = ("a.acc_x", "a.acc_y", "a.acc_z")
    recording = Recording(name="", time_s=time_s, values=values, channels=channels, rate_hz=50)
    (even,) = SplineResample(rate_hz=200)(recording)
    assert (np.ptp(even.values, axis=0) < np.ptp(values, axis=0) + 0.6).all()


@pytest.mark.parametrize("back_s", [0.1, 0.2, 0.333, 0.5])
@pytest.mark.parametrize("jitter_s", [0, 0.015])
def test_a_clock_that_is_set_back_keeps_its_rows_in_order(caplog, back_s, jitter_s):
    walk = Walk(100, seconds=20)
    stamps = np.sort(late(walk, jitter_s)) - back_s * (walk.count // 700)
    assert_sampled(read(stamped(walk, stamps)), walk)
    assert "set back 2 time(s)" in caplog.text


@pytest.mark.parametrize("at", [0, 300, 770])
def test_a_late_packet_is_no_clock_that_is_set_back(caplog, at):
    walk = Walk(100)
    order = np.r_[:at, at + 10 : at + 30, at : at + 10, at + 30 : 800]
    assert_sampled(read(stamped(walk, walk.time_s, kept=order)), walk, within_s=1e-6)
    assert "set back" not in caplog.text


def test_values_that_are_held_under_one_stamp_are_samples():
    walk = Walk(256, seconds=3)
    walk.acc = np.repeat(walk.acc[::16], 16, axis=0)
    stamps = np.round(walk.count // 12 * 12 / 256 + walk.count % 12 * 0.0008, 3)
    assert_sampled(read(stamped(walk, stamps)), walk)


@pytest.mark.parametrize("form", ["zip", "comma", "folder", "file", "xls"])
def test_the_pauses_of_phyphox_are_gaps(form):
    walk = Walk(50)
    events = [
        ["START", 0, EPOCH_S],
        ["PAUSE", 2.99, EPOCH_S + 2.99],
        ["START", 2.99, EPOCH_S + 735.99],
    ]
    events += [["PAUSE", 5.01, EPOCH_S + 738.01], ["START", 5.01, EPOCH_S + 742.51]]
    if form == "xls":
        path = exports.phyphox_xls(walk, events)
    else:
        path = exports.phyphox_zip(walk, form == "comma", events)
    recording = read({"folder": "take", "file": "take/Accelerometer.csv"}.get(form, path))
    paused_s = 733 * (walk.time_s > 2.99) + 4.5 * (walk.time_s > 5.01)
    np.testing.assert_allclose(recording.time_s, walk.time_s + paused_s, atol=1e-4)
    np.testing.assert_allclose(recording.acc(), walk.acc, atol=1e-6)
