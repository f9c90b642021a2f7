"""trimesh and pygltflib read the meshes."""

import numpy as np
import pygltflib
import pytest
import trimesh
from mission.sample_maps import AWKWARD_NAMES, awkward_map

Y_UP_TO_Z_UP = trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0])


def check_solid(mesh, cell, dim):
    centroid = np.array([*cell["centroid"], 0][:3])
    assert np.max(mesh.vertices[:, :dim] @ np.transpose(cell["A"]) - cell["b"]) < 1e-5
    mesh.apply_translation(-centroid)
    if dim == 2:
        assert mesh.area == pytest.approx(cell["volume"], rel=1e-5)
        assert np.all(mesh.face_normals[:, 2] > 0.99)
    else:
        assert mesh.is_volume
        assert mesh.volume == pytest.approx(cell["volume"], rel=1e-5)
        assert np.linalg.norm(mesh.center_mass) < 1e-5


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("dim", [2, 3])
def test_ply(polyscout, tmp_path, dim, offset):
    content = awkward_map(polyscout, tmp_path / "map.json", dim, offset, int(offset * 1e6))
    polyscout("export", tmp_path / "map.json", "--to", "ply", "-o", tmp_path / "map.ply")
    mesh = trimesh.load(tmp_path / "map.ply", process=False)
    ids = np.ravel(mesh.metadata["_ply_raw"]["face"]["data"]["cell"])
    for cell in content["cells"]:
        check_solid(mesh.submesh([ids == cell["id"]], append=True, repair=False), cell, dim)


@pytest.mark.parametrize("suffix", ["gltf", "glb"])
@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("dim", [2, 3])
def test_gltf(polyscout, tmp_path, dim, offset, suffix):
    content = awkward_map(polyscout, tmp_path / "map.json", dim, offset)
    path = tmp_path / f"map.{suffix}"
    polyscout("export", tmp_path / "map.json", "--to", "gltf", "-o", path)
    scene = trimesh.load(path, process=False)
    for cell in content["cells"]:
        transform, name = scene.graph[f"cell_{cell['id']}"]
        mesh = scene.geometry[name].copy().apply_transform(Y_UP_TO_Z_UP @ transform)
        check_solid(mesh, cell, dim)
    nodes = pygltflib.GLTF2().load(path).nodes
    count = len(AWKWARD_NAMES)
    assert [node.name for node in nodes[-count:]] == AWKWARD_NAMES
    assert [node.extras["labels"][0] for node in nodes[1 : count + 1]] == AWKWARD_NAMES
