import re

import pytest

from diskform.config.robot import load_robot
from diskform.config.team import load_team
from tests.support import edited

EDGES = "edges: [[1, 2], [3, 4], [1, 3], [2, 4], [1, 4]]"


def test_check_prints_the_papers_figures(cli):
    result = cli("check", "rectangle")
    assert result.status == 0
    for expected in ("minimally", "rank 5 of 5", "38.94", "28.96", "23.07", "b = 0.08", "settling"):
        assert expected in result.out
    assert "warning" not in result.out


def test_an_extra_edge_is_accepted_with_a_note(cli, tmp_path):
    result = cli("check", edited(tmp_path, "rectangle.yaml", ("[1, 4]]", "[1, 4], [2, 3]]")))
    assert result.status == 0
    assert "proof does not cover" in result.out


@pytest.mark.parametrize(
    "old, new, message",
    [
        (", [1, 4]]", "]", r":12: edges: .*not rigid.*Add the edge \[1, 4\]"),
        ("[1, 4]]", "[1, 4], [4, 1]]", r":12: edges.5: .*listed twice"),
        ("[1, 4]]", "[1, 9]]", r":12: edges.4: .*no robot 9. Use one of: 1, 2, 3, 4"),
        ("slot: [0.3, 0.0]", "slot: [0.2, 0.0]", r":9: robots.2.slot: .*overlap"),
        ("start: [0.205, 0.0]", "start: [0.1, 0.0]", r":9: robots.2.start: .*overlap"),
        ("slot: [0.3, 0.0], ", "", r":9: robots.2.slot: .*missing"),
        ("  3: {", "  2: {", r":10: robots.2: duplicate of the key on line 9"),
        ("  3: {", "  02: {", r"robots: .*same number"),
        ("  3: {", "  600: {", r":10: robots.600: .*less than 587"),
        ("radius:", "raduis:", r":3: body.raduis: .*Did you mean `radius`"),
        ('{color: "#20a040"', '{colour: "#20a040"', r":9: robots.2.colour: .*`color`"),
        ('"#20a040"', "#20a040", r':9: color: .*Quote it: "#20a040"'),
        ('"#20a040"', "grey", r":9: robots.2.color: .*vivid"),
        ("radius: 0.10", "radius: 0,10", r":3: body.radius: .*Write 0.10"),
        ("slot: [0.3, 0.0]", "slot: [0,3, 0,0]", r":9: robots.2.slot: .*decimal comma"),
        ("radius: 0.10", "radius: 100", r":3: body.radius: .*millimetres, write 0.1"),
        ("slot: [0.3, 0.4]", "slot: [30, 40]", r":11: robots.4.slot: .*metres"),
        ("radius: 0.10", "radius: -0.1", r":3: body.radius: .*greater than 0"),
        ("radius: 0.10", "radius: nan", r":3: body.radius: .*finite"),
        ("radius: 0.10", "radius:", r":3: body.radius: it has no value"),
        ("tag: 0.06", "tag: 0.08", r":6: body.tag: .*white margin"),
        ("  height", "\theight", r":4: .*tab"),
        (EDGES, "edges: " + "[" * 5000, r":12: .*nested over 20 deep"),
        (EDGES, "edges: &a [*a]", r"edges: .*aliases"),
        (EDGES, "# " + "x" * (1 << 20), r"limit of 1 MiB"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_team_file_gets_one_message(old, new, message, cli, tmp_path):
    result = cli("check", edited(tmp_path, "rectangle.yaml", (old, new)))
    assert result.status == 2
    assert re.fullmatch(rf"error: \S+rectangle.yaml.*{message}.*\n", result.err)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("fisheye.lens", "lost.lens", r":6: camera.calibration: there is no file .*lost"),
        ("height: 0.25", "height: 0.15", r":7: camera.height: .*above the turret"),
        ("[0, 90, 0]", "[0, -90, 0]", r":8: camera.rpy_deg: .*cannot see"),
        ("protocol: diskform", "protocol: sabertooth", r":11: drive.protocol: .*'roboclaw'"),
        ("layout: omni3", "layout: mecanum", r"drive.length: .*Add it"),
        ("max_speed: 0.2", "max_speed: 200", r":17: drive.max_speed: .*mm/s, write 0.2"),
        ("max_speed: 0.2", "reversed: [front]", r":17: drive.reversed: .*left, back, right"),
        ("max_speed: 0.2", "wheels: [left, left, back]", r":17: drive.wheels: .*once"),
    ],
)
def test_a_bad_robot_file_gets_one_message(old, new, message, cli, tmp_path):
    robot = edited(tmp_path, "fisheye.robot.yaml", (old, new))
    result = cli("check", "rectangle", "--robot", robot)
    assert result.status == 2
    assert re.fullmatch(rf"error: \S+fisheye.robot.yaml.*{message}.*\n", result.err)


def test_check_warns_of_slots_inside_the_safety_margin(cli, tmp_path):
    team = edited(tmp_path, "rectangle.yaml", ("slot: [0.3, 0.0]", "slot: [0.21, 0.0]"))
    assert "slots 1 and 2 are so close" in cli("check", team).out


def test_a_missing_file_is_named(cli):
    assert cli("check", "nowhere/team.yaml")[::2] == (
        2,
        "error: nowhere/team.yaml: there is no such file. Check the path.\n",
    )


def test_aliases_cannot_blow_up(cli, tmp_path):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    (tmp_path / "bomb.yaml").write_text("\n".join(["k0: &k0 x", *levels]))
    assert "expands to over 100,000" in cli("check", tmp_path / "bomb.yaml").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_file_reads_the_same_however_it_was_saved_or_spelt(encoding, tmp_path):
    changes = [
        ("radius: 0.10", "radius: 1e-1\t"),
        ("turret: 0.08", 'turret: "0.08"'),
        ('"#e0301e"', "'#E0301E'"),
        ('"#20a040"', "Forest Green"),
    ]
    text = edited(tmp_path, "rectangle.yaml", *changes).read_text().replace("\n", "\r\n")
    (tmp_path / "my team.yaml").write_bytes(text.encode(encoding))
    team, plain = load_team(tmp_path / "my team.yaml"), load_team("rectangle")
    assert (team.body, team.shape) == (plain.body, plain.shape)
    assert team.colours == plain.colours | {2: (34, 139, 34)}


def test_simulation_takes_the_reference_robot_for_what_a_file_leaves_out():
    robot = load_robot("mirror").for_simulation()
    assert (robot.camera.lens.model, robot.drive.keys.layout) == ("mirror", "omni3")


def test_a_create_2_needs_no_sizes_but_may_be_given_its_own(tmp_path):
    (tmp_path / "a.yaml").write_text("drive: {protocol: Create2, wheel_base: 0.23}")
    drive = load_robot(tmp_path / "a.yaml").drive
    assert drive.wiring.counts_per_metre == pytest.approx(2249.4, abs=0.1)
    assert drive.layout.turning_arm == 0.115
