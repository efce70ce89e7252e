import errno
import json
import math
import os
import time
from dataclasses import replace
from pathlib import Path

import pytest
from mcap.reader import make_reader

from benchmarks.stopping import driving_robot
from controller import law
from controller.sighting import Arc, Sighting
from controller.situation import Latency, View
from diskform.config.choices import Frames
from diskform.log import format as log_format
from diskform.log.reader import Log
from diskform.log.recorder import Recorder, WallClock, open_log, unused
from diskform.log.writer import LogHeader
from diskform.runtime.perception import Observation
from diskform.simulation.lockstep import Lockstep
from tests.support import play, scenario


@pytest.fixture(scope="module")
def session():
    setting = scenario(random_start=True)
    steps = [step for robot, step in play(Lockstep(setting), 6) if robot == 1]
    return LogHeader.of(setting.believed, 1, setting.control), steps


def written(path, session, copies=1, megabytes=100):
    header, steps = session
    writer = open_log(path, header, Frames.NONE, megabytes, float)
    for number, step in enumerate(steps * copies):
        writer.write(number, step)
        if number % 6 == 5:
            writer.flush()
    writer.close()
    return path


@pytest.mark.parametrize(
    "options, source",
    [
        (
            "rectangle --log-frames lossless --robot mirror --map legs --seconds 0.8",
            "from 11 frames",
        ),
        ("wedge --sensor bearings --dropped 0.3 --delay 0.1 --seconds 25", "sightings"),
        ("hexagon --sensor bearings --map arena --near 1.5,0.9 --seconds 4", "sightings"),
        ("triangle --sensor bearings --robot pinhole --seconds 12", "sightings"),
        ("rectangle --sensor bearings --law guarded --seconds 3", "sightings"),
        ("rectangle --sensor bearings --law paper --seconds 3", "sightings"),
    ],
)
@pytest.mark.long
def test_a_lossless_recording_replays_identically(options, source, cli, tmp_path):
    cli("sim", *options.split(), "--log", "--out", tmp_path)
    result = cli("replay", tmp_path / "robot2.mcap", "--out", tmp_path / "replay")
    assert (result.status, "identical" in result.out, source in result.out) == (0, True, True)
    assert "identical" in (tmp_path / "replay/report.html").read_text()


def test_a_change_in_the_code_is_located(session, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(law, "stiffness", lambda d, r: 1.0)
    result = cli("replay", written(tmp_path / "a.mcap", session), "--out", tmp_path)
    assert result.status == 1
    assert "commands differ" in result.out
    assert "First, at " in result.out


def test_a_log_is_standard_mcap_with_a_schema_for_every_key(session, tmp_path):
    with written(tmp_path / "a.mcap", session).open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_summary().statistics.message_count == 4 * len(session[1])
        for schema, _, message in reader.iter_messages():
            assert json.loads(message.data).keys() <= json.loads(schema.data)["properties"].keys()


@pytest.mark.parametrize("version", ["1", "2", "3"])
def test_a_log_of_an_earlier_version_still_opens_whole(version, cli, tmp_path):
    path = Path(__file__).with_name(f"version{version}.mcap")
    entries = list(Log(path).entries())
    assert [entry.number for entry in entries] == list(range(14))
    assert {seen.id for seen in entries[0].situation.view.sightings} == {2, 3, 4}
    assert Log(path).header().facts["version"] == version
    assert " 14 commands" in cli("replay", path, "--out", tmp_path).out


def test_blind_sectors_are_kept(session, tmp_path):
    header, (step, *_) = session
    situation = step.situation._replace(view=step.situation.view._replace(blind=(Arc(1.0, 2.5),)))
    path = written(tmp_path / "a.mcap", (header, [replace(step, situation=situation)]))
    assert [entry.situation for entry in Log(path).entries()] == [situation]


@pytest.mark.parametrize("tail", [b"", b"\0" * 4096, b"\xff" * 999], ids=["cut", "zeros", "junk"])
def test_a_log_cut_anywhere_opens_up_to_its_last_flush(tail, session, tmp_path):
    whole = written(tmp_path / "a.mcap", session).read_bytes()
    counts = []
    for length in range(6000, len(whole) - 3000, 1777):
        (tmp_path / "cut.mcap").write_bytes(whole[:length] + tail)
        log = Log(tmp_path / "cut.mcap")
        entries = list(log.entries())
        assert log.cut_short
        assert [e.situation for e in entries] == [s.situation for s in session[1][: len(entries)]]
        counts.append(len(entries))
    assert counts == sorted(counts)
    assert counts[-1] >= len(session[1]) - 12


def test_disk_use_is_capped_and_the_latest_steps_are_kept(session, tmp_path):
    path = written(tmp_path / "a.mcap", session, copies=12, megabytes=0.2)
    assert 0.1e6 < sum(file.stat().st_size for file in tmp_path.iterdir()) <= 0.2e6
    numbers = [e.number for part in ("a.older.mcap", path) for e in Log(tmp_path / part).entries()]
    assert numbers == list(range(numbers[0], 12 * len(session[1])))
    assert unused(path) == tmp_path / "a-2.mcap"


def test_a_full_disk_ends_the_recording_and_nothing_else(session, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    said = []
    writer = open_log(tmp_path / "a.mcap", session[0], Frames.NONE, 9, float)
    recorder = Recorder(writer, said.append)
    monkeypatch.setattr(os, "fsync", full)
    while not said:
        recorder.watch(session[1][0])
        time.sleep(0.05)
    recorder.watch(session[1][1])
    recorder.close()
    assert said == ["recording has stopped, but the robot goes on: No space left on device"]


def test_the_log_of_a_killed_robot_opens_and_replays(cli, tmp_path):
    with driving_robot("diskform") as rig:
        rig.start("--log", tmp_path / "a.mcap", "--log-frames", "jpeg")
        assert rig.seconds_until(moving=True, limit=30) < math.inf
        while len(list(Log(tmp_path / "a.mcap").entries())) < 10:
            time.sleep(0.1)
        rig.inflict("SIGKILL")
    result = cli("replay", tmp_path / "a.mcap", "--sightings", "--out", tmp_path)
    assert (result.status, "was not closed" in result.out) == (0, True)
    assert "data:image/jpeg" in (tmp_path / "report.html").read_text()


def test_other_files_and_newer_logs_are_refused(session, cli, tmp_path, monkeypatch):
    (tmp_path / "text.mcap").write_text("hello")
    assert "no diskform log" in cli("replay", tmp_path / "text.mcap").err
    assert "No such file" in cli("replay", tmp_path / "none.mcap").err
    newer = LogHeader(session[0].facts | {"version": str(log_format.VERSION + 1)}, session[0].files)
    result = cli("replay", written(tmp_path / "a.mcap", (newer, [])))
    assert (result.status, "Upgrade diskform" in result.err) == (2, True)


def test_obstacles_latency_and_the_turn_during_the_readout_are_recorded(session, tmp_path):
    header, (step, *_) = session
    view = View(0.5, [], (Sighting(None, 0.4, -0.1, True),))
    situation = step.situation._replace(view=view, latency=Latency(0.2, 0.3))
    step = replace(step, look=Observation(view, sweep=0.06), situation=situation)
    (entry,) = Log(written(tmp_path / "a.mcap", (header, [step]))).entries()
    assert (entry.situation, entry.sweep) == (situation, 0.06)


def test_a_log_takes_up_the_date_when_the_clock_is_set(session, tmp_path, monkeypatch):
    header, (step, *_) = session
    monkeypatch.setattr(time, "monotonic", lambda: step.situation.time)
    monkeypatch.setattr(time, "time", lambda: 60.0)
    writer = open_log(tmp_path / "a.mcap", header, Frames.NONE, 9, WallClock())
    writer.write(0, step)
    monkeypatch.setattr(time, "time", lambda: 1.8e9)
    writer.write(1, step)
    writer.close()
    with (tmp_path / "a.mcap").open("rb") as file:
        stamps = [message.log_time for *_, message in make_reader(file).iter_messages("/timing")]
    assert stamps == pytest.approx([60e9, 1.8e18])
