"""Three drones explore the mine, each in a network namespace of its own, over a lossy radio."""

import fcntl
import json
import os
import random
import re
import select
import struct
import subprocess
import sys
import time

import pytest

STARTS = ["0,0,0", "1.5,0,0", "3,0,0"]
LOSS = 0.2
PARTITION = (40, 70)  # in which the third is cut off, in simulated seconds
SPEED = float(os.environ.get("POLYSCOUT_FLEET_SPEED", "1"))  # lower it on a busy machine


class Radio:
    """Joins the namespaces by TAP devices, and passes frames on or loses them."""

    def __init__(self, holders):
        self.ports, self.sent, self.random = [], [0] * len(holders), random.Random(1)
        self.cut_off = None
        for index, holder in enumerate(holders):
            name = f"radio{index}"
            self.ports.append(os.open("/dev/net/tun", os.O_RDWR))
            set_interface, tap_without_header = 0x400454CA, 0x1002
            request = struct.pack("16sH22x", name.encode(), tap_without_header)
            fcntl.ioctl(self.ports[-1], set_interface, request)
            subprocess.run(["ip", "link", "set", name, "netns", str(holder.pid)], check=True)
            script = f"link set lo up\naddress add 10.9.0.{index + 1}/24 dev {name}\n"
            script += f"link set {name} up\nroute add 224.0.0.0/4 dev {name}\n"
            inside = ["nsenter", "-n", "-t", str(holder.pid)]
            subprocess.run([*inside, "ip", "-batch", "-"], input=script, text=True, check=True)

    def run(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for port in select.select(self.ports, [], [], 0.05)[0]:
                frame, sender = os.read(port, 65536), self.ports.index(port)
                self.sent[sender] += len(frame)
                for receiver, other in enumerate(self.ports):
                    heard = self.cut_off not in (sender, receiver) and self.random.random() >= LOSS
                    if other != port and heard:
                        os.write(other, frame)


@pytest.mark.parametrize("transport", ["rcl", "dds"])
def test_three_drones_explore_the_mine(start, polyscout, prefix, shared, tmp_path, transport):
    world = shared / "worlds/mine.ply"
    holders = [start("-n", "sh", "-c", "echo; exec sleep 1d", program="unshare") for _ in STARTS]
    while not all(holder.log.read_text() for holder in holders):
        time.sleep(0.05)
    radio = Radio(holders)
    rcl = [prefix / "lib/polyscout/polyscout_node"]
    simulators, nodes = [], []
    for number, (holder, place) in enumerate(zip(holders, STARTS, strict=True), 1):
        inside = ["-n", "-t", holder.pid]
        words = f"""ros-sim {world} --robot drone --start {place} --seed {number} --clock
            --speed {SPEED} -o sim{number} --json"""
        simulators.append(start(*inside, polyscout.path, *words.split(), program="nsenter"))
        while "\n" not in simulators[-1].log.read_text():
            radio.run(0.05)
        words = simulators[-1].log.read_text().split("polyscout ros")[1]
        words += f"""--use-sim-time --threads 1 -o map{number}.json --save-every 0 --json
            --fleet {number} --fleet-pose 0,0,0 --fleet-domain 9"""
        program = rcl if transport == "rcl" else [polyscout.path, "ros"]
        nodes.append(start(*inside, *program, *words.split(), program="nsenter"))

    def has_ended(node):
        assert node.poll() is None, node.log.read_text()
        states = re.findall(r": (running|idle|complete|blocked): ", node.log.read_text())
        return states and states[-1] in {"complete", "blocked"}

    # It is over when all have ended, and nothing but intentions and summaries is on the air.
    seconds, quiet = 0, 0
    while quiet < 4:
        before = list(radio.sent)
        radio.cut_off = 2 if PARTITION[0] <= seconds < PARTITION[1] else None
        radio.run(5 / SPEED)
        seconds += 5
        rates = [(now - then) / 5 for now, then in zip(radio.sent, before, strict=True)]
        ended = [bool(has_ended(node)) for node in nodes]
        print(seconds, rates, ended, flush=True)
        quiet = quiet + 1 if all(ended) and max(rates) < 6000 else 0
        assert seconds < 1500
    reports = [json.loads(node.finish().splitlines()[-1]) for node in nodes]
    truths = [json.loads(simulator.finish().splitlines()[-1]) for simulator in simulators]

    verdicts = []
    for number, place in enumerate(STARTS, 1):
        words = [shared / "judge/judge.py", f"map{number}.json", "--world", world, "--start", place]
        verdicts.append(subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True))
        print(reports[number - 1], truths[number - 1], json.loads(verdicts[-1].stdout), sep="\n")
    print("bytes/s on the air:", [round(sent / seconds) for sent in radio.sent])
    assert [truth["contacts"] for truth in truths] == [0] * 3
    assert [verdict.returncode for verdict in verdicts] == [0] * 3
    assert min(json.loads(verdict.stdout)["world"]["coverage"] for verdict in verdicts) >= 0.8
    assert max(radio.sent) <= 25000 * seconds
    assert [report["pieces_wanted"] for report in reports] == [0] * 3
