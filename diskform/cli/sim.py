"""`diskform sim`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diskform.choices import Law, Sensor
from diskform.cli import options, terminal
from diskform.errors import UsageError

if TYPE_CHECKING:
    from diskform.simulation.scenario import Scenario


def sim(
    team: options.TeamArgument,
    robot: options.OptionalRobot = None,
    sensor: options.SensorOption = Sensor.CAMERA,
    law: options.LawOption = Law.ASSISTED,
    gain: options.Gain = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            help="How long to run.", callback=options.positive, show_default="until formed"
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="One seed gives one result.")] = 0,
    random_start: Annotated[
        bool, typer.Option("--random-start", help="Ignore the team file's starts.")
    ] = False,
    out: options.OutFolder = Path("out"),
    delay: options.Delay = 0.065,
    dropped: options.Dropped = 0.0,
    range_bias: options.RangeBias = 0.0,
    clutter: Annotated[
        int, typer.Option(min=0, max=200, help="Props in the team's colours, round the team.")
    ] = 0,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Start a real `diskform run` for each robot.")
    ] = False,
    image_scale: Annotated[
        float | None,
        typer.Option(
            min=0.25,
            max=1,
            callback=options.positive,
            help="With --realtime: shrink the image.",
            show_default="by the cores available",
        ),
    ] = None,
    bench: Annotated[
        int | None,
        typer.Option(metavar="ID", help="With --realtime: this robot turns --robot's real wheels."),
    ] = None,
) -> None:
    """Simulate a team, and write report.html and trajectory.csv."""
    from calibration.files.text import make_folder, write_atomically
    from diskform.advice import proof_note
    from diskform.report.page import report_html
    from diskform.simulation.rehearsal import Rehearsal
    from diskform.simulation.scenario import load_scenario
    from diskform.simulation.simulate import simulate

    scenario = load_scenario(
        team,
        robot,
        delay=delay,
        dropped=dropped,
        sensor=sensor,
        law=law,
        gain=gain,
        seed=seed,
        random_start=random_start,
        range_bias=range_bias,
        clutter=clutter,
    )
    if note := proof_note(scenario.team.shape):
        terminal.err.print(f"note: {note}")
    scenario.check()
    _check_rehearsal(scenario, realtime, {"--image-scale": image_scale, "--bench": bench})
    if bench is not None and bench not in scenario.team.colours:
        raise UsageError(f"--bench: {scenario.team.unknown(bench)}")
    make_folder(out)
    if realtime:
        arguments = ["--law", law, "--gain", str(scenario.gain_used)]
        run = Rehearsal(scenario, lambda _: arguments, image_scale, bench).play(seconds)
    else:
        with terminal.progress_bar("Simulating", seconds, " s") as progress:
            run = simulate(scenario, seconds, progress=progress)
    write_atomically(out / "trajectory.csv", run.csv())
    write_atomically(
        out / "report.html",
        report_html(run, run.verdict, run.succeeded, _facts(scenario, realtime)),
    )
    terminal.say_outcome(run.verdict, run.succeeded)
    terminal.out.print(f"Report: {out / 'report.html'}")
    raise typer.Exit(0 if run.succeeded else 1)


def _check_rehearsal(scenario: "Scenario", realtime: bool, its_own: dict[str, object]) -> None:
    for option, value in its_own.items():
        if value is not None and not realtime:
            raise UsageError(f"{option} belongs to the real-time rehearsal. Add --realtime.")
    if realtime and scenario.sensor is not Sensor.CAMERA:
        raise UsageError("--realtime runs the real program, which needs pixels. Drop --sensor.")


def _facts(scenario: "Scenario", realtime: bool) -> dict[str, str]:
    shape, timing = scenario.team.shape, scenario.timing
    facts = {
        "Team": f"{len(shape.ids)} simulated robots, {len(shape.edges)} edges",
        "Law": f"{scenario.law}, K = {scenario.gain_used:.3g} radii/s",
        "Sensor": scenario.sensor.value,
        "Seed": str(scenario.seed),
    }
    if scenario.sensor is not Sensor.EXACT:
        robot = scenario.believed
        facts["Robot"] = f"{robot.camera.lens.model} lens, {robot.drive.keys.layout} drive"
        facts["Timing"] = f"{timing.fps:g} frames/s, {1000 * timing.delay:g} ms delay"
    if realtime:
        facts["Timing"] = "real time, one process for each robot"
    return facts
