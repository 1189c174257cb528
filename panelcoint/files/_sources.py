"""The bytes of a path, an open file or an archive's members, within the size limit."""

import importlib
import io
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias

from panelcoint._common import listed
from panelcoint._exceptions import DataWarning, PanelDataError

MAX_BYTES = 250_000_000
MAX_CELLS = MAX_BYTES // 4
# Members of an archive that describe the data, or that its maker added.
_BESIDE = re.compile(
    r"(?i)(^|/)(__macosx/|\.|readme|licen[cs]e)|metadata|\.(pdf|md|json)$"
)
_COMPRESSED = {b"\x1f\x8b": "gzip"}
_COMPRESSED |= {b"BZh%d1AY" % level: "bz2" for level in range(1, 10)}

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


@dataclass(frozen=True)
class Source:
    """A file that can be opened more than once. Text that came decoded has an
    `encoding`."""

    name: str
    open: Callable[[], IO[bytes]]
    encoding: str | None = None

    def starts_with(self, *marks: bytes) -> bool:
        with self.open() as file:
            return file.read(16).startswith(marks)

    @property
    def is_workbook(self) -> bool:
        if not self.starts_with(b"PK"):
            return self.starts_with(b"\xd0\xcf\x11\xe0")
        with self.open() as file, zipfile.ZipFile(file) as archive:
            check_size(sum(x.file_size for x in archive.infolist()), self.name)
            return "[Content_Types].xml" in archive.namelist()


def check_size(
    size: int, name: str, limit: int = MAX_BYTES, unit: str = "bytes"
) -> None:
    if size > limit:
        raise PanelDataError(
            f"{name} holds or expands to more than the limit of {limit:,} {unit}. "
            "Download fewer series, or read it with pandas and pass the frame to "
            "from_formula."
        )


def _in_memory(name: str, file: IO[bytes] | IO[str]) -> Source:
    held, encoding = io.BytesIO(), None
    while block := file.read(2**22):
        encoding = "utf-8" if isinstance(block, str) else None
        held.write(block.encode() if isinstance(block, str) else block)
        check_size(held.tell(), name)
    return Source(name, partial(io.BytesIO, held.getvalue()), encoding)


def _given(source: PathOrFile) -> Source:
    if isinstance(source, str) and re.match(r"[a-zA-Z]\w+://", source):
        raise PanelDataError(
            "read_panel never uses the network. Download the file, and give its path."
        )
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_file():
            check_size(path.stat().st_size, path.name)
            return Source(path.name, lambda: path.open("rb"))
        with path.open("rb") as file:
            return _in_memory(path.name, file)
    if not callable(getattr(source, "read", None)):
        raise TypeError(
            f"read_panel takes a path or an open file; got {type(source).__name__}. A "
            "frame goes to from_formula as it is."
        )
    try:
        return _in_memory("The file", source)
    except UnicodeDecodeError as error:
        raise PanelDataError(
            f"The file is not {error.encoding} text. Open it in binary mode, or give "
            "its path."
        ) from None


def _members(source: Source, member: str | None) -> list[Source]:
    with source.open() as file, zipfile.ZipFile(file) as archive:
        names = [x.filename for x in archive.infolist() if not x.is_dir()]
        chosen = [x for x in names if not _BESIDE.search(x)] or names
        if member is not None:
            chosen = [x for x in names if member in (x, PurePosixPath(x).name)]
        if not chosen:
            raise PanelDataError(
                f"member must be one of {listed(names, 12)}; got {member!r}."
            )
        return [_in_memory(name, archive.open(name)) for name in chosen]


def open_sources(source: PathOrFile, member: str | None) -> list[Source]:
    """The file or, if it is an archive, those in it that may hold data."""
    given = _given(source)
    try:
        if given.starts_with(b"PK\x03\x04", b"PK\x05\x06") and not given.is_workbook:
            return _members(given, member)
        if member is not None:
            raise PanelDataError(f"{given.name} is no zip archive: leave member out.")
        for mark, module in _COMPRESSED.items():
            if given.starts_with(mark):
                with given.open() as file:
                    unpacked = importlib.import_module(module).open(file)
                    return [_in_memory(given.name, unpacked)]
    except (
        zipfile.BadZipFile,
        OSError,
        zlib.error,
        EOFError,
        RuntimeError,
    ) as error:
        raise PanelDataError(
            f"{given.name} cannot be unpacked: {error}. Download it again, or unpack "
            "it first."
        ) from None
    return [given]


def require(module: str, extra: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"This file needs {module}, from the extra '{extra}'. Install it with: pip "
            f"install {module}"
        ) from None


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """Turn the errors of a format's library into a refusal."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (PanelDataError, DataWarning, MemoryError):
        raise
    except Exception as error:  # Each engine has errors of its own for a damaged file.
        raise PanelDataError(
            f"{source.name} cannot be read as {kind}: {error}. Download or save it "
            "again."
        ) from error
