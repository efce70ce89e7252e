"""Recording a whole team, and fetching its logs. The robots are stand-ins on loopback."""

import json
import shlex
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

from diskform import release
from diskform.config.team import load_team
from diskform.fleet.page import FleetPage
from diskform.log.reader import Log
from tests.browser import click, shows
from tests.support import http_status
from tests.wheel_bench import WheelBench


def test_one_order_records_all_under_one_run_and_fetch_brings_the_latest(lab, cli, tmp_path):
    robots, team = lab("secret")
    fleet = "fleet", team, "--web-token", "secret"
    for robot in robots.values():
        robot.recordings.begin("20200101-000000", 0.0)
    run = json.loads(cli(*fleet, "--record", "--json").out)["run"]
    time.sleep(0.5)
    result = cli(*fleet, "--fetch", tmp_path / "here", "--status")
    assert (result.status, "20200101-000000" in result.out, "11.9 V" in result.out) == (
        0,
        True,
        True,
    )
    logs = [Log(path) for path in sorted((tmp_path / "here").iterdir())]
    assert [log.path.name for log in logs] == [f"{run}.robot{me}.mcap" for me in robots]
    for log in logs:
        entries, facts = list(log.entries()), log.header().facts
        assert (facts["run"], log.cut_short, entries[0].battery) == (run, False, 11.9)
        assert float(facts["clock_offset"]) == pytest.approx(
            time.monotonic() - time.time(), abs=0.5
        )
    cli(*fleet, "--fetch", tmp_path / "here", "--run", "all")
    assert len(list((tmp_path / "here").iterdir())) == 2 * len(robots)


def test_the_team_is_not_started_unless_all_record(lab, cli, tmp_path):
    robots, team = lab()
    (tmp_path / "on robots").write_text("This is in the folder's way.")
    robots[1].operator.halt()
    result = cli("fleet", team, "--record", "--start")
    assert (result.status, "cannot make this folder" in result.out) == (1, True)
    assert robots[1].operator.halted


def test_the_routes_need_the_token_and_serve_only_that_robots_logs(lab, tmp_path):
    robots, _ = lab("secret")
    port, key = int(robots[1].address.split(":")[1]), {"Authorization": "Bearer secret"}
    for robot in robots.values():
        robot.recordings.begin("a", 0.0)
    (tmp_path / "on robots/notes.txt").write_text("private")
    (tmp_path / "on robots/b.robot1.mcap").symlink_to(tmp_path / "lab.yaml")
    for route in (
        "POST /record?run=b&offset=0",
        "POST /record/end",
        "GET /logs",
        "GET /logs/a.robot1.mcap",
    ):
        assert http_status(port, *route.split()) == 401
    assert http_status(port, "GET", "/logs/a.robot1.mcap", **key) == 200
    for name in ("a.robot2.mcap", "notes.txt", "b.robot1.mcap", "..%2Flab.yaml"):
        assert http_status(port, "GET", f"/logs/{name}", **key) == 404
    assert http_status(port, "POST", "/record?run=..%2Fc&offset=0", **key) == 400


def test_the_page_records_a_robot_that_joins_and_says_how_to_get_the_run(
    lab, browser, cli, tmp_path, monkeypatch
):
    robots, path = lab()
    team = load_team(path)
    with closing(FleetPage(team, team.addresses, None, left_out=[2])) as page:
        browser.get(page.start("127.0.0.1", 0, None))
        shows(browser, "counts", "6 of 6 answer")
        shows(browser, "robots", "11.9 V")
        click(browser, "record")
        shows(browser, "run", "5 of 5 in run")
        click(browser, "choice-2")
        shows(browser, "run", "6 of 6 in run")
        (run,) = {robot.recordings.run for robot in robots.values()}
        click(browser, "record")
        shows(browser, "run", f"Run {run} is saved on 6 robots.")
        assert not any(robot.recordings.run for robot in robots.values())
        program, *arguments = shlex.split(browser.find_element("css selector", "#run code").text)
    monkeypatch.chdir(tmp_path)
    assert (program, cli(*arguments).status) == ("diskform", 0)
    assert len(list(tmp_path.glob(f"out/logs/{run}.robot?.mcap"))) == 6


@pytest.mark.parametrize(
    "protocol, full", [("roboclaw", 12.4), ("feetech", 12.4), ("create2", 15.6)]
)
def test_a_battery_is_read_and_is_low_only_if_it_stays_so(protocol, full):
    bench = WheelBench(protocol, "differential").connected()
    battery = bench.drive.link.battery
    for volts, seconds, low in ((full, 10, False), (0.8 * full, 2, False), (0.8 * full, 8, True)):
        bench.board.volts = volts
        bench.run(0j, 0, 15 * seconds)
        assert bool(battery.warning) == low
    assert battery.volts == pytest.approx(0.8 * full, abs=0.06)


def test_a_release_names_its_commit_and_says_if_it_was_modified(tmp_path, cli):
    def git(*words):
        who = "-c", "user.name=test", "-c", "user.email=test@example.org"
        return subprocess.check_output(["git", *who, "-C", tmp_path, *words], text=True)

    (tmp_path / "file").write_text("one")
    assert release.commit_of(tmp_path) == ""
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "one"]):
        git(*words)
    assert release.commit_of(tmp_path) == (commit := git("rev-parse", "HEAD")[:7])
    (tmp_path / "file").write_text("two")
    assert release.commit_of(tmp_path) == f"{commit}.modified"
    assert release.commit_of(Path(__file__).parents[2])[:7] in cli("--version").out
