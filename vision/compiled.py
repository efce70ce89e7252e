"""Loops over pixels, compiled by Numba: once for each computer, and never while a robot runs.

`compile_all` gives each `@compiled` function the types of its annotations, and no others.
"""

import hashlib
import itertools
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial, wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

from vision.compile_batch import compile_batch
from vision.compile_progress import display
from vision.kernel_cache import KernelCache, cache_folder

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
    numba.njit,
    fastmath={"reassoc", "contract", "arcp", "nsz"},
    error_model="numpy",
    no_cfunc_wrapper=True,
)
# So many functions are compiled in each process, which bounds the memory that any one takes.
_BATCH = 6
_ROOT = Path(__file__).parents[1]

Function = TypeVar("Function", bound=Callable[..., Any])
_waiting: list[Any] = []


def inlined(function: Function) -> Function:
    """For a function that only compiled code calls, and that makes no array.

    It counts no references to those that it is given, which would cost more than its work.
    """
    return cast(Function, _inline(function, _nrt=False))


def allocating(function: Function) -> Function:
    """As `inlined`, for one that makes an array."""
    return cast(Function, _inline(function, _nrt=True))


def _inline(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    """Compiled callers get a copy with no entry from Python, which takes far less to compile."""
    for_python = _jit(function, **options)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return for_python(*arguments)

    kernel = _jit(function, forceinline=True, no_cpython_wrapper=True, **options)
    # The second entry keeps the kernel alive, since its type holds it only weakly.
    vars(call).update(_numba_type_=numba.typeof(kernel), kernel=kernel)
    return call


def compiled(function: Function) -> Function:
    """For one that Python calls. Other threads run meanwhile.

    It must not return a `NamedTuple`, since Numba crashes if Ctrl-C comes while it makes one.
    """
    _waiting.append(_jit(function, nogil=True, _nrt=True))
    return cast(Function, _interruptible(_waiting[-1]))


def _interruptible(kernel: Any) -> Callable[..., Any]:
    """Numba runs a little Python to hand back an array, and makes a SystemError of Ctrl-C there."""

    def compile_now() -> None:
        _cache_of(kernel).compile(_signature(kernel))

    @wraps(kernel, updated=())
    def call(*arguments: Any) -> Any:
        if not kernel.overloads:  # A simulation with no camera never calls `compile_all`.
            compile_now()
        try:
            return kernel(*arguments)
        except SystemError as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    # By its Numba type, compiled code calls the kernel itself.
    vars(call).update(_numba_type_=numba.typeof(kernel), compile=compile_now)
    return call


def compile_all() -> None:
    """Compile every `@compiled` function that has been imported, or load it from the cache."""
    # All are checked first, since compiling one may load another that it calls.
    caches = {kernel: _cache_of(kernel) for kernel in _waiting}
    missing = [kernel for kernel, kept in caches.items() if not kept.is_ready]
    with display.get()(len(missing)) if missing else nullcontext(lambda _: None) as show:
        done = itertools.count(1)
        while len(missing) > _BATCH and all(each.is_kept for each in caches.values()):
            batch, missing = missing[:_BATCH], missing[_BATCH:]
            compile_batch([kernel.py_func for kernel in batch], lambda: show(next(done)))
            caches.update({kernel: _cache_of(kernel) for kernel in batch})
        for kernel, kept in caches.items():
            kept.compile(_signature(kernel))
            kernel.disable_compile()
            _waiting.remove(kernel)
            if not kept.is_ready:
                show(next(done))
    if not all(each.is_kept for each in caches.values()):
        warnings.warn(
            f"{cache_folder()} is full or cannot be written, so vision is compiled again at each "
            "start. Set XDG_CACHE_HOME to another folder, or make room in that one.",
            stacklevel=2,
        )


def _signature(kernel: Any) -> tuple[Any, ...]:
    hints = get_type_hints(kernel.py_func, include_extras=True)
    return tuple(_type(hint) for name, hint in hints.items() if name != "return")


def _type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types(list(map(_type, get_args(hint))))
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type, fields)), hint)
    return numba.typeof(hint())


def _cache_of(kernel: Any) -> KernelCache:
    # Numba would notice a change to the function's own file, but not to what that imports.
    module, name = kernel.py_func.__module__, kernel.py_func.__qualname__
    return KernelCache(kernel, cache_folder() / _fingerprint(module) / name)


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
