"""Generated worlds for the campaign. Each is boxes and ramps round a clear start at the origin."""

import random
from dataclasses import dataclass, field
from pathlib import Path

Box = tuple[float, float, float, float, float, float]
WALL = 0.15  # m
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


@dataclass
class World:
    boxes: list[Box] = field(default_factory=list)
    ramps: list[Box] = field(default_factory=list)  # each rises along x, from its bottom to its top

    def enclose(self, x0: float, y0: float, x1: float, y1: float, height: float) -> None:
        self.boxes += [
            (x0 - WALL, y0 - WALL, -WALL, x1 + WALL, y1 + WALL, 0),
            (x0 - WALL, y0 - WALL, height, x1 + WALL, y1 + WALL, height + WALL),
            (x0 - WALL, y0, 0, x0, y1, height),
            (x1, y0, 0, x1 + WALL, y1, height),
            (x0 - WALL, y0 - WALL, 0, x1 + WALL, y0, height),
            (x0 - WALL, y1, 0, x1 + WALL, y1 + WALL, height),
        ]

    def save(self, path: Path) -> None:
        lines = []
        for index, box in enumerate(self.boxes + self.ramps):
            rises = index >= len(self.boxes)
            for x in (0, 3):
                top = box[2] if rises and x == 0 else box[5]
                lines += [f"v {box[x]} {box[y]} {z}" for y in (1, 4) for z in (box[2], top)]
            lines += ["f " + " ".join(str(8 * index + k + 1) for k in side) for side in SIDES]
        path.write_text("\n".join(lines) + "\n")


def furnish(world: World, rng: random.Random, room: Box, tall: bool) -> None:
    """One thing, which leaves 1.2 m to each wall of the room and 1.6 m to the start."""
    width, depth = rng.uniform(0.1, 1.2), rng.uniform(0.1, 1.2)
    if room[3] - room[0] < width + 2.4 or room[4] - room[1] < depth + 2.4:
        return
    x = rng.uniform(room[0] + 1.2, room[3] - 1.2 - width)
    y = rng.uniform(room[1] + 1.2, room[4] - 1.2 - depth)
    if max(x, -x - width, y, -y - depth) > 1.6:
        top = room[5] if tall else room[2] + rng.uniform(0.3, 1.5)
        world.boxes.append((x, y, room[2], x + width, y + depth, top))


def rooms(rng: random.Random, radius: float, tall: bool) -> World:
    """Two rows of rooms. The doors are from 20 cm wider than the robot."""
    world, height = World(), rng.uniform(2.4, 3.2)
    xs, ys = [-1.8], [-1.8, rng.uniform(1.8, 3)]
    for _ in range(rng.randint(1, 3)):
        xs.append(xs[-1] + rng.uniform(3.6, 5.5))
    ys.append(ys[-1] + rng.uniform(3, 5))
    world.enclose(xs[0], ys[0], xs[-1], ys[-1], height)

    def wall(axis: int, at: float, low: float, high: float, has_door: bool) -> None:
        width = 2 * radius + rng.uniform(0.2, 0.7)
        jamb = rng.uniform(low + 0.4, high - 0.4 - width)
        parts = [(low, jamb, 0.0), (jamb, jamb + width, 2.1), (jamb + width, high, 0.0)]
        for start, end, bottom in parts if has_door else [(low, high, 0.0)]:
            across = (at, start, bottom, at + WALL, end, height)
            along = (start, at, bottom, end, at + WALL, height)
            world.boxes.append(along if axis else across)

    for i in range(len(xs) - 1):
        wall(1, ys[1], xs[i], xs[i + 1], True)
        for j in range(2):
            if i > 0:
                wall(0, xs[i], ys[j], ys[j + 1], j == 0 or rng.random() < 0.4)
            furnish(world, rng, (xs[i], ys[j], 0, xs[i + 1], ys[j + 1], height), tall)
    return world


def hall(rng: random.Random, _radius: float, tall: bool) -> World:
    world = World()
    room = (-rng.uniform(2, 7), -rng.uniform(2, 6), 0, rng.uniform(4, 9), rng.uniform(3, 6), 3.5)
    world.enclose(room[0], room[1], room[3], room[4], room[5])
    for _ in range(rng.randint(0, 5)):
        furnish(world, rng, room, tall)
    return world


def storeys(rng: random.Random, _radius: float, tall: bool) -> World:
    """Two floors, joined by an opening in a corner."""
    world, level = World(), rng.uniform(2.5, 2.9)
    x1, y1, length, width = (rng.uniform(*span) for span in [(6, 9), (3, 5), (2.5, 4), (2.5, 3)])
    world.enclose(-2, -2, x1, y1, 2 * level + 0.2)
    world.boxes.append((-2, -2, level, x1 - length, y1, level + 0.2))
    world.boxes.append((x1 - length, -2, level, x1, y1 - width, level + 0.2))
    furnish(world, rng, (-2, -2, level + 0.2, x1 - length, y1, 2 * level + 0.2), tall)
    return world


def terrace(rng: random.Random, _radius: float, _tall: bool) -> World:
    """A ramp with an open side, up to a platform with an open edge."""
    world, length = World(), rng.uniform(3, 6)
    rise, y1, width = length * rng.uniform(0.05, 0.11), rng.uniform(3.5, 6), rng.uniform(1.6, 2.5)
    x1 = 2 + length + rng.uniform(2, 4)
    world.enclose(-2, -2, x1, y1, 3)
    world.ramps.append((2, y1 - width, 0, 2 + length, y1, rise))
    world.boxes.append((2 + length, -2, 0, x1, y1, rise))
    return world
