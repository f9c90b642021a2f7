"""Maps a room from Open3D's point clouds. Rendered depth images stand for a camera's.

python clouds.py map.json
"""

import sys

import numpy as np
import open3d
import polyscout
from numpy.typing import NDArray

WIDTH, HEIGHT, FOCAL = 160, 120, 80.0
camera = open3d.camera.PinholeCameraIntrinsic(WIDTH, HEIGHT, FOCAL, FOCAL, 79.5, 59.5)

# A room of 8 x 6 x 3 m, with a pillar.
scene = open3d.t.geometry.RaycastingScene()
for size, corner in ((8, 6, 3), (-4, -3, 0)), ((1, 1, 3), (-0.5, -0.5, 0)):
    box = open3d.geometry.TriangleMesh.create_box(*size).translate(corner)
    scene.add_triangles(open3d.t.geometry.TriangleMesh.from_legacy(box))


def take_cloud(pose: NDArray[np.float64]) -> open3d.geometry.PointCloud:
    # The scene has the middles of pixels at halves, and the cloud has them at whole numbers.
    matrix = camera.intrinsic_matrix + np.array([[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]])
    rays = scene.create_rays_pinhole(matrix, np.linalg.inv(pose), WIDTH, HEIGHT)
    depth = open3d.geometry.Image(scene.cast_rays(rays)["t_hit"].numpy())
    return open3d.geometry.PointCloud.create_from_depth_image(depth, camera, depth_scale=1)


mapper = polyscout.Mapper(radius=0.3)
for place in (-2.5, -2), (2.5, -2), (2.5, 2), (-2.5, 2):
    for yaw in np.arange(8) * np.pi / 4:
        # The optical frame has z forward, x right and y down. Open3D's extrinsic is the inverse.
        cos, sin = np.cos(yaw), np.sin(yaw)
        pose = np.array(
            [[sin, 0, cos, place[0]], [-cos, 0, sin, place[1]], [0, -1, 0, 1.5], [0, 0, 0, 1]]
        )
        # Give the cloud as it came: not placed in the world, and not thinned, since each point
        # also stands for the free space along its beam. Any (n, 3) array does as well.
        cloud = take_cloud(pose)
        mapper.add_scan(np.asarray(cloud.points), pose, sensor=polyscout.Sensor(kind="camera"))
mapper.finish()

site = mapper.snapshot(surfaces=True)
site.save(sys.argv[1])
print(site, site.plan((-2, 0, 1.5), (2, 0, 1.5)).length)
