"""Which files make a bag, and whether their bytes can be trusted."""

import shutil

import pytest
from room_scans import assert_scans, save
from test_bags import CLOUDS, POSES, drive, refusal, scans


def test_a_played_bag_is_read_once(polyscout, tmp_path):
    path = drive("db3-file").save(tmp_path / "bag")
    shutil.copy(drive("db3-none").save(tmp_path / "plain/bag") / "bag.db3", path)
    for _ in range(2):
        assert_scans(scans(polyscout, path), POSES, CLOUDS)
        (path / "metadata.yaml").unlink(missing_ok=True)


def test_the_metadata_says_which_files_belong(polyscout, tmp_path):
    path = drive("rosbag2mcap-none").save(tmp_path / "a,b")
    drive().save(path / "copy")
    assert_scans(scans(polyscout, path), POSES, CLOUDS)
    assert "does not list copy.mcap" in polyscout("info", path).stderr
    save(path / "metadata.yaml", "[")
    said = polyscout("info", path, "--scans").stderr
    assert "reading every bag file" in said and "count twice" in said


def test_parts_go_in_order_of_time(polyscout, tmp_path):
    bag = drive()
    messages = bag.messages
    for part, name in enumerate("cab"):
        bag.messages = messages[:1] + messages[1 + 10 * part : 11 + 10 * part]
        bag.save(tmp_path / name)
    assert_scans(scans(polyscout, tmp_path), POSES, CLOUDS)


def test_checksums_outside_chunks_are_checked(polyscout, tmp_path):
    path = drive("mcap-unchunked").save(tmp_path / "bag")
    whole = path.read_bytes()
    save(path, whole.replace(CLOUDS[3].tobytes(), CLOUDS[4].tobytes()))
    assert "does not match its CRC" in refusal(polyscout, path)
    save(path, whole[:-40] + bytes([whole[-40] ^ 1]) + whole[-39:])
    assert "its index" in polyscout("info", path).stderr


@pytest.mark.parametrize(("header", "name"), [(7, "plain CDR 2"), (3, "PL_CDR"), (77, "no known")])
@pytest.mark.parametrize("topic", ["/tf", "/points"])
def test_another_encoding_is_refused_by_name(polyscout, tmp_path, monkeypatch, header, name, topic):
    bag = drive()
    serialize, chosen = bag.store.serialize_cdr, [m[2] for m in bag.messages if m[0] == topic]

    def other(message, kind):
        data = bytearray(serialize(message, kind))
        data[1] = header if any(message is one for one in chosen) else 1
        return data

    monkeypatch.setattr(bag.store, "serialize_cdr", other)
    error = refusal(polyscout, bag.save(tmp_path / "bag")).splitlines()[-1]
    assert name in error and topic in error
