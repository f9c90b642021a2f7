"""A map as a page, and in a notebook."""

import html
import os
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from room_views import mapped, room_scan


def test_the_page_is_the_commands(psc, polyscout, tmp_path):
    mapped(psc, room_scan(2)).snapshot(surfaces=True).save(tmp_path / "map.json")
    site = psc.load(tmp_path / "map.json")
    path = [[0, 0, 0], [1, 1, 0.5], [2, 2, 0]]
    np.savetxt(tmp_path / "path.csv", path, delimiter=",")
    site.view(tmp_path / "ours.html", title="Hall", caption="Monday", trajectories=[path])
    more = "--title", "Hall", "--caption", "Monday", "--trajectory", tmp_path / "path.csv"
    polyscout("view", "map.json", *more, "-o", "theirs.html", cwd=tmp_path)
    assert (tmp_path / "ours.html").read_bytes() == (tmp_path / "theirs.html").read_bytes()
    assert site.to_html(surface=[[0, 1]]) != site.to_html()
    with pytest.raises(ValueError, match="rising time"):
        site.to_html(trajectories=[path[::-1]])


def test_a_notebook_gets_one_frame_that_no_label_leaves(psc):
    mapper = mapped(psc, room_scan(2))
    mapper.add_label('"></iframe><script>alert(1)</script>', (0, 0))
    shown = re.fullmatch(r'<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>', mapper._repr_html_())
    assert html.unescape(shown[1]).startswith(mapper.snapshot(surfaces=True).to_html())


PROBE = """<script>setInterval(() => {
  const { width, height } = document.getElementById("canvas");
  if (width > 500 && height > 500) new Image().src = "/drawn";
}, 100)</script>"""


def test_the_frame_is_drawn_at_its_size_in_a_browser(psc, ring, tmp_path):
    browser = shutil.which("chromium")
    if not browser:
        pytest.skip("chromium is not installed")
    drawn = threading.Event()
    # The browser stays until the last image has come.
    notebook = psc.viewing.framed(ring.to_html() + PROBE) + '<img src="/last">'

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/drawn":
                drawn.set()
            if self.path == "/last":
                drawn.wait(60)
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(notebook.encode() if self.path == "/" else b"")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--dump-dom"]
        flags += ["--window-size=1000,700", f"--user-data-dir={tmp_path}"]
        address = f"http://127.0.0.1:{server.server_port}/"
        environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        subprocess.run(
            [browser, *flags, address], capture_output=True, timeout=300, env=environment
        )
        server.shutdown()
    assert drawn.is_set()


def test_a_trajectory_may_be_a_file(ring, tmp_path):
    (tmp_path / "path.csv").write_text("x,y,t\n1,0.5,0\n4,0.5,2\n")
    page = ring.to_html(trajectories=[tmp_path / "path.csv"])
    assert page == ring.to_html(trajectories=[[[0, 1, 0.5], [2, 4, 0.5]]]) != ring.to_html()
    assert page == ring.to_html(trajectories=str(tmp_path / "path.csv"))
