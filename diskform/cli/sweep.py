"""`diskform sweep`."""

import bisect
import shlex
from pathlib import Path
from typing import Annotated

import typer

from diskform.cli import options, terminal
from diskform.cli.scenario_options import ScenarioOptions, with_scenario_options
from diskform.config.choices import Sensor
from diskform.runtime.stop_signals import ctrl_c_interrupts

_FAILURES_SHOWN = 10


@with_scenario_options(sensor=Sensor.BEARINGS)
@ctrl_c_interrupts()
def sweep(
    given: ScenarioOptions,
    seeds: Annotated[int, typer.Option(min=1, max=100_000, help="How many random starts.")] = 50,
    first_seed: Annotated[int, typer.Option(min=0)] = 0,
    seconds: Annotated[
        float,
        typer.Option(callback=options.positive, help="Allowed for forming, from the last event."),
    ] = 180,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes.", show_default="one for each core")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
    ] = None,
    out: options.OutFolder = Path("out"),
) -> None:
    """Simulate many random starts in parallel, for one law or to compare several."""
    from diskform.report import plots, sweep_summary
    from diskform.report.result import SeedResult
    from diskform.simulation import sweep as sweeping
    from diskform.simulation.ending import LINGER_SECONDS, LONGEST_SECONDS
    from diskform_files.writing import make_folder, write_atomically
    from vision.compiled import compile_all

    laws = {each.law_name: each for each in given.for_each_law()}
    scenarios = {name: each.load(random_start=True) for name, each in laws.items()}
    make_folder(out)
    if given.sensor is Sensor.CAMERA and not dask:
        compile_all()  # Here, or every worker would spend the time and the memory.
    results: dict[str, list[SeedResult]] = {name: [] for name in laws}
    with (
        sweeping.dask_cluster(dask) if dask else sweeping.local_processes(workers) as executor,
        terminal.progress_bar("Sweeping", seeds * len(laws)) as progress,
    ):
        for name, scenario in scenarios.items():
            numbers = range(first_seed, first_seed + seeds)
            for result in sweeping.sweep(scenario, numbers, seconds, executor):
                bisect.insort(results[name], result)
                progress(sum(map(len, results.values())))
    write_atomically(out / "sweep.csv", sweep_summary.csv(results))
    figure = sweep_summary.plot(results, seconds)
    for kind in ("png", "pdf"):
        write_atomically(out / f"sweep.{kind}", plots.saved(figure, kind))

    rows = [{"law": name} | sweep_summary.figures(each) for name, each in results.items()]
    table = terminal.table(*rows[0])
    for row in rows:
        table.add_row(*row.values())
    terminal.out.print(table)
    terminal.out.print(f"Each seed: {out / 'sweep.csv'}\nPlot: {out / 'sweep.png'}, and as a PDF")
    besides = scenario.last_event_at + scenario.travel_seconds + LINGER_SECONDS
    until = None if seconds == LONGEST_SECONDS else round(seconds + besides, 2)
    failures = {name: [r.seed for r in each if not r.succeeded] for name, each in results.items()}
    for name, failed in failures.items():
        if failed:
            _say_failures(laws[name], failed, until, named=len(laws) > 1)
    raise typer.Exit(int(any(failures.values())))


def _say_failures(
    given: ScenarioOptions, seeds: list[int], until: float | None, named: bool
) -> None:
    words = ["diskform", "sim", *given.words(), "--random-start", "--seed", str(seeds[0])]
    words += [] if until is None else ["--seconds", str(until)]
    shown = ", ".join(map(str, seeds[:_FAILURES_SHOWN])) + ", …" * (len(seeds) > _FAILURES_SHOWN)
    whose = f" of {given.law_name}" * named
    terminal.say_outcome(f"Failed seeds{whose}: {shown}. To see the first:", good=False)
    terminal.out.print(f"  {shlex.join(words)}")
