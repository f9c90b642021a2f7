"""A map as a page, and in a notebook."""

import html
import re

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
    polyscout("view", tmp_path / "map.json", *more, "-o", tmp_path / "theirs.html")
    assert (tmp_path / "ours.html").read_bytes() == (tmp_path / "theirs.html").read_bytes()
    assert site.to_html(surface=[[0, 1]]) != site.to_html()
    with pytest.raises(ValueError, match="rising time"):
        site.to_html(trajectories=[path[::-1]])


def test_a_notebook_gets_one_frame_that_no_label_leaves(psc):
    mapper = mapped(psc, room_scan(2))
    mapper.add_label('"></iframe><script>alert(1)</script>', (0, 0))
    shown = re.fullmatch(r'<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>', mapper._repr_html_())
    assert html.unescape(shown[1]) == mapper.snapshot(surfaces=True).to_html()
