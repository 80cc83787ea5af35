import numpy as np
import pytest

from gaitexp import InputError
from gaitexp.datasets import McGill

HEADER = "timestamp\taccel_x\taccel_y\taccel_z\taccel_mag\ttemperature\n"


def write(folder, name, stamps_ms=range(0, 4000, 40)):
    folder.mkdir(parents=True, exist_ok=True)
    rows = (
        f"{1276776465076 + ms}\t1.5\t{i % 3}\t9.6\t0.1\t0.0\n" for i, ms in enumerate(stamps_ms)
    )
    (folder / name).write_text(HEADER + "".join(rows))


@pytest.mark.parametrize("inside", ["", "gait-dataset"])
def test_files_are_found_with_or_without_the_top_folder(tmp_path, inside):
    write(tmp_path / "data/mcgill" / inside, "w012day2-raw.csv")
    (tmp_path / "data/mcgill" / inside / "._w012day2-raw.csv").write_bytes(b"\0\5")
    (take,) = McGill().load()
    assert (take.subject, take.session, take.rate_hz) == ("12", "day2", 25)
    np.testing.assert_allclose(take.time_s, np.arange(100) * 0.04)
    assert take.values[2].tolist() == [1.5, 2, 9.6]


def test_a_long_gap_splits_the_recording_and_a_short_one_does_not(tmp_path):
    write(tmp_path, "w001day1-raw.csv", [*range(0, 400, 40), *range(700, 900, 40), 9000, 9040])
    assert [len(piece) for piece in McGill(root=tmp_path).load()] == [15, 2]


def test_a_missing_day_is_reported(tmp_path, caplog):
    for name in ("w001day1", "w001day2", "w002day1"):
        write(tmp_path, f"{name}-raw.csv")
    assert len(McGill(root=tmp_path).load()) == 3
    assert "no day2 file for subject(s) 2" in caplog.text
    assert "2 of McGill's 20 subjects" in caplog.text


def test_two_copies_of_a_file_are_refused(tmp_path):
    write(tmp_path, "w001day1-raw.csv")
    write(tmp_path / "backup", "w001day1-raw.csv")
    with pytest.raises(InputError, match="same recording twice"):
        McGill(root=tmp_path).load()


def test_the_real_files(real):
    takes = McGill(root=real("mcgill")).load()
    assert len(takes) == 2 * len({take.subject for take in takes}) >= 32
    assert len(takes[0]) == 24525
    for take in takes:
        assert 14 * 60 < take.duration_s < 23 * 60
        assert 9 < np.median(np.linalg.norm(take.acc(), axis=1)) < 13
