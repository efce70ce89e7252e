"""`diskform fleet` from a script, against robots' real live pages."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks.fleet import wait_until
from diskform.config.team import load_team
from diskform.fleet.page import FleetPage
from tests.support import edited, http_status

TEAM = load_team("shapes")


def test_a_script_stops_reshapes_starts_and_reads_the_team(lab, cli):
    robots, path = lab()
    assert cli("fleet", path, "--stop")[:2] == (0, "Stop: 6 of 6 confirmed.\n")
    assert all(robot.operator.halted for robot in robots.values())
    assert cli("fleet", path, "--shape", "ring", "--start").status == 0
    assert {(r.operator.halted, r.operator.shape) for r in robots.values()} == {(None, "ring")}
    for robot in robots.values():
        robot.step()
    assert json.loads(cli("fleet", path, "--status", "--json").out)["mistakes"] == []
    status = cli("fleet", path, "--status").out  # A stand-in stays in its first slot.
    assert re.search("robot 2: rest; sees 1, 3, 4, 5, 6; worst edge .*; OUT OF SHAPE", status)


def test_a_script_fails_unless_every_robot_answers_but_the_rest_still_stop(lab, cli, monkeypatch):
    monkeypatch.setattr("diskform.fleet.scripting._PATIENCE_SECONDS", 0.6)
    robots, path = lab()
    path.write_text(path.read_text().replace(f"address: {robots[3].address}, ", ""))
    result = cli("fleet", path, "--stop")
    assert (result.status, "robot 3 did NOT confirm: it has no `address`" in result.out) == (
        1,
        True,
    )
    assert cli("fleet", path, "--shape", "ring", "--start").status == 1
    assert [bool(robot.operator.halted) for robot in robots.values()] == [1, 1, 0, 1, 1, 1]
    assert cli("fleet", path, "--status", "--json").status == 1


def test_an_absent_robot_is_left_out_of_all_but_stop(lab, cli, monkeypatch):
    monkeypatch.setattr("diskform.fleet.scripting._PATIENCE_SECONDS", 0.6)
    robots, path = lab()
    path.write_text(path.read_text().replace(f"address: {robots[3].address}, ", ""))
    without = "--without", 3, "--without", 4
    result = cli("fleet", path, "--stop", *without)
    assert (result.status, "robot 3, which is left out, did NOT" in result.out) == (0, True)
    result = cli("fleet", path, "--shape", "ring", "--start", "--status", *without)
    assert (result.status, "Start: 4 of 4 confirmed" in result.out) == (0, True)
    assert [me for me, robot in robots.items() if robot.operator.halted] == [4]
    assert [me for me, robot in robots.items() if robot.operator.shape != "ring"] == [3, 4]
    assert "has no robot 9" in cli("fleet", path, "--start", "--without", 9).err


@pytest.mark.parametrize(
    "old, new",
    [
        ("shapes:\n", "shapes:\n  odd: {1: [0, 0, 0]}\n"),
        ("shapes:\n", "shapes: [\n\t"),
        ("radius", "radios"),
        ('color: "#', "color: #"),
        ("  2: {address", "  1: {address"),
        ("  2: {address", "  two: {address"),
        ("robots:", "robots:\n# 7: {address: gone.invalid}"),
    ],
)
def test_no_other_fault_in_the_team_file_holds_back_a_stop(old, new, lab, cli):
    robots, path = lab()
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new) + "colour")
    result = cli("fleet", path, "--stop")
    assert result[:2] == (0, "Stop: 6 of 6 confirmed.\n")
    assert "lab.yaml:" in result.err
    assert all(robot.operator.halted for robot in robots.values())


def test_a_stop_goes_before_a_bad_option_is_refused_and_names_a_bad_address(lab, cli, monkeypatch):
    monkeypatch.setattr("diskform.fleet.scripting._PATIENCE_SECONDS", 0.6)
    robots, path = lab()
    assert cli("fleet", path, "--stop", "--shape", "blob").status == 2
    assert all(robot.operator.halted for robot in robots.values())
    path.write_text(path.read_text().replace(robots[5].address, "pi:99999"))
    result = cli("fleet", path, "--stop")
    assert (result.status, "robot 5 did NOT confirm" in result.out) == (1, True)


def test_a_script_does_not_start_the_team_over_a_stop_that_came_while_it_ran(lab, cli, proxy):
    robots, path = lab()
    slow = proxy(robots[1].address)
    path.write_text(path.read_text().replace(robots[1].address, slow.address))
    robots[2].operator.halt()
    slow.hold(b"GET /status")
    with ThreadPoolExecutor(1) as threads:
        result = threads.submit(cli, "fleet", path, "--start")
        wait_until(lambda: slow.held)
        time.sleep(0.3)
        robots[1].operator.halt()
        slow.release()
    assert result.result().status == 1
    assert robots[1].operator.halted and robots[2].operator.halted


def test_start_first_gives_the_teams_shape_and_leaves_a_robot_that_lacks_it(lab, cli, tmp_path):
    lacking = load_team(edited(tmp_path, "shapes.yaml", ("  ring:", "  round:")))
    robots, path = lab(odd={5: (lacking, 5)})
    cli("fleet", path, "--stop")
    cli("fleet", path, "--shape", "ring", *(f"--without={me}" for me in (2, 3, 4, 5, 6)))
    result = cli("fleet", path, "--start")
    assert (result.status, "has no shape 'ring'" in result.out) == (1, True)
    assert {me: r.operator.shape for me, r in robots.items() if not r.operator.halted} == (
        dict.fromkeys((1, 2, 3, 4, 6), "ring")
    )


def test_a_released_script_may_send_bare_orders(lab):
    robots, path = lab()
    with closing(FleetPage(TEAM, load_team(path).addresses, None)) as page:
        port = int(re.search(r":(\d+)/", page.start("127.0.0.1", 0, None))[1])
        http_status(port, "POST", "/stop")
        wait_until(lambda: all(robot.operator.halted for robot in robots.values()))
        assert http_status(int(robots[1].address.split(":")[1]), "POST", "/resume") == 204
        assert not robots[1].operator.halted
        assert [http_status(port, "POST", path) for path in ("/shape/line", "/start")] == [202] * 2
        wait_until(lambda: not any(robot.operator.halted for robot in robots.values()))
    assert {robot.operator.shape for robot in robots.values()} == {"line"}


def test_a_wrong_token_is_named_and_changes_nothing(lab, cli, monkeypatch):
    robots, path = lab(token="sesame")
    robots[1].operator.halt()
    result = cli("fleet", path, "--start", "--web-token", "barley")
    assert (result.status, result.out.count("another token")) == (1, 6)
    assert robots[1].operator.halted
    monkeypatch.setenv("DISKFORM_TOKEN", "sesame")
    assert cli("fleet", path, "--start").status == 0


@pytest.mark.parametrize("address", ["'pi:80/?token=sesame'", "sesame@pi", "pi:99999", "a b", "7"])
def test_a_bad_address_is_refused_and_a_token_in_it_is_not_repeated(address, cli, tmp_path):
    team = edited(tmp_path, "triangle.yaml", ("1: {", f"1: {{address: {address}, "))
    result = cli("check", team)
    assert (result.status, "robots.1.address" in result.err) == (2, True)
    assert "sesame" not in result.err
    assert ("DISKFORM_TOKEN" in result.err) == ("sesame" in address)
