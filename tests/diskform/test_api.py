import gc
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import diskform
from benchmarks.stopping import driving_robot
from tests.support import edited

EXAMPLES = Path(__file__).parents[2] / "examples"
OUTPUTS = {
    "own_bearings.py": "ahead -0.062 m/s, left 0.000 m/s",
    "own_driver.py": "carried it 0.1 m",
    "own_frames.py": "robot 4: 7.4 radii away at -11°",
    "own_law.py": "Formed in",
    "own_leader.py": "The leader went 0.5 m. Formed in",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_each_example_runs(path):
    assert OUTPUTS[path.name] in subprocess.check_output([sys.executable, path], encoding="utf-8")


def test_the_exports_are_those_that_are_documented():
    manual = (EXAMPLES.parent / "docs/api.md").read_text()
    for name in dir(diskform):
        assert callable(getattr(diskform, name))
        assert f"`{name}" in manual


def test_a_program_can_lead_a_real_robot(tmp_path):
    team = edited(tmp_path, "triangle.yaml", ("robots:", "leader: {id: 1}\nrobots:"))
    with driving_robot("roboclaw", team=team) as rig:
        robot = diskform.load_robot(rig.virtual.robot_file(1))
        with diskform.operate(diskform.load_team(team), robot) as running:
            for _ in running.steps(seconds=20):
                running.lead(diskform.Twist(0.05))
                if rig.motors.commanded == pytest.approx([0.05, 0.05], abs=1e-3):
                    break
            assert all(rig.motors.commanded)
            # Or a garbage collection would look through them all, in the middle of a step.
            assert gc.get_freeze_count() > 10 * len(gc.get_objects())
        assert not gc.get_freeze_count()
        assert rig.seconds_until(moving=False, limit=5) < 5


def test_sim_can_write_an_animation(cli, tmp_path):
    cli("sim", "rectangle", "--seconds", 0.7, "--gif", "--out", tmp_path)
    with Image.open(tmp_path / "animation.gif") as animation:
        assert (animation.size, animation.n_frames) == ((800, 400), 6)


def test_a_program_can_send_a_real_leader_to_a_place(tmp_path):
    team = edited(tmp_path, "triangle.yaml", ("robots:", "leader: {id: 1, wait: 0}\nrobots:"))
    with driving_robot("roboclaw", team=team) as rig:
        robot = diskform.load_robot(rig.virtual.robot_file(1))
        with diskform.operate(diskform.load_team(team), robot) as running:
            with pytest.raises(ValueError, match="within 200 m"):
                running.go_to((float("nan"), 0))
            running.go_to((0.1, 0))
            for step in running.steps(seconds=30):
                if step.situation.pose.place.real > 0.05:
                    break
            assert step.command.phase == "lead" and step.situation.goal == pytest.approx(0.1)
