"""What can be tried here of the code for other systems."""

import socket
import stat
import sys
from contextlib import ExitStack, suppress

import pytest

from gaitexp.core import platforms
from gaitexp.tracking.server import free_port


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_a_private_file_and_a_warning_where_that_fails(tmp_path, monkeypatch, caplog):
    platforms.create_private(tmp_path / "a")
    assert (stat.S_IMODE((tmp_path / "a").stat().st_mode), caplog.text) == (0o600, "")
    monkeypatch.setattr(platforms, "WINDOWS", True)  # and there is no icacls
    platforms.create_private(tmp_path / "b")
    assert "Others may be able to read" in caplog.text


def test_a_file_that_is_in_use_is_tried_again_on_windows_alone(monkeypatch):
    def in_use_twice(answers):
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    answers = [PermissionError(), PermissionError(), "done"]
    monkeypatch.setattr(platforms, "WINDOWS", False)
    with pytest.raises(PermissionError):
        platforms.patiently(in_use_twice, list(answers))
    monkeypatch.setattr(platforms, "WINDOWS", True)
    assert platforms.patiently(in_use_twice, answers) == "done"


def test_the_ui_passes_over_a_default_port_that_is_taken():
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(socket.create_server(("127.0.0.1", 5000)))
        assert 5000 < free_port(None) < 5020
