"""A DDS domain of the test's own, on loopback alone, with the node and a client in it."""

import contextlib
import json
import os
import signal
import socket
import subprocess

import pytest
from ros_client import AWAITED, LATCHED, Client, wait_for


@pytest.fixture
def domain():
    """One that nothing on this machine is using. A port that DDS leaves spare reserves it."""
    for number in range(60, 100):
        first_port = 7410 + 250 * number
        with socket.socket(type=socket.SOCK_DGRAM) as claim:
            try:
                claim.bind(("127.0.0.1", first_port + 230))
                with socket.socket(type=socket.SOCK_DGRAM) as first:
                    first.bind(("127.0.0.1", first_port))
            except OSError:
                continue
            yield number
            return
    pytest.fail("no DDS domain is free")


@pytest.fixture
def environment(domain):
    kept = {name: value for name, value in os.environ.items() if name != "CYCLONEDDS_URI"}
    return kept | {"ROS_DOMAIN_ID": str(domain)}


@pytest.fixture
def client(domain):
    with contextlib.closing(Client(domain)) as peer:
        yield peer


class Process(subprocess.Popen):
    def finish(self, how=signal.SIGINT, status=0):
        """Stops it as a user would, and returns the summary that --json prints."""
        AWAITED.discard(self)
        if how:
            self.send_signal(how)
        output, self.messages = self.communicate(timeout=120)
        assert self.returncode == status, self.messages
        return json.loads(output or "null")


@pytest.fixture
def launch(polyscout, environment):
    """Starts a command in the domain, and ends it after the test."""
    started = []

    def start(*words, **variables):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [polyscout.path, *map(str, words), "--json"]
        started.append(Process(command, env=environment | variables, **pipes))
        AWAITED.add(started[-1])
        return started[-1]

    yield start
    AWAITED.clear()
    for process in started:
        if not process.stderr.closed:
            process.kill()
            print(*process.communicate())


class Status:
    """The node's status topic."""

    def __init__(self, client, space=""):
        self.topic = client.subscribe(f"{space}/polyscout/status", "std_msgs/msg/String", LATCHED)

    def __getitem__(self, key):
        return json.loads(wait_for(self.topic.latest, "the node's status").data)[key]


@pytest.fixture
def status(client):
    return Status(client)
