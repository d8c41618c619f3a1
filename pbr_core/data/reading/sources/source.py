"""Paths, uploads, pasted text and archives, brought to named bytes in memory."""

import bz2
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.data.reading import size_limits
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas

DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
CHUNK = 1 << 22


class Source(NamedTuple):
    name: str
    content: Any  # bytes or a DataFrame, once gathered
    options: Mapping[str, Any] = MappingProxyType({})  # for this file alone, over those given for all
    origin: str = ""  # the name of the file given, which may be an archive that holds this one

    @property
    def stem(self) -> str:
        """The name without its endings: "BRK.B" for "BRK.B.csv.gz"."""
        return re.sub(r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|parquet|gz|bz2|zip))+$", "", self.name) or self.name


def gather(source: object) -> list[Source]:
    """Every table file in `source`, unpacked."""
    items = list(source) if isinstance(source, list | tuple) and not isinstance(source, Source) else [source]
    if not items:
        raise PBRError("No file was given.", "Give at least one.")
    size_limits.check_files(len(items))
    sources: list[Source] = []
    used = 0
    for number, item in enumerate(items, 1):
        loaded = _load(item, f"Data {number}" if len(items) > 1 else "Your data", used)
        for unpacked in _unpack(loaded, used):
            used += len(unpacked.content) if isinstance(unpacked.content, bytes) else 0
            sources.append(unpacked._replace(options=loaded.options, origin=loaded.name))
        size_limits.check_files(len(sources))
    return sources


def _load(item: Any, name: str, used: int) -> Source:
    if isinstance(item, Source):
        return _load(item.content, item.name, used)._replace(options=item.options)
    item = to_pandas(item)
    if isinstance(item, pd.DataFrame):
        return Source(name, item)
    if isinstance(item, pd.Series) or (isinstance(item, np.ndarray) and item.ndim in (1, 2)):
        return Source(name, pd.DataFrame(item))
    if isinstance(item, str) and ("\n" in item or "\r" in item):
        item = item.encode(errors="replace")
    if isinstance(item, bytes | bytearray | memoryview):
        size_limits.check_bytes(used + len(item))
        return Source(name, bytes(item))
    try:
        if isinstance(item, str | os.PathLike):
            path = Path(item).expanduser()
            size_limits.check_bytes(used + path.stat().st_size)
            with path.open("rb") as file:
                return Source(path.name, _read(file, used))
        if hasattr(item, "read"):
            if getattr(item, "seekable", bool)():
                item.seek(0)  # an upload is read again whenever an option changes
            given = getattr(item, "name", None)
            return Source(Path(given).name if isinstance(given, str) and given else name, _read(item, used))
    except PBRError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        shown = str(getattr(item, "name", name) if hasattr(item, "read") else item)[:200]
        raise PBRError(f"Cannot open {shown!r}: {cause}.", "Give the path of a file on this computer.") from None
    raise PBRError(f"Cannot read returns from {type(item).__name__!r}.", "Give a path, a file, text or a DataFrame.")


def _read(file: Any, used: int) -> bytes:
    """Read to the end, but stop at the limit, whatever size the file claims."""
    buffer = io.BytesIO()
    while chunk := file.read(CHUNK):
        buffer.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size_limits.check_bytes(used + buffer.tell())
    return buffer.getvalue()


def _unpack(source: Source, used: int) -> Iterator[Source]:
    data = source.content
    try:
        if not isinstance(data, bytes):
            yield source
        elif data.startswith(ZIP):
            yield from _unzip(source.name, data, used)
        elif data.startswith(b"\x1f\x8b"):
            # The last four bytes declare the size, unless the file was cut short: only a size that deflate,
            # at 1032 to 1, could reach is believed.
            declared = int.from_bytes(data[-4:], "little")
            size_limits.check_bytes(used + declared if declared <= 1032 * len(data) else 0)
            yield Source(source.name, _read(gzip.GzipFile(fileobj=io.BytesIO(data)), used))
        elif re.match(rb"BZh[1-9]1AY", data):
            yield Source(source.name, _read(bz2.BZ2File(io.BytesIO(data)), used))
        else:
            yield source
    except PBRError:
        raise
    except DAMAGED:
        raise PBRError(f"{source.name} is damaged or needs a password.", "Download or save it again.") from None


def _unzip(name: str, data: bytes, used: int) -> Iterator[Source]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        size_limits.check_bytes(used + sum(member.file_size for member in members))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise PBRError(f"{name} uses an unusual compression.", "Unpack it, and give the files inside.")
        if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(archive.namelist()):
            yield Source(name, data)  # a workbook is a zip file too
            return
        tables = []
        for member in members:
            path = PurePosixPath(member.filename)
            aside = path.name.lower().startswith((".", "readme", "licen"))
            if path.suffix.lower() in TABLE_SUFFIXES and not aside:
                tables.append((path.name, member))
        if not tables:
            raise PBRError(f"{name} holds no CSV, Excel or Parquet file.", "Give an archive that does.")
        size_limits.check_files(len(tables))
        for inner, member in tables:
            with archive.open(member) as file:
                yield Source(inner, _read(file, used))
