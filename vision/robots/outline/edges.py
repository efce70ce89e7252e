"""Where a body ends along a short line across its outline.

A `point` is a pixel as u + iv, and its line points out of the body. `own` is the body's shade. Both
finders give the edge's offset along the line, in pixels, and whether an edge was there at all.
"""

import numpy as np

from vision.colour import TO_LINEAR
from vision.compiled import Floats, inlined
from vision.numerics import clipped, length
from vision.shades import (
    BLACK,
    Triple,
    added,
    blend,
    distance,
    dot,
    interpolated,
    nearest,
    shade_of,
)

# A long line's samples, and their spacing in reaches.
SAMPLES = 14
_SPACING = 2 / (SAMPLES - 1)
# Neighbouring lines are staggered by parts of a sample, so that their rounding errors cancel.
_STAGGER = (-0.375, 0.125, -0.125, 0.375)
# Gloss and shade fade a body toward its edge, so the edge is this far along the change of colour.
_FADED = 0.65
# Half of the stretch in which a short line's edge must lie, in samples. Two more lie each side.
_HALF = 2
# Differences between shades: the faintest edge, and the most that one body varies.
_LEAST_CONTRAST, _MOST_VARIATION = 0.05, 0.55
# How much shading changes the body, and texture the background, over those few pixels,
# as variances relative to the noise's.
_SHADING, _TEXTURE = 8.0, 2.0


@inlined
def rough(
    image: np.ndarray,
    own: Triple,
    line: tuple[complex, complex, float],
    number: int,
    unlike: Floats,
) -> tuple[float, bool, Triple]:
    """To about a pixel, and the codes at the line's inner end.

    The `line` with this `number` is a point, a normal and a reach. `unlike` holds its samples.
    """
    point, normal, reach = line
    first, step = reach * (_STAGGER[number % len(_STAGGER)] * _SPACING - 1), reach * _SPACING
    for n in range(SAMPLES):
        shade = shade_of(nearest(image, point + (first + n * step) * normal))
        unlike[n] = min(distance(shade, own), 2 * _MOST_VARIATION)
    inner, outer = (unlike[0] + unlike[1]) / 2, (unlike[-2] + unlike[-1]) / 2
    # The running vote peaks at the step that best splits the line into body and background.
    votes, most, peak = 0, -SAMPLES, 0
    for n in range(SAMPLES):
        votes += int(np.sign(inner + _FADED * (outer - inner) - unlike[n]))
        if votes > most:
            most, peak = votes, n
    found = 2 * most - votes >= SAMPLES / 2 and _is_an_edge(inner, outer)
    return first + (peak + 0.5) * step, found, interpolated(image, point + first * normal)


@inlined
def fine(
    image: np.ndarray, own: Triple, point: complex, step: complex
) -> tuple[float, bool, float]:
    """To a fraction of a pixel, by area. The line's samples are a `step` apart.

    In linear light a blurred edge is a mix of the two colours beside it, and a symmetric
    blur keeps the total of the body's share. That total is the length of line that the
    body covers, whatever the gamma, the focus or the brightness of the background.

    Also gives the *spill*: the share of the edge's step that still lies between the two outermost
    samples. It is 0 if the edge is sharp, and 1/7 if blur fills the line.
    """
    inmost = interpolated(image, point - (_HALF + 2) * step)
    inner = interpolated(image, point - (_HALF + 1) * step)
    outer = interpolated(image, point + (_HALF + 1) * step)
    outmost = interpolated(image, point + (_HALF + 2) * step)
    body = blend(_light(inmost), _light(inner), 0.5)
    background = blend(_light(outer), _light(outmost), 0.5)
    mix = BLACK
    for n in range(-_HALF, _HALF + 1):
        weight = (0.5 if abs(n) == _HALF else 1) / (2 * _HALF)
        mix = added(mix, _light(interpolated(image, point + n * step)), weight)

    # The share is read along the direction of colour that shading and texture disturb
    # least. Generalised least squares gives it as a blend of the two colours.
    ff, fb, bb = dot(body, body), dot(body, background), dot(background, background)
    noise = ff + bb + 1e-9
    of_body = noise + _TEXTURE * bb + _SHADING * fb
    of_background = noise + _SHADING * ff + _TEXTURE * fb
    direction = added(added(BLACK, body, of_body), background, -of_background)
    contrast = added(body, background, -1.0)
    share = dot(direction, added(mix, background, -1.0)) / (dot(direction, contrast) + 1e-15)

    inside = distance(shade_of(blend(inmost, inner, 0.5)), own)
    outside = distance(shade_of(blend(outer, outmost, 0.5)), own)
    found = _is_an_edge(inside, outside) and abs(2 * share - 1) < 0.95
    last_step = added(_light(outer), _light(outmost), -1.0)
    spill = dot(contrast, last_step) / (dot(contrast, contrast) + 1e-9)
    offset = clipped(2 * share - 1, -1.0, 1.0) * _HALF * length(step)
    return offset, found, clipped(spill, -0.3, 0.3)


@inlined
def _is_an_edge(inner: float, outer: float) -> bool:
    """From how unlike the body each end of the line is."""
    return inner < _MOST_VARIATION and outer > inner + _LEAST_CONTRAST


@inlined
def _light(codes: Triple) -> Triple:
    blue, green, red = np.uint8(codes[0] + 0.5), np.uint8(codes[1] + 0.5), np.uint8(codes[2] + 0.5)
    return np.float64(TO_LINEAR[blue]), np.float64(TO_LINEAR[green]), np.float64(TO_LINEAR[red])
