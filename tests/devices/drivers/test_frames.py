"""The wire formats, against frames that others have published, and against noise."""

import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.devices.drivers import _inficon, filmsense, stm2
from satcurve.devices.drivers._inficon import REPLY, REQUEST
from satcurve.devices.sim import standins

TEXT = st.text("0123456789.-A ", min_size=1, max_size=20)
RECORD = (
    filmsense.MARKER + b"\x02\x0bThick(nm).1" + struct.pack("<f", 2.5) + b"\x04Time" + struct.pack("<f", 7)
)


@pytest.fixture
def published(reference_data):
    frames = json.loads((reference_data / "instruments" / "frames.json").read_text(encoding="utf-8"))

    def of(device, side):
        found = [bytes.fromhex(frame[side]) for frame in frames if device in frame["device"] and frame[side]]
        assert found
        return found

    return of


def test_inficon_requests_are_the_published_ones(published):
    sent = published("SQ", "send")
    checked = [frame for frame in sent if not frame.endswith(b"\0\0")]
    assert [
        _inficon.frame(command, REQUEST) for command in ("@", "J", "P1", "L1?", "N1", "HA1? 1", "PA1")
    ] == checked


def test_published_inficon_replies_are_read(published):
    bodies = [body for frame in published("SQ", "reply") for body in _inficon.bodies(frame, REPLY)]
    assert bodies[:7] == ["AMON Ver 4.13", "A6", "A5875830.230", "A 0.00 ", "A 0.000", "A1,49 ", "F"]
    assert "5991060.78" in bodies[7]


def test_the_sqm160_stand_in_gives_the_captured_replies(published, tool):
    standin = standins.SQM160(tool, crystal_frequency=5875830.230 + 2000)
    assert standin.answer(b"".join(published("SQM", "send")[:3]))[0] == published("SQM", "reply")[:3]


def test_the_stm2_request_is_the_published_one(published):
    assert [stm2.frame(stm2.Packet(0x22, stm2.COMMAND, "U"))] == published("STM-2", "send")


def test_the_captured_film_sense_record_is_read(published):
    (record,), _ = filmsense.take_records(published("FS-1", "reply")[0])
    assert (record["n"], record["Temp"]) == (62, 46.375)
    assert record["Thick(nm).1"] == pytest.approx(0.00222899)


def test_stm2_escapes_its_special_bytes_and_sums_them_unescaped():
    packet = stm2.Packet(0x0D, 0x80, "\x02\x07")
    assert stm2.frame(packet) == bytes.fromhex("02 07 31 80 07 30 07 32 39 36 0d")
    assert list(stm2.packets(stm2.frame(packet))) == [packet]


@given(TEXT, st.binary(max_size=30), st.binary(max_size=30))
def test_a_frame_is_found_among_noise(text, before, after):
    assert text in _inficon.bodies(before + b"!/" + _inficon.frame(text, REPLY) + after, REPLY)
    packet = stm2.Packet(0x22, 0x81, text)
    assert packet in stm2.packets(before + b"\x02" + stm2.frame(packet) + after)


def damaged(frame):
    for place, byte in enumerate(frame):
        yield frame[:place]
        yield frame[:place] + frame[place + 1 :]
        for other in set(range(256)) - {byte}:
            yield frame[:place] + bytes([other]) + frame[place + 1 :]


def test_no_frame_with_one_byte_wrong_or_missing_is_accepted():
    assert not any(any(_inficon.bodies(bad, REPLY)) for bad in damaged(_inficon.frame("A5875830.230", REPLY)))
    assert not any(
        any(stm2.packets(bad)) for bad in damaged(stm2.frame(stm2.Packet(0x22, 0x81, "5875830.230")))
    )


@given(st.integers(0, len(RECORD) - 1), st.integers(1, 40))
def test_film_sense_records_are_found_after_a_broken_one_however_they_are_split(kept, size):
    stream, unread, found = RECORD[:kept] + 4 * RECORD, b"", []
    for start in range(0, len(stream), size):
        records, unread = filmsense.take_records(unread + stream[start : start + size])
        found += [record["Thick(nm).1"] for record in records]
    assert len(found) >= 3
    assert set(found) == {2.5}
