import hashlib
import io
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


def tar(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname = tarfile.SYMTYPE, content
                archive.addfile(member)
            else:
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def fetch(cli):
    """Serve bytes on loopback, and fetch them as McGill."""

    def run(body, pin=True, status=200, missing_bytes=0):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(status)
                self.send_header("Content-Length", str(len(body) + missing_bytes))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            hashed = ["--sha256", hashlib.sha256(body).hexdigest()] if pin else []
            url = f"http://127.0.0.1:{server.server_port}/archive"
            try:
                return cli("data", "fetch", "mcgill", "--url", url, *hashed)
            finally:
                server.shutdown()

    return run


@pytest.mark.parametrize("pack", [tar, zipped])
def test_an_archive_is_unpacked_once(fetch, cli, tmp_path, pack):
    assert "absent" in cli("data", "list").out.split("mcgill:")[1].split("\n\n")[0]
    assert fetch(pack({"gait-dataset/a.csv": b"first"})).status == 0
    assert "already" in fetch(pack({"gait-dataset/a.csv": b"second"})).out
    assert (tmp_path / "data/mcgill/gait-dataset/a.csv").read_bytes() == b"first"
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["mcgill"]
    assert "present" in cli("data", "list").out.split("mcgill:")[1].split("\n\n")[0]


@pytest.mark.parametrize(
    ("body", "options", "cause"),
    [
        (tar({"a": b"x"}), {"pin": False}, "not 0e2da09c"),
        (tar({"a": b"x"}), {"missing_bytes": 50}, "download failed"),
        (b"gone", {"status": 404}, "404"),
        (b"<html>", {}, "not a sound tar or zip"),
        (tar({"a": b"x", "../../outside": b"x"}), {}, "outside its folder"),
        (zipped({"../../outside": b"x"}), {}, "outside its folder"),
        (zipped({"C:evil": b"x"}), {}, "outside its folder"),
        (tar({"a/C:evil": b"x"}), {}, "outside its folder"),
        (zipped({"a/.. /.. /b": b"x"}), {}, "outside its folder"),
    ],
    ids=["hash", "cut", "404", "html", "tar escape", "zip escape", "drive", "inner drive", "dots"],
)
def test_a_bad_download_leaves_nothing(fetch, tmp_path, body, options, cause):
    done = fetch(body, **options)
    assert done.status == 2
    assert cause in done.err
    assert not list((tmp_path / "data").iterdir())


def test_links_are_not_unpacked(fetch, tmp_path):
    assert fetch(tar({"link": str(tmp_path), "link/inner": b"x"})).status == 0
    assert not (tmp_path / "inner").exists()
    assert not (tmp_path / "data/mcgill/link").is_symlink()
