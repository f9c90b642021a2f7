"""These tests drive polyscout_node from a real ROS 2 client. `make test-ros` runs them."""

import importlib.util

if importlib.util.find_spec("rclpy"):
    from rcl_fixtures import *  # noqa: F403
else:
    collect_ignore_glob = ["*"]
