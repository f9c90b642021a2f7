"""The page, driven in headless Chromium."""

import html
import json
import math
import re
import shlex
import shutil
import subprocess

import pytest
from mission.sample_maps import deck_map

NASTY = '"x" </script><img src=x onerror=alert(1)> <!-- Küche 厨房'

# Runs after the page's own script, and leaves what it found in the document.
PROBE = """<script>
const canvas = document.getElementById("canvas"), text = (id) => byId(id).textContent;
const fire = (type, [clientX, clientY]) =>
  canvas.dispatchEvent(new PointerEvent(type, { clientX, clientY, pointerId: 1, buttons: 1 }));
const drag = (from, to) =>
  (fire("pointerdown", from), fire("pointermove", to), fire("pointerup", to));
const pixel = (point) => app.camera.project(subtract(point, app.model.origin));
const click = (point) => drag(pixel(point), pixel(point));
const slide = (id, value) => ((byId(id).value = value), byId(id).dispatchEvent(new Event("input")));
const colour = (point) => [...canvas.getContext("2d").getImageData(...pixel(point), 1, 1).data];
const painted = (point) =>
  (app.state.layers.delete("grid"), app.show(), Math.min(...colour(point)) < 250);
const svg = () => app.paint(new SvgPainter(innerWidth, innerHeight, 1)).painter.root;
const words = () => [...svg().querySelectorAll("text")].map((node) => node.textContent);
const found = {};
try { %s } catch (error) { found.error = String(error); }
document.body.append(
  Object.assign(document.createElement("pre"), { textContent: JSON.stringify(found) }));
</script>"""


def probe(page, script):
    browser = shutil.which("chromium")
    if not browser:
        pytest.skip("chromium is not installed")
    probed = page.with_name("probed.html")
    probed.write_bytes(page.read_bytes() + (PROBE % script).encode())
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1000,700", "--dump-dom"]
    command = [browser, *flags, f"--user-data-dir={page.parent / 'profile'}", probed.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    found = json.loads(html.unescape(re.findall(r"<pre>(.*?)</pre>", dom, re.S)[-1]))
    assert "error" not in found, found
    return found


def write_map(folder, dim, boxes, labels=()):
    axes = [[float(i == k) for i in range(dim)] for k in range(dim)]
    rows = axes + [[-value for value in axis] for axis in axes]
    cells = [
        {"id": i, "A": rows, "b": [*high, *(-value for value in low)]}
        for i, (low, high) in enumerate(boxes)
    ]
    head = {"format": "polyscout-map", "version": 1, "dim": dim, "radius": 0.3}
    path = folder / "map.json"
    path.write_text(json.dumps({**head, "cells": cells, "labels": list(labels)}))
    return path


def test_clicks_give_the_shortest_route_far_from_the_origin(polyscout, tmp_path):
    x = 5e6
    boxes = [((x, 0), (x + 10, 2)), ((x + 8, 0), (x + 10, 10)), ((x, 6), (x + 3, 9))]
    label = {"name": NASTY, "min": [x + 9, 5], "max": [x + 9, 5]}
    page = tmp_path / "map.html"
    polyscout("view", write_map(tmp_path, 2, boxes, [label]), "--title", NASTY, "-o", page)
    found = probe(
        page,
        """const x = 5e6;
        click([x + 1, 1, 0]); click([x + 9, 9, 0]); found.route = text("route");
        click([x + 1, 1, 0]); click([x + 1, 8, 0]); found.apart = text("route");
        found.painted = [painted([x + 3, 0.4, 0]), painted([x + 5, 4, 0])];
        const before = pixel([x, 0, 0]); drag([300, 300], [340, 320]);
        found.panned = pixel([x, 0, 0]).map((value, k) => Math.round(value - before[k]));
        Object.assign(found, { title: text("title"), words: words(), summary: text("summary"),
                               images: document.images.length });""",
    )
    length = float(re.match(r"Route: ([\d.]+) m through 2 cells", found["route"])[1])
    assert length == pytest.approx(2 * math.hypot(7, 1), abs=0.06)
    assert found["apart"].startswith("No route")
    assert found["painted"] == [True, False]
    assert found["panned"] == [40, 20]
    assert found["summary"].startswith("3 cells, 1 edge")
    assert found["title"] == NASTY and NASTY in found["words"] and found["images"] == 0
    assert not re.search(r"https?://(?!www\.w3\.org/2000/svg)", page.read_text())


def test_a_click_inspects_a_cell_and_two_give_a_command_that_works(polyscout, tmp_path):
    x = 5e6
    boxes = [((x, 0), (x + 10, 2)), ((x + 8, 0), (x + 10, 10)), ((x + 4, 0.5), (x + 5, 1.5))]
    path = write_map(tmp_path, 2, boxes).rename(tmp_path / "Ann's $(map).json")
    polyscout("view", path, "-o", tmp_path / "map.html")
    found = probe(
        tmp_path / "map.html",
        """const x = 5e6, all = (tag) => [...byId("cell").querySelectorAll(tag)];
        const told = (tag) => all(tag).map((node) => node.textContent.replaceAll("\\u00a0", " "));
        click([x + 4.5, 1, 0]); found.smallest = told("h2"); found.early = byId("plan").hidden;
        all("button")[0].click();
        found.cell = ["h2", "p", "button"].map(told); found.rows = told("td").map(Number);
        click([x + 9, 9, 0]); found.inside = text("command");
        click([x + 1, 1, 0]); click([x + 4, 5, 0]); found.outside = text("command");
        found.none = text("cell"); found.words = words();""",
    )
    assert found["smallest"] == ["Cell 2"] and found["early"] and found["none"] == ""
    facts = ["20 m², within 10 × 2 m", "Centroid 5000005, 1", "2 neighbours 12", "4 rows"]  # noqa: RUF001
    assert found["cell"] == [["Cell 0"], facts, ["1", "2"]]
    assert found["rows"] == [1, 0, x + 10, 0, 1, 2, -1, 0, -x, 0, -1, 0]
    for key, ends in {"inside": [4.5, 1, 9, 9], "outside": [1, 1, 4, 2]}.items():
        points = polyscout.json(*shlex.split(found[key])[1:])["waypoints"]
        shifted = [points[0][0] - x, points[0][1], points[-1][0] - x, points[-1][1]]
        assert shifted == pytest.approx(ends, abs=0.03)
        assert ("--project" in found[key]) == (key == "outside")
    assert {"x 5000008", "y 4", "2 m"} <= set(found["words"])


def test_a_map_shows_the_surfaces_that_it_was_made_from(polyscout, tmp_path):
    angles = [math.radians(i) for i in range(360)]
    (tmp_path / "0.xyz").write_text(
        "".join(f"{3 * math.cos(a)} {3 * math.sin(a)} 0\n" for a in angles)
    )
    (tmp_path / "poses").write_text("1 0 0 0 0 1 0 0 0 0 1 0\n")
    line = "map 0.xyz --poses poses --radius 0.5 --evidence seen -o map.json"
    polyscout(*line.split(), cwd=tmp_path)
    polyscout("view", "map.json", "-o", "map.html", cwd=tmp_path)
    found = probe(
        tmp_path / "map.html",
        """const near = (x) => [-0.02, 0, 0.02].some((y) => painted([x, y, 0]));
        found.wall = [2.75, 3, 3.25].map(near);""",
    )
    assert found["wall"] == [False, True, False]
    bare = write_map(tmp_path, 2, [((0, 0), (1, 1))])
    assert "holds no surfaces" in polyscout("view", bare, "-o", tmp_path / "bare.html").stderr
    page = polyscout("view", bare, "--evidence", tmp_path / "seen", "-o", "-").stdout
    points = json.loads(re.search(r'"surface":(\[.*?\])', page)[1])
    origin = json.loads(re.search(r'"origin":(\[.*?\])', page)[1])
    assert len(points) > 4 * 300
    for x, y in zip(points[::4], points[1::4], strict=True):
        assert math.hypot(x / 100 + origin[0], y / 100 + origin[1]) == pytest.approx(3, abs=0.05)


def test_a_team_is_replayed_and_what_it_left_is_marked_at_the_end(polyscout, tmp_path):
    flags, page = [], tmp_path / "map.html"
    for robot, rows in enumerate(["2,1,1\n4,9,1\n", "0,1,3\n6,9,3\n"]):
        (tmp_path / f"{robot}.csv").write_text(rows)
        flags += ["--trajectory", tmp_path / f"{robot}.csv"]
    polyscout("view", write_map(tmp_path, 2, [((0, 0), (10, 4))]), *flags, "-o", page)
    left = '"left":[{"reason":"too_narrow","at":[0,0,0]}]'
    page.write_text(page.read_text().replace('"left":[]', left))
    found = probe(
        page,
        """const marks = () => words().filter((word) => /robot|narrow/.test(word));
        found.late = marks(); found.summary = text("summary"); found.span = text("time-text");
        found.colours = [colour([9, 1, 0]), colour([9, 3, 0])].map(([red, , blue]) => red > blue);
        slide("time", 1); found.early = marks();""",
    )
    assert found["late"] == ["robot 1", "robot 2", "too narrow"] and found["early"] == ["robot 2"]
    assert found["summary"].endswith("1 place left unseen") and found["span"] == "0:06 / 0:06"
    assert found["colours"] == [False, True]


def test_a_crowded_map_is_drafted_while_it_moves(polyscout, tmp_path):
    spots = [(3 * i, 3 * j, 3 * (i % 2)) for i in range(36) for j in range(36)]
    boxes = [(spot, [value + 2 for value in spot]) for spot in spots]
    polyscout("view", write_map(tmp_path, 3, boxes), "-o", tmp_path / "map.html")
    found = probe(
        tmp_path / "map.html",
        """let paths = 0; const path = CanvasPainter.prototype.path;
        CanvasPainter.prototype.path = function (...given) { paths++; path.apply(this, given); };
        app.state.layers.delete("grid"); app.state.layers.delete("graph"); app.look(0, 90);
        const spots = [[49, 49, 0], [50.5, 50.5, 0], [52, 49, 0]];
        const inked = () => spots.map((at) => Math.min(...colour(at)) < 215);
        app.showChanging(); found.draft = [paths < 20, inked()];
        slide("cut", 2.5 - app.model.origin[2]); found.cut = inked();
        slide("cut", 9); app.show(); found.full = [paths > 1296, inked()];""",
    )
    assert found["draft"] == found["full"] == [True, [True, False, True]]
    assert found["cut"] == [True, False, False]


def test_the_track_is_drawn_and_followed_up_to_a_blocked_leg(polyscout, tmp_path):
    path = write_map(tmp_path, 2, [((0, 0), (4, 4)), ((6, 0), (10, 4))])
    track = {"points": [[x / 10, 1] for x in range(-20, 141)], "blocked": [140]}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"track": track}))
    polyscout("view", path, "-o", tmp_path / "map.html")
    found = probe(
        tmp_path / "map.html",
        """const strokes = () => [...svg().children].map((node) => node.getAttribute("stroke"));
        found.drawn = [INK.track, INK.blocked].map((ink) => strokes().includes(ink));
        click([-2, 1, 0]); click([9, 3, 0]); found.route = text("route");
        click([-2, 1, 0]); click([14, 1, 0]); found.blocked = text("route");
        found.summary = text("summary");
        location.hash = "hide=track&from=4.55,1.02&to=5.45,1"; app.readAddress();
        found.between = text("route"); found.hidden = !strokes().includes(INK.track);""",
    )
    assert found["drawn"] == [True, True] and found["hidden"]
    pattern = r"Route: ([\d.]+) m through 2 cells, 4.00 m of it along the track"
    assert float(re.match(pattern, found["route"])[1]) == pytest.approx(8 + 13**0.5, abs=0.03)
    assert found["blocked"].startswith("No route: the cells and the open track")
    assert found["between"].startswith("Route: 0.90 m through 0 cells")
    assert found["summary"].endswith("15.9 m of open track, blocked in 1 place")


def test_orbit_and_height_cut(polyscout, tmp_path):
    boxes = [((0, 0, 0), (4, 4, 2)), ((6, 0, 3), (10, 4, 5))]
    page = tmp_path / "map.html"
    polyscout("view", write_map(tmp_path, 3, boxes), "-o", page)
    found = probe(
        page,
        """const before = app.camera.azimuth; drag([300, 300], [350, 300]);
        found.turned = app.camera.azimuth - before;
        byId("view-top").click();
        const both = () => [painted([1, 1, 1]), painted([7, 1, 4])];
        found.whole = both();
        slide("cut", 2.5 - app.model.origin[2]); found.cut = both();""",
    )
    assert found == {"turned": -20, "whole": [True, True], "cut": [True, False]}


def test_clicks_pick_a_level_and_the_route_takes_the_ramp(polyscout, tmp_path):
    page = tmp_path / "map.html"
    polyscout("view", deck_map(tmp_path / "map.json", 5e5), "-o", page)
    found = probe(
        page,
        """const at = (x, y, z) => [5e5 + x, y, z];
        const world = (point) => subtract(add(point, app.model.origin), at(0, 0, 0));
        found.summary = text("summary");
        byId("view-side").click();
        found.side = [at(15, 1, 1), at(17, 1, 0), at(6, 4, 1)].map(painted);
        byId("view-top").click();
        slide("cut", 1); click(at(6, 5, 0));
        slide("cut", 3); click(at(6, 5, 2));
        found.cells = app.state.route.cells.map(({ id }) => id);
        found.points = app.state.route.points.map(world);
        found.length = app.state.route.length;
        byId("view-oblique").click(); click(at(15, 1, 1));
        found.ramp = world(app.state.picks[0]);
        click(at(6, 5, 2)); found.command = text("command");
        app.choose(null); byId("view-side").click();
        found.levels = [...byId("levels").querySelectorAll("button")].map((button) =>
          (button.click(), [button.textContent, ...[at(6, 1, 0), at(6, 5, 2)].map(painted)]));""",
    )
    assert found["summary"] == (
        "4 cells, 3 edges, robot radius 0.3 m, height 0.8 m, "
        "on the ground with steps to 0.1 m and slopes to 20.1°"
    )
    assert found["side"] == [True, False, False]
    assert found["cells"] == [0, 2, 5, 7]
    # Beyond x = 10.5 the ramp is more than a step over the floor, though the cells overlap to 11.
    points = [[6, 5, 0], [10.5, 2, 0.05], [19.8, 2, 1.98], [19.8, 3, 2], [6, 5, 2]]
    assert found["points"] == [pytest.approx(point, abs=0.02) for point in points]
    assert found["length"] == pytest.approx(sum(map(math.dist, points, points[1:])), abs=0.02)
    assert found["ramp"] == pytest.approx([15, 1, 1], abs=1e-3)
    assert found["command"].endswith("--from 500015,1,1 --to 500006,5,2")
    assert found["levels"] == [["All", True, True], ["0 m", True, False], ["2 m", False, True]]


def test_the_address_picks_the_level_that_the_planner_does(polyscout, tmp_path):
    # The track leaves the deck, and passes over the floor where there is no cell.
    track = {"points": [[3, 4, 2], [3, 1, 2]]}
    path, page = deck_map(tmp_path / "map.json", track=track), tmp_path / "map.html"
    polyscout("view", path, "-o", page)
    levels = {"6,5": 0, "6,5,0.35": 0, "6,5,1.5": 0, "6,5,2.35": 2, "15,1": 1, "3,1": 0}
    levels |= {"3,1,2.35": 2, "6,1,2.35": 0}
    found = probe(
        page,
        f"""for (const from of {json.dumps([*levels, "6,2.5,2.35"])}) {{
          location.hash = `from=${{from}}&to=1,1`; app.readAddress();
          const {{ picks, route }} = app.state;
          found[from] = [picks[0][2], route?.cells.some((cell) => cell?.id === 7)];
        }}""",
    )
    for start, level in levels.items():
        route = json.loads(polyscout("plan", path, "--from", start, "--to", "1,1", "--json").stdout)
        assert route["waypoints"][0][2] == pytest.approx(level)
        assert found[start] == [pytest.approx(level), level == 2]
    assert found["6,2.5,2.35"] == [2, None]  # just off the deck, and not on the floor beneath


def test_a_trajectory_and_a_cloud_keep_their_heights_over_the_ground(polyscout, tmp_path):
    path, cloud, page = tmp_path / "path.csv", tmp_path / "cloud.xyz", tmp_path / "map.html"
    path.write_text("t,x,y,z\n0,3,4,3\n1,20,4,3\n")
    cloud.write_text("6 4 1\n")
    map_path = deck_map(tmp_path / "map.json")
    polyscout("view", map_path, "--trajectory", path, "--surface", cloud, "-o", page)
    found = probe(
        page,
        """byId("view-side").click();
        found.painted = [[10, 4, 3], [10, 4, 2.6]].map(painted);
        found.cloud = add(app.model.surface, app.model.origin);""",
    )
    assert found == {"painted": [True, False], "cloud": [6, 4, 1]}


def test_the_summary_names_a_body(polyscout, tmp_path):
    path = write_map(tmp_path, 3, [((0, 0, 0), (4, 4, 2))])
    body = {"version": 2, "height": 0.2, "body_points": [[0.5, 0, 0], [0, 0.5, 0]]}
    path.write_text(json.dumps(json.loads(path.read_text()) | body))
    polyscout("view", path, "-o", tmp_path / "map.html")
    found = probe(tmp_path / "map.html", 'found.summary = text("summary");')
    assert found["summary"].endswith("robot radius 0.3 m, height 0.2 m, 2 body points")


def test_the_slider_replays_an_exploration(polyscout, tmp_path):
    flags = ["--time-limit", "30", "--json", "-o", tmp_path]
    report = json.loads(polyscout("explore", "lab", *flags).stdout)
    found = probe(
        tmp_path / "map.html",
        """const shown = () => app.paint(new SvgPainter(innerWidth, innerHeight, 1)).shapes;
        const along = (k) => shown().flatMap((s) => s.vertices.map((vertex) => vertex[k]));
        const span = (k) => Math.max(...along(k)) - Math.min(...along(k));
        for (const time of [1, 1000]) {
          slide("time", time);
          app.show();
          found[time] = { summary: text("summary"), words: words(), size: span(0) + span(1) };
        }""",
    )
    early, late = found["1"], found["1000"]
    assert late["summary"].startswith(f"{report['cells']} cells, {report['edges']} edge")
    assert early["size"] + 1 < late["size"]
    last_spot = str(report["scan_spots"])
    assert "1" in early["words"] and last_spot not in early["words"] and last_spot in late["words"]


@pytest.mark.parametrize(
    "rows",
    [
        "0,1,0.5\n2,1.5,1\n",
        "when,east,north,up\n0,1,0.5,0\n2,1.5,1,0\n",
        "y,yaw,x,t\n0.5,3,1,0\n1,3,1.5,2\n",
        "A run\nt [ms];x [cm];y [cm]\n0;100,0;50\n2000;150;100\n",
    ],
    ids=["bare", "other names", "another order", "spreadsheet"],
)
def test_a_trajectory_is_read_as_any_table(polyscout, tmp_path, rows):
    def page_of(text):
        (tmp_path / "path.csv").write_text(text)
        return polyscout("view", site, "--trajectory", tmp_path / "path.csv", "-o", "-").stdout

    site = write_map(tmp_path, 2, [((0, 0), (2, 2))])
    usual = "t,x,y,z\n0,1,0.5,0\n2,1.5,1,0\n"
    assert page_of(rows) == page_of(usual) != page_of(usual.replace("1.5", "1.6"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("t,x,y,z\n0,1,1,0\n1,one,1,0\n", "line 3: 'one' in column 2 is not a number"),
        ("x,y,z\n1,1,0\n", "it has no column t"),
        ("t,x (ells),y (ells)\n0,1,1\n", "ells"),
        ("1,1,1,0\n0,1,1,0\n", "line 2: the time goes backwards"),
        ("t,x,y,z\n", "no rows"),
    ],
)
def test_a_bad_trajectory_is_named_and_the_old_page_kept(polyscout, tmp_path, rows, cause):
    page, path = tmp_path / "map.html", tmp_path / "path.csv"
    page.write_text("old")
    path.write_text(rows)
    map_path = write_map(tmp_path, 2, [((0, 0), (2, 2))])
    done = polyscout("view", map_path, "--trajectory", path, "-o", page, status=1)
    assert "path.csv" in done.stderr and cause in done.stderr
    assert page.read_text() == "old"
