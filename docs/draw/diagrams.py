"""Line drawings. Their sizes, angles and pins are read from the example files and the firmware."""

import cmath
import math
import re
from importlib.resources import files

from matplotlib.patches import Arc, Circle, Rectangle

from controller.behaviours.hold import Gradient
from controller.sighting import Sighting
from diskform.config.schema import hex_colour
from diskform.config.team import load_team
from diskform.report.plots import svg
from docs.draw.pen import FAINT, INK, arrow, canvas, line, text

TEAM = load_team("rectangle")


def tangents() -> bytes:
    axes, shape, distance = canvas(6.4, 2.9), TEAM.shape, 5.2
    wanted = shape.length(1, 2) / shape.radius
    for robot, x, name in ((1, 0, "i"), (2, distance, "j")):
        axes.add_patch(Circle((x, 0), 1, color=hex_colour(TEAM.colours[robot]), alpha=0.35, lw=0))
        text(axes, x - 1.3j, f"robot {name}")
    axes.add_patch(Circle((wanted, 0), 1, fill=False, ls="--", color=FAINT))
    text(axes, wanted - 1.3j, "where j should be", c=FAINT, size=9)
    for x, colour, label, arc in ((wanted, FAINT, "θ*", 1.25), (distance, INK, "θ", 1.75)):
        seen = Sighting.of_disk(2, complex(x))
        ends = (cmath.rect(math.sqrt(x * x - 1), angle) for angle in (seen.left, seen.right))
        line(axes, next(ends), 0j, next(ends), c=colour, ls="-" if colour == INK else "--")
        half = math.degrees(seen.left)
        axes.add_patch(Arc((0, 0), 2 * arc, 2 * arc, theta1=-half, theta2=half, color=colour))
        text(axes, arc + 0.2, label, c=colour)
    for angle, label in ((seen.left, "gL"), (seen.right, "gR")):
        arrow(axes, 0j, cmath.rect(3.2, angle))
        text(axes, cmath.rect(3.2, angle) - 0.3j * math.copysign(1, angle), label)
    pull = Gradient(shape.in_radii, 1).descent({2: distance + 0j})
    arrow(axes, -0.5 + 1.35j, -0.5 + 1.35j + pull / abs(pull), colour="#0072b2")
    text(
        axes, 0.7 + 1.35j, "θ is less than θ*, so i moves toward j", c="#0072b2", ha="left", size=10
    )
    arrow(axes, complex(distance), distance + 1, "<|-|>")
    text(axes, distance + 0.5 + 0.2j, "r")
    arrow(axes, -1.7j, distance - 1.7j, "<|-|>")
    text(axes, distance / 2 - 1.95j, "d = r / sin(θ/2)")
    axes.set(xlim=(-1.2, distance + 1.2), ylim=(-2.15, 1.6))
    return svg(axes)


def pipeline() -> bytes:
    axes = canvas(9.0, 3.0)
    parts = (
        (0j, "belief/", "Where is\neverything?"),
        (3.4 + 0j, "placement/", "Where does\nthe shape lie?"),
        (6.8 + 0j, "behaviours/", "Eq. 10, assemble,\nfollow, navigate"),
        (6.8 - 2.1j, "limits/", "Touch nothing,\nseen or unseen"),
        (11.0 + 0j, "solver.py", "The nearest twist\nthat is allowed"),
    )
    for corner, name, job in parts:
        colour = "#0072b2" if name == "behaviours/" else INK
        axes.add_patch(Rectangle((corner.real, corner.imag - 0.8), 2.6, 1.6, fill=False, ec=colour))
        text(axes, corner + 1.3 + 0.42j, name, c=colour, weight="bold", family="monospace")
        text(axes, corner + 1.3 - 0.25j, job, size=9)
    for start, end in ((-1.7, 0), (2.6, 3.4), (6.0, 6.8), (9.4, 11.0), (13.6, 15.0)):
        arrow(axes, complex(start), complex(end))
    line(axes, 1.3 - 0.8j, 1.3 - 2.1j)
    arrow(axes, 1.3 - 2.1j, 6.8 - 2.1j)
    line(axes, 9.4 - 2.1j, 12.3 - 2.1j)
    arrow(axes, 12.3 - 2.1j, 12.3 - 0.8j)
    labels = {
        -0.95 + 0.65j: "sightings,\nscans and\nodometry",
        10.2 + 0.3j: "velocity",
        10.85 - 1.8j: "constraints",
        14.4 + 0.45j: "to the\nwheels",
    }
    for place, label in labels.items():
        text(axes, place, label, c=FAINT, size=9)
    axes.set(xlim=(-1.9, 15.2), ylim=(-3.1, 1.3))
    return svg(axes)


def wiring() -> bytes:
    config = (files("firmware_bridge") / "firmware/diskform_motors/config.h").read_text()
    channels = re.findall(r"\{(\d+), (\d+), (\d+), (\w+), (\w+)\}", config)
    axes = canvas(7.4, 4.2)

    def box(x: float, y: float, width: float, height: float, name: str) -> None:
        axes.add_patch(Rectangle((x, y), width, height, fc="#f4f5f7", ec=INK))
        text(axes, complex(x + width / 2, y + height / 2), name, size=9)

    def wire(start: complex, end: complex, label: str, heads: str = "-|>") -> None:
        arrow(axes, start, end, heads)
        text(axes, (start + end) / 2 + 0.17j, label, size=8)

    box(0, 2.4, 1.5, 1.2, "Raspberry Pi")
    box(0, 4.4, 1.5, 0.8, "camera")
    box(0, 0.8, 1.5, 0.8, "5 V regulator")
    arrow(axes, 0.75 + 4.4j, 0.75 + 3.6j)
    arrow(axes, 0.75 + 1.6j, 0.75 + 2.4j, colour="#c8200f")
    wire(1.5 + 3j, 2.3 + 3j, "USB", "<|-|>")
    box(2.3, 0.8, 1.4, 4.4, "Arduino")
    logic = {"c": "#0072b2"}
    text(
        axes,
        3.25 + 5.75j,
        "5 V to each bridge's VCC and STBY, and to each encoder",
        ha="left",
        size=8,
        **logic,
    )
    line(axes, 3 + 5.2j, 3 + 5.58j, 8.2 + 5.58j, 8.2 + 1.25j, **logic)
    for channel, (pwm, forward, backward, a, b) in enumerate(channels):
        y = 4.0 - 1.55 * channel
        box(6.6, y + 0.55, 1.2, 0.65, "H-bridge")
        box(8.5, y, 1.5, 1.2, f"motor {channel + 1}\nand encoder")
        wire(
            3.7 + (y + 0.85) * 1j,
            6.6 + (y + 0.85) * 1j,
            f"PWM D{pwm}, IN1 D{forward}, IN2 D{backward}",
        )
        wire(7.8 + (y + 0.85) * 1j, 8.5 + (y + 0.85) * 1j, "")
        wire(8.5 + (y + 0.15) * 1j, 3.7 + (y + 0.15) * 1j, f"A to {a}, B to {b}")
        for end in (7.8 + (y + 1.08) * 1j, 8.5 + (y + 0.35) * 1j):
            arrow(axes, complex(8.2, end.imag), end, colour=logic["c"])
        text(axes, 7.0 + (y + 1.33) * 1j, "VM", size=7, c="#c8200f")
        arrow(axes, 7.2 + (y + 1.42) * 1j, 7.2 + (y + 1.2) * 1j, colour="#c8200f")
        line(axes, 7.2 + (y + 1.42) * 1j, 10.3 + (y + 1.42) * 1j, 10.3 + 0.1j, c="#c8200f")
    box(6.6, -0.25, 3.4, 0.7, "battery, fuse and switch")
    line(axes, 10 + 0.1j, 10.3 + 0.1j, c="#c8200f")
    line(axes, 6.6 + 0.1j, 0.75 + 0.1j, 0.75 + 0.8j, c="#c8200f")
    text(
        axes,
        -0.2j,
        "Red is power, and blue is the logic supply. Join all grounds.",
        ha="left",
        size=9,
    )
    axes.set(xlim=(-0.1, 10.5), ylim=(-0.4, 5.95))
    return svg(axes)
