"""The loops that the compiler vectorises give the same bits as plain ones."""

import subprocess


def test_maps_and_routes_are_the_same_with_plain_loops(build):
    vectorised, plain = (
        subprocess.check_output([build / "tests" / "mapper" / name], text=True)
        for name in ("mapper_probe", "mapper_probe_plain")
    )
    assert vectorised.count('"centroid"') > 10 and vectorised.count("route ") > 10
    assert vectorised == plain
