"""Beams, poses and scans that several tests share."""

import numpy as np

HALF = np.array([4, 3, 1.5])
ANGLES = np.linspace(-np.pi, np.pi, 360, endpoint=False)


def beams(rings=1, half=0.26, angles=ANGLES):
    around, up = np.meshgrid(angles, np.linspace(-half, half, rings) if rings > 1 else [0])
    rays = [np.cos(around) * np.cos(up), np.sin(around) * np.cos(up), np.sin(up)]
    return np.stack(rays, -1).reshape(-1, 3)


def pose(x=0.0, y=0.0, z=0.0, yaw=0.0):
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, z], [0, 0, 0, 1]])


def room_scan(dim, rings=61):
    """From the middle of a room of twice HALF."""
    up = np.linspace(-0.9, 0.9, rings) if dim == 3 else np.zeros(1)
    around, up = np.meshgrid(np.linspace(-np.pi, np.pi, 360, endpoint=False), up)
    beams = np.stack([np.cos(around) * np.cos(up), np.sin(around) * np.cos(up), np.sin(up)], -1)
    return (beams / np.abs(beams / HALF).max(axis=-1, keepdims=True))[..., :dim]


def mapped(psc, points, pose=None, **options):
    mapper = psc.Mapper(dim=points.shape[-1], **options)
    mapper.add_scan(points, pose)
    mapper.settle()
    return mapper
