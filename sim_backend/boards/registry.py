"""Each board, by the name that `drive.protocol` gives it."""

from sim_backend.boards.board import Board
from sim_backend.boards.native import NativeBoard

BOARDS: dict[str, type[Board]] = {"diskform": NativeBoard}
