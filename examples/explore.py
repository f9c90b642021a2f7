"""Steps the explorer from a simulator of your own: here a round hall with a pillar in it."""

import numpy as np
import polyscout
from numpy.typing import NDArray

HALL, PILLAR, PERIOD = 7, 4, 0.1  # radii in m, and s
ANGLES = np.linspace(-np.pi, np.pi, 720, endpoint=False)
BEAMS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def read_scanner(position: NDArray[np.float64], yaw: float) -> NDArray[np.float64]:
    along = np.cos(ANGLES + yaw) * position[0] + np.sin(ANGLES + yaw) * position[1]
    miss = position @ position - along**2  # squared, of the middle
    to_pillar = -along - np.sqrt(np.maximum(PILLAR**2 - miss, 0))
    ranges = np.where((along < 0) & (miss < PILLAR**2), to_pillar, np.sqrt(HALL**2 - miss) - along)
    return np.asarray(BEAMS * ranges[:, None])


mapper = polyscout.Mapper(dim=2, radius=0.3)
explorer = polyscout.Explorer(mapper, drive="differential", time_limit=300, return_home=True)
time, position, velocity, yaw = 0.0, np.array([5.5, 0]), np.zeros(2), 0.0
while True:
    explorer.add_scan(read_scanner(position, yaw), (*position, yaw), time=time)
    command = explorer.step(time, position, velocity, yaw)
    if not command.running:
        break
    velocity = command.speed * np.array([np.cos(yaw), np.sin(yaw)])
    position, yaw = position + PERIOD * velocity, yaw + PERIOD * command.yaw_rate
    time += PERIOD

print(f"{command.status} after {time:.0f} s: {mapper.snapshot()}; left: {explorer.left()}")
