"""A server that does not allow the name by which it is called."""

import threading

import pytest
from flask import Flask
from mlflow.server.security import init_security_middleware
from werkzeug.serving import make_server

from gaitexp import InputError
from gaitexp.tracking.tracker import Tracker


@pytest.mark.parametrize("allowed", ["tracking.example", "127.0.0.1:*"])
def test_an_invalid_host_header_is_a_refusal_and_no_outage(monkeypatch, tmp_path, allowed):
    monkeypatch.setenv("MLFLOW_SERVER_ALLOWED_HOSTS", allowed)
    init_security_middleware(app := Flask(__name__))
    server = make_server("127.0.0.1", 0, app)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    host = f"127.0.0.1:{server.server_port}"
    tracker = Tracker(f"http://ann:secret@{host}", tmp_path)
    try:
        if allowed.endswith("*"):
            tracker.require_usable()
        else:
            with pytest.raises(InputError, match=f"--allowed-hosts {host}") as refusal:
                tracker.require_usable()
            assert "secret" not in str(refusal.value)
        assert not tracker.away
    finally:
        server.shutdown()
        server.server_close()
