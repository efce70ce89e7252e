"""Compiles a few functions into the cache, in a process of their own.

Numba never gives back the memory that it compiles in, but a process that ends does.
"""

import importlib
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any


def compile_batch(functions: Sequence[Any], on_each: Callable[[], None]) -> None:
    """If the process fails, nothing is lost: whatever is not in the cache is compiled later."""
    names = [f"{each.__module__}:{each.__name__}" for each in functions]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with (
        suppress(OSError),
        subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import main; main()", *names],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        ) as process,
    ):
        try:
            for _ in process.stdout or ():
                on_each()
        finally:
            process.kill()


def main() -> None:
    """Prints a line as each of the functions on the command line is finished."""
    for name in sys.argv[1:]:
        module, function = name.split(":")
        getattr(importlib.import_module(module), function).compile()
        print(name, flush=True)
