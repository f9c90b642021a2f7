"""A ROS 2 peer that shares nothing with the node: it speaks through the cyclonedds package, with
types made from the message definitions that the rosbags package ships."""

import dataclasses
import functools
import time
from pathlib import Path

import numpy as np
from cyclonedds.core import Policy, Qos
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import annotations, make_idl_struct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
ROOT = Path(__file__).resolve().parents[2]
# Ours, and stand-ins for those of Livox and PX4.
for pattern in ("ros/polyscout_msgs/msg/*", "tests/rcl/interfaces/[lp]*/msg/*"):
    for file in ROOT.glob(pattern):
        STORE.register(get_types_from_msg(file.read_text(), f"{file.parts[-3]}/msg/{file.stem}"))
LOOPBACK = """<CycloneDDS><Domain>
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
    <AllowMulticast>false</AllowMulticast>
  </General>
  <Discovery>
    <ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers>
  </Discovery>
</Domain></CycloneDDS>"""

COMMON = [Policy.DataRepresentation(use_cdrv0_representation=True), Policy.History.KeepLast(2000)]
SENSOR = Qos(*COMMON, Policy.Reliability.BestEffort)
RELIABLE = Qos(*COMMON, Policy.Reliability.Reliable(10**9))
LATCHED = Qos(
    Policy.Durability.TransientLocal,
    Policy.DurabilityService(0, Policy.History.KeepLast(300), -1, -1, -1),
    base=RELIABLE,
)
# Processes without which there is no point in waiting.
AWAITED = set()


def field_type(kind, detail):
    if kind == Nodetype.NAME:
        return message_type(detail)
    if kind == Nodetype.SEQUENCE:
        return types.sequence[field_type(*detail[0])]
    if kind == Nodetype.ARRAY:
        return types.array[field_type(*detail[0]), detail[1]]
    return {"string": str, "bool": bool}.get(detail[0]) or getattr(types, detail[0])


@functools.cache
def message_type(name):
    package, _, short = name.split("/")
    fields = {field: field_type(*shape) for field, shape in STORE.fielddefs[name][1]}
    return annotations.final(make_idl_struct(short, f"{package}::msg::dds_::{short}_", fields))


def blank(kind, detail):
    if kind == Nodetype.NAME:
        return message(detail)
    if kind == Nodetype.ARRAY:
        return [blank(*detail[0])] * detail[1]
    return [] if kind == Nodetype.SEQUENCE else "" if detail[0] == "string" else 0


def message(name, /, **values):
    """Fields that are not given are zero; a dictionary stands for a nested message."""
    fields = {}
    for field, (kind, detail) in STORE.fielddefs[name][1]:
        value = values.pop(field, None)
        if isinstance(value, dict):
            value = message(detail, **value)
        fields[field] = blank(kind, detail) if value is None else value
    assert not values
    return message_type(name)(**fields)


def header(stamp, frame):
    whole, part = divmod(round(stamp * 1e9), 10**9)
    return {"stamp": {"sec": whole, "nanosec": part}, "frame_id": frame}


def xyz(vector):
    return np.array(dataclasses.astuple(vector))


def wait_for(condition, what, meanwhile=lambda: time.sleep(0.01), limit=90):
    """The limit only ends a test that has failed; no test depends on the machine's speed."""
    deadline = time.monotonic() + limit
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        if any(process.poll() is not None for process in AWAITED):
            assert condition(), f"a process ended before {what}"
        meanwhile()
    return result


class Subscription:
    def __init__(self, reader):
        self.reader = reader
        self.heard = []

    def all(self):
        self.heard += [item for item in self.reader.take(2000) if item.sample_info.valid_data]
        return self.heard

    def latest(self):
        return self.heard[-1] if self.all() else None


class Client:
    def __init__(self, domain):
        self.domain = Domain(domain, LOOPBACK)
        self.participant = DomainParticipant(domain)

    def topic(self, name, kind):
        return Topic(self.participant, "rt" + name, message_type(kind))

    def advertise(self, name, kind, qos=RELIABLE):
        return DataWriter(self.participant, self.topic(name, kind), qos)

    def subscribe(self, name, kind, qos=RELIABLE):
        return Subscription(DataReader(self.participant, self.topic(name, kind), qos))

    def close(self):
        self.participant.__del__()
        self.domain.__del__()
