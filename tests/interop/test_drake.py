"""Drake's own loader reads the regions."""

import numpy as np
import pytest
from mission.sample_maps import awkward_map
from pydrake.geometry.optimization import LoadIrisRegionsYamlFile, VPolytope


@pytest.mark.parametrize("dim", [2, 3])
def test_regions_are_the_cells(polyscout, tmp_path, dim):
    content = awkward_map(polyscout, tmp_path / "map.json", dim)
    polyscout("export", tmp_path / "map.json", "--to", "drake", "-o", tmp_path / "regions.yaml")
    regions = LoadIrisRegionsYamlFile(tmp_path / "regions.yaml")
    assert set(regions) == {f"cell_{cell['id']}" for cell in content["cells"]}
    for cell in content["cells"]:
        region = regions[f"cell_{cell['id']}"]
        assert np.array_equal(region.A(), cell["A"])
        assert np.array_equal(region.b(), cell["b"])
        assert VPolytope(region).CalcVolume() == pytest.approx(cell["volume"])
    for edge in content["edges"]:
        first, second = (regions[f"cell_{cell}"] for cell in edge["cells"])
        assert first.IntersectsWith(second)
