"""`map` needs no more than its input."""

import json

from room_scans import carmen, save


def test_maps_go_to_the_current_folder_and_replace_nothing(polyscout, tmp_path):
    log = save(tmp_path / "room.log", carmen(range(3)))
    assert polyscout("map", log, cwd=tmp_path).stdout.startswith("map.json: 2D map")
    told = json.loads(polyscout("map", log, "--radius", 0.1, "--json", cwd=tmp_path).stdout)
    assert told["file"] == "map2.json"
    polyscout("map", log, "--evidence", "./map3.json", cwd=tmp_path, status=2)
    maps = {path.name: json.loads(path.read_text())["radius"] for path in tmp_path.glob("*map*")}
    assert maps == {"map.json": 0.3, "map2.json": 0.1}
