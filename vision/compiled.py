"""Loops over pixels, compiled by Numba: once for each computer, and never while a robot runs.

`compile_all` gives each `@compiled` function the types of its annotations, and no others.
"""

import hashlib
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

Image = Annotated[np.ndarray, types.Array(types.uint8, 3, "C", readonly=True)]
Codes = Annotated[np.ndarray, types.uint8[:, :, ::1]]
Mask = Annotated[np.ndarray, types.uint8[:, ::1]]
Plane = Annotated[np.ndarray, types.float32[:, ::1]]
Planes = Annotated[np.ndarray, types.float32[:, :, ::1]]
Offsets = Annotated[np.ndarray, types.int32[:, ::1]]
Places = Annotated[np.ndarray, types.complex64[:, ::1]]
Flags = Annotated[np.ndarray, types.boolean[::1]]
Integers = Annotated[np.ndarray, types.int64[::1]]
Singles = Annotated[np.ndarray, types.float32[::1]]
Floats = Annotated[np.ndarray, types.float64[::1]]
Table = Annotated[np.ndarray, types.float64[:, ::1]]
Complexes = Annotated[np.ndarray, types.complex128[::1]]
# Beside a plain Python number, float32 becomes float64, and a loop over a plane runs half as fast.
single: Any = np.float32
# An index of this type is not checked for counting from the end, so its loop can be vectorised.
unsigned: Any = np.uint64

# Sums may be reordered, but NaN and infinity keep their meaning.
_jit: Any = partial(
    numba.njit, fastmath={"reassoc", "contract", "arcp", "nsz"}, error_model="numpy"
)
_ROOT = Path(__file__).parents[1]

Function = TypeVar("Function", bound=Callable[..., Any])
_waiting: list[Any] = []


def inlined(function: Function) -> Function:
    """For a function that only compiled code calls, and that makes no array.

    It counts no references to those that it is given, which would cost more than its work.
    """
    return cast(Function, _jit(function, forceinline=True, _nrt=False))


def allocating(function: Function) -> Function:
    """As `inlined`, for one that makes an array."""
    return cast(Function, _jit(function, forceinline=True, _nrt=True))


def compiled(function: Function) -> Function:
    """For one that Python calls. Other threads run meanwhile.

    It must not return a `NamedTuple`, since Numba crashes if Ctrl-C comes while it makes one.
    """
    folder, before = _cache_folder(), numba.config.CACHE_DIR
    # Numba would notice a change to the function's own file, but not to what that imports.
    if folder:
        numba.config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
    _waiting.append(_jit(function, cache=bool(folder), nogil=True, _nrt=True))
    numba.config.CACHE_DIR = before
    return cast(Function, _interruptible(_waiting[-1]))


def _interruptible(kernel: Any) -> Callable[..., Any]:
    """Numba runs a little Python to hand back an array, and makes a SystemError of Ctrl-C there."""

    @wraps(kernel, updated=())
    def call(*arguments: Any) -> Any:
        try:
            return kernel(*arguments)
        except SystemError as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    # By this, compiled code calls the kernel itself.
    vars(call)["_numba_type_"] = numba.typeof(kernel)
    return call


def compile_all() -> None:
    """From the cache, if they are there."""
    if _waiting and not _cache_folder():
        warnings.warn(
            f"{_wanted_folder()} cannot be written, so vision is compiled again at each start. "
            "Set XDG_CACHE_HOME to a folder that can be.",
            stacklevel=2,
        )
    elif not all(any(Path(each.stats.cache_path).glob("*.nbi")) for each in _waiting):
        warnings.warn(
            "compiling vision for this computer. It takes a minute or more, once.", stacklevel=2
        )
    while _waiting:
        function = _waiting[0]
        hints = get_type_hints(function.py_func, include_extras=True)
        function.compile(tuple(_type(hint) for name, hint in hints.items() if name != "return"))
        _waiting.pop(0).disable_compile()


def _type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types(list(map(_type, get_args(hint))))
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type, fields)), hint)
    return numba.typeof(hint())


def _wanted_folder() -> Path:
    """systemd names the first, for a service."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("CACHE_DIRECTORY") or Path(user, "diskform"))


@cache
def _cache_folder() -> Path | None:
    try:
        (folder := _wanted_folder()).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _fingerprint(module: str) -> str:
    """Of a module of ours, all of ours that it imports, and the libraries that compile it."""
    versions = f"{sys.version} {numba.__version__} {np.__version__}"
    parts = [versions, *(_source(name) for name in sorted(_imported(module)))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


@cache
def _imported(module: str) -> frozenset[str]:
    names = set()
    for package, members in re.findall(r"^from (\S+) import (.*)", _source(module), re.MULTILINE):
        names |= {package, *(f"{package}.{member}" for member in members.split(", "))}
    return frozenset([module]).union(*(_imported(name) for name in names if _source(name)))


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text("utf-8") if path.is_file() else ""
