import logging

from gaitexp import progress


def test_a_log_gets_the_count_and_the_time_left(caplog, monkeypatch):
    monkeypatch.setattr(progress, "_LINE_INTERVAL_S", 0)
    with caplog.at_level(logging.INFO, "gaitexp"), progress.progress(3, "epoch") as advance:
        advance()
    assert "epoch 1/3, about 00:00 left" in caplog.text


def test_the_time_left_extrapolates():
    assert progress.time_left(elapsed_s=60, done=2, total=5) == "about 01:30 left"
