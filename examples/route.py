import numpy as np
import polyscout

angles = np.linspace(-np.pi, np.pi, 720, endpoint=False)
beams = np.column_stack([np.cos(angles), np.sin(angles)])
points = beams / np.abs(beams / [4, 3]).max(axis=1, keepdims=True)  # an 8 x 6 m room
mapper = polyscout.Mapper(dim=2, radius=0.3)
mapper.add_scan(points, pose=(0, 0, 0))  # x, y, yaw; or a 4x4 matrix
mapper.settle()
print(mapper.snapshot().plan(start=(-3, -1), goal=(3, 1)).waypoints)
