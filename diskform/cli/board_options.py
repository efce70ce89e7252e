"""The options that describe a calibration board. This imports nothing slow."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from diskform.cli import options
from diskform.errors import UsageError

if TYPE_CHECKING:
    from calibration.lens_fit.board import CalibrationBoard

DICTIONARY, TAG_SPACING = "4X4_1000", 0.3
_USUAL_SQUARE = 0.025
_PANEL = "The board"


def _size(example: str, text: str, default: str | bool = False) -> Any:
    return typer.Option(metavar=example, help=text, show_default=default, rich_help_panel=_PANEL)


Board = Annotated[
    str | None,
    _size("9x6", "A chessboard's inner corners.", "the ChArUco board of `diskform print`"),
]
Charuco = Annotated[str | None, _size("8x8", "A ChArUco board's squares.")]
AprilGrid = Annotated[str | None, _size("6x6", "A Kalibr AprilGrid's tagCols and tagRows.")]
Circles = Annotated[str | None, _size("4x11", "A circle grid's circles in a row, and its rows.")]
TagSpacing = Annotated[
    float,
    typer.Option(
        min=0.05,
        max=0.8,
        callback=options.finite,
        help="Kalibr's tagSpacing.",
        rich_help_panel=_PANEL,
    ),
]
Square = Annotated[
    float | None,
    typer.Option(
        callback=options.positive, help="A square's side, in metres.", rich_help_panel=_PANEL
    ),
]
Marker = Annotated[
    float | None,
    typer.Option(
        callback=options.positive, help="A marker's side, in metres.", rich_help_panel=_PANEL
    ),
]
Dictionary = Annotated[str, typer.Option(help="The markers' dictionary.", rich_help_panel=_PANEL)]


def chosen_board(
    sizes: dict[str, str | None],
    square: float | None,
    marker: float | None,
    dictionary: str,
    spacing: float,
) -> "CalibrationBoard":
    """`sizes` is by option. The lens does not depend on the board's scale, so that may be left."""
    from calibration.lens_fit.aprilgrid import AprilGrid
    from calibration.lens_fit.charuco import PRINTED, Charuco
    from calibration.lens_fit.chessboard import Chessboard
    from calibration.lens_fit.circle_grid import CircleGrid

    given = {option: text for option, text in sizes.items() if text}
    if len(given) > 1:
        raise UsageError(f"{' and '.join(given)} are different boards. Give one, not both.")
    if not given:
        return PRINTED
    ((option, text),) = given.items()
    sides = re.fullmatch(r"(\d{1,2})\s*[x×,]\s*(\d{1,2})", text.strip().lower())
    if not sides or min(size := (int(sides[1]), int(sides[2]))) < 3:
        raise UsageError(f"{text} is no board size. Write one such as 9x6, each side 3 or more.")
    if option == "--charuco":
        if not (square and marker):
            raise UsageError("--charuco needs --square and --marker, each a side in metres.")
        return Charuco(size, square, marker, dictionary)
    square = square or _USUAL_SQUARE
    if option == "--aprilgrid":
        return AprilGrid(size, square, spacing)
    return Chessboard(size, square) if option == "--board" else CircleGrid(size, square)
