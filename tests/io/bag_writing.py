"""Writes bags with the rosbags and mcap packages, which share no code with the reader."""

from functools import cache

import numpy as np
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from room_scans import START, quaternion
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

CONTAINERS = [
    *("ros1-none", "ros1-bz2", "ros1-lz4"),
    *("db3-none", "db3-file", "db3-message"),
    *("rosbag2mcap-none", "rosbag2mcap-file", "rosbag2mcap-message", "rosbag2mcap-storage"),
    *("mcap-none", "mcap-zstd", "mcap-lz4", "mcap-unchunked"),
]
DATATYPES = {"u1": 2, "u2": 4, "u4": 6, "f4": 7, "f8": 8}


@cache
def typestore(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        definition = "geometry_msgs/TransformStamped[] transforms"
        store.register(get_types_from_msg(definition, "tf2_msgs/msg/TFMessage"))
    point = "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\n"
    point += "uint8 reflectivity\nuint8 tag\nuint8 line"
    cloud = "std_msgs/Header header\nuint64 timebase\nuint32 point_num\nuint8 lidar_id\n"
    cloud += "uint8[3] rsvd\nCustomPoint[] points"
    for package in ["livox_ros_driver", "livox_ros_driver2"]:
        store.register(get_types_from_msg(point, f"{package}/msg/CustomPoint"))
        store.register(get_types_from_msg(cloud, f"{package}/msg/CustomMsg"))
    return store


def nanoseconds(time):
    return START * 10**9 + round(time * 1e9)


class Bag:
    """Collects messages, whose times count from START, and saves them in the order given."""

    def __init__(self, container="mcap-none"):
        self.kind, self.compression = container.split("-")
        self.ros1 = self.kind == "ros1"
        self.store = typestore(self.ros1)
        self.messages = []

    def make(self, name, *values):
        return self.store.types[name.replace("/", "/msg/")](*values)

    def header(self, time, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(nanoseconds(time), 10**9))
        return self.make("std_msgs/Header", *([0] if self.ros1 else []), stamp, frame)

    def add(self, topic, time, name, *values):
        self.messages.append((topic, nanoseconds(time), self.make(name, *values)))

    def log_last_at(self, time):
        """Has the last message recorded at another time than its stamp."""
        topic, _, message = self.messages.pop()
        self.messages.append((topic, nanoseconds(time), message))

    def in_order(self):
        self.messages.sort(key=lambda message: message[1])
        return self

    def placed(self, name, vector, pose):
        turn = self.make("geometry_msgs/Quaternion", *quaternion(pose))
        return self.make(name, self.make(vector, *pose[:3, 3]), turn)

    def tf(self, time, parent, child, pose, topic="/tf"):
        transform = self.placed("geometry_msgs/Transform", "geometry_msgs/Vector3", pose)
        header = self.header(time, parent)
        stamped = self.make("geometry_msgs/TransformStamped", header, child, transform)
        self.add(topic, time, "tf2_msgs/TFMessage", [stamped])

    def odometry(self, time, parent, child, pose, topic="/odom"):
        placed = self.placed("geometry_msgs/Pose", "geometry_msgs/Point", pose)
        still = self.make("geometry_msgs/Vector3", 0, 0, 0)
        twist = self.make("geometry_msgs/Twist", still, still)
        placed = self.make("geometry_msgs/PoseWithCovariance", placed, np.zeros(36))
        twist = self.make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
        self.add(topic, time, "nav_msgs/Odometry", self.header(time, parent), child, placed, twist)

    def cloud(
        self, time, frame, points, /, topic="/points", dtype=None, height=1, padding=0, **others
    ):
        """Each further field is an array of its own type."""
        dtype = np.dtype(
            dtype
            or [(axis, "<f4") for axis in "xyz"]
            + [(name, values.dtype) for name, values in others.items()]
        )
        records = np.zeros(len(points), dtype)
        for name, values in others.items():
            records[name] = values
        for axis, values in zip("xyz", points.T, strict=True):
            if axis in dtype.names:
                records[axis] = values
        fields = [
            self.make("sensor_msgs/PointField", name, offset, DATATYPES[kind.str[1:]], 1)
            for name, (kind, offset) in dtype.fields.items()
        ]
        data = np.frombuffer(records.tobytes(), "u1").reshape(height, -1)
        data = np.pad(data, ((0, 0), (0, padding)), constant_values=0x7F)
        shape = height, len(points) // height, fields, dtype["x"].byteorder == ">"
        layout = dtype.itemsize, data.shape[1], data.ravel(), False
        self.add(topic, time, "sensor_msgs/PointCloud2", self.header(time, frame), *shape, *layout)

    def laser(self, time, frame, angles, ranges, topic="/scan", step=0.0, furthest=20):
        fan = angles[0], angles[-1], angles[1] - angles[0], step, 0, 0.1, furthest
        beams = np.asarray(ranges, "f4"), np.zeros(0, "f4")
        self.add(topic, time, "sensor_msgs/LaserScan", self.header(time, frame), *fan, *beams)

    def livox(self, time, frame, points, delays, package="livox_ros_driver2"):
        listed = [
            self.make(f"{package}/CustomPoint", round(delay * 1e9), *point, 9, 0, 1)
            for point, delay in zip(points, delays, strict=True)
        ]
        head = self.header(time, frame), nanoseconds(time), len(listed), 7, np.zeros(3, "u1")
        self.add("/livox/lidar", time, f"{package}/CustomMsg", *head, listed)

    def image(self, time, frame, pixels, encoding, topic="/camera/depth/image_raw"):
        data = np.frombuffer(pixels.tobytes(), "u1")
        layout = *pixels.shape, encoding, 0, pixels.strides[0], data
        self.add(topic, time, "sensor_msgs/Image", self.header(time, frame), *layout)

    def camera_info(
        self,
        frame,
        size,
        focal,
        distortion,
        topic="/camera/depth/camera_info",
        roi=(0, 0, 0, 0),
        time=0,
        model="plumb_bob",
    ):
        """The region is x, y, height and width."""
        k = np.array([[focal, 0, size[1] / 2], [0, focal, size[0] / 2], [0, 0, 1]])
        matrices = k.ravel(), np.eye(3).ravel(), np.c_[k, np.zeros(3)].ravel()
        region = self.make("sensor_msgs/RegionOfInterest", *roi, False)
        model = *size, model, np.array(distortion, float), *matrices, 0, 0, region
        self.add(topic, time, "sensor_msgs/CameraInfo", self.header(time, frame), *model)

    def save(self, path, chunk_size=8000):
        """Returns the file or folder."""
        if self.kind == "mcap":
            return self.save_mcap(path.with_suffix(".mcap"), chunk_size)
        if self.ros1:
            writer = rosbag1.Writer(path := path.with_suffix(".bag"))
            writer.chunk_threshold = chunk_size
            if self.compression != "none":
                writer.set_compression(writer.CompressionFormat[self.compression.upper()])
        else:
            plugin = rosbag2.StoragePlugin["SQLITE3" if self.kind == "db3" else "MCAP"]
            writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
            mode = rosbag2.CompressionMode[self.compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        serialize = self.store.serialize_ros1 if self.ros1 else self.store.serialize_cdr
        with writer:
            connect = cache(lambda *names: writer.add_connection(*names, typestore=self.store))
            for topic, time, message in self.messages:
                name = message.__msgtype__
                writer.write(connect(topic, name), time, serialize(message, name))
        return path

    def save_mcap(self, path, chunk_size):
        chunked = self.compression != "unchunked"
        compression = CompressionType[self.compression.upper() if chunked else "NONE"]
        with path.open("wb") as file:
            writer = McapWriter(
                file, chunk_size, compression, use_chunking=chunked, enable_data_crcs=True
            )
            writer.start("ros2")

            @cache
            def connect(topic, name):
                schema = writer.register_schema(name, "ros2msg", b"")
                return writer.register_channel(topic, "cdr", schema)

            for topic, time, message in self.messages:
                data = bytes(self.store.serialize_cdr(message, message.__msgtype__))
                writer.add_message(connect(topic, message.__msgtype__), time, data, time)
            writer.finish()
        return path
