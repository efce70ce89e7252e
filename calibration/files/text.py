"""Text files as editors save them, and writes that never leave half a file."""

import codecs
import os
import shutil
from itertools import count
from pathlib import Path

from calibration.errors import FileError

MAX_BYTES = 1 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """The file's text, with plain spaces and LF line ends."""
    if not path.is_file():
        problem = "this is not a file" if path.exists() else "there is no such file"
        raise FileError(f"{path}: {problem}. Check the path.")
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}. Check its permissions.") from error
    if len(raw) > MAX_BYTES:
        raise FileError(f"{path}: it is over the limit of 1 MiB. Is it the right file?")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise FileError(f"{path}:{line}: this is not UTF-8 text. Save it as UTF-8.") from error
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    if 0 in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def make_folder(path: Path) -> None:
    """Called before long work, so that its results will have somewhere to go."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{path}: cannot make this folder: {error.strerror}. Choose another."
        ) from error


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside the file, then rename, so that a power cut leaves the old file or the new."""
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    make_folder(path.parent)
    try:
        try:
            with scratch.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"{path}: cannot write it: {error.strerror}. Choose another.") from error


def replace_keeping_backup(path: Path, content: str) -> Path | None:
    """Write the file. If it exists, first copy it to NAME.1.bak, NAME.2.bak, … and say which."""
    backup = None
    if path.is_file():
        names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
        backup = next(name for name in names if not name.exists())
        write_atomically(backup, path.read_bytes())
    write_atomically(path, content)
    return backup
