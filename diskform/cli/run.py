"""`diskform run`."""

import math
from contextlib import suppress
from typing import Annotated

import typer

from diskform.choices import Law
from diskform.cli import options, terminal


def run(
    team: options.TeamOption,
    robot: options.RobotOption,
    law: options.LawOption = Law.ASSISTED,
    gain: options.Gain = None,
    seconds: Annotated[
        float | None,
        typer.Option(help="Stop after this long.", callback=options.positive, show_default="never"),
    ] = None,
) -> None:
    """Drive one real robot until stopped."""
    from diskform import hardware, operation, pilots
    from diskform.config.robot import load_robot
    from diskform.config.team import load_team

    members, machine = load_team(team), load_robot(robot)
    me, vehicle = machine.id_in(members), machine.vehicle(members)
    gain = gain or pilots.stable_gain(members, law, vehicle)
    pilot = pilots.make_pilot(members, me, vehicle, law, gain)

    def say(text: str) -> None:
        with suppress(OSError):  # The terminal may have hung up.
            terminal.out.print(f"robot {me}: {text}")

    with (
        suppress(KeyboardInterrupt),
        hardware.signals_interrupt(),
        operation.operate(members, machine, pilot) as running,
    ):
        say("running; Ctrl-C stops it")
        for _ in operation.changes(running.steps(seconds or math.inf), say):
            pass
    say("wheels stopped")
