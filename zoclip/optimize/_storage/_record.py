"""The checkpoint file: a CSV row per evaluation, and JSON in comment lines between the rows.

docs/checkpoints.md has the format. An *entry* is a comment of ours, and a *note* is any other.
Rows count only once the entry that follows them is whole.
"""

import json
import os
import re
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from zoclip._types import Array

_OPENING = '# {"format": "zoclip checkpoint", '
# A file gets the lowest version that says what it means, so that an older zoclip reads all that it
# can. Version 2 adds `maximize`, which one that knew only version 1 would pass over.
_FIRST_VERSION = 1
_VERSION = 2
# Seconds between requests that the disk be written. A killed process loses nothing meanwhile.
_SYNC_EVERY = 1.0
# Bytes that are not UTF-8, as a note may hold, pass through unchanged.
_CODEC = "utf-8", "surrogateescape"
_BYTE_ORDER_MARK = "\ufeff"
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_ENTRY_STARTS = ('# {"rows"', '# {"budget"', '# {"varying"', '# {"format"')
_START_OF_ROW = re.compile(r"[-+.,\deinfa]*")
_UNDO = "undo the edit or restore a copy, or give another path"


class _Line(NamedTuple):
    """`text` is stripped, and `end` is the position in the file after the line."""

    number: int
    text: str
    end: int
    is_ended: bool


class Record:
    """Reads and appends entries. Reading never changes the file."""

    def __init__(self, path: Path, whole: int = 0, size: int = 0, unwritten: str = "") -> None:
        self.path = path
        # The bytes that count, and the size of the file, which may have a torn end beyond them.
        self.whole, self.size = whole, size
        self.unwritten = unwritten
        self._synced = -np.inf

    def header(self) -> dict[str, Any] | None:
        """Return what the first line says, or None if no run has begun here."""
        if not self.path.exists():
            return None
        self.size = self.path.stat().st_size
        with closing(self._lines()) as lines:
            first = next((line for line in lines if not _is_note(line.text)), None)
            second = next((line for line in lines if not _is_note(line.text)), None)
        if self._is_torn_beginning(first, second):
            return None
        if first is None or not first.text.startswith(_OPENING):
            raise self._foreign(first.text if first else "")
        header = _entry(first.text)
        if header is None or not isinstance(header.get("version"), int):
            raise self.damage(first.number, "it is not the JSON that was written")
        if header["version"] > _VERSION:
            raise self.refusal(
                f"has version {header['version']}, and this zoclip reads up to {_VERSION}",
                "upgrade zoclip",
            )
        if header["version"] == _FIRST_VERSION:
            header.setdefault("maximize", False)
        return header

    def entries(self, columns: list[str]) -> Iterator[tuple[int, dict[str, Any], Array]]:
        """Yield each entry after the header, with its line number and the rows that it closes."""
        with closing(self._lines()) as lines:
            ours = (line for line in lines if not _is_note(line.text))
            first = next(ours)
            self._check_columns(next(ours, first), columns)
            batch = 0
            pending: list[_Line] = []
            for line in lines:
                entry = _entry(line.text)
                if entry is None:
                    pending.append(line)
                    continue
                rows = self._rows(pending, len(columns), batch)
                if len(rows) != entry.get("rows", 0):
                    fault = f"it closes {entry.get('rows', 0)} rows, but {len(rows)} stand above it"
                    raise self.damage(line.number, fault)
                yield line.number, entry, np.array(rows).reshape(-1, len(columns))
                self._keep_through(line)
                batch, pending = batch + bool(rows), []
        self._check_torn_end(pending, len(columns), batch)

    def begin(self, header: dict[str, Any], columns: list[str]) -> None:
        """Write the first two lines."""
        version = _VERSION if header["maximize"] else _FIRST_VERSION
        if version == _FIRST_VERSION:
            header = {name: value for name, value in header.items() if name != "maximize"}
        first = json.dumps({"format": "zoclip checkpoint", "version": version} | header)
        with self._naming_the_file():
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self._write(f"# {first}\n{','.join(columns)}\n")

    def prepare(self) -> None:
        """Fail now if the file cannot be written, and end a last line that lacks only its end."""
        if self.size == self.whole and self.unwritten:
            self._write("")
        with self._naming_the_file():
            self.path.open("ab").close()

    def append(self, entry: dict[str, Any], rows: list[list[float]]) -> None:
        """Write the rows, and the entry that makes them count."""
        text = "".join(",".join(map(repr, row)) + "\n" for row in rows)
        self._write(f"{text}# {json.dumps(entry)}\n")

    def refusal(self, fault: str, cure: str = "give another path") -> ValueError:
        return ValueError(f"checkpoint {self.path} {fault}; {cure}. The file is left as it was.")

    def damage(self, number: int, fault: str) -> ValueError:
        return self.refusal(f"is damaged at line {number}; {fault}", _UNDO)

    def _lines(self) -> Generator[_Line, None, None]:
        """Yield the lines, whichever system's line ends they have."""
        end = 0
        with self.path.open("r", -1, *_CODEC, newline="") as file:
            for number, raw in enumerate(file, start=1):
                end += len(raw.encode(*_CODEC))
                # A machine that loses power may leave zeros where it meant to write.
                text = raw.removeprefix(_BYTE_ORDER_MARK).strip(" \t\r\n\0")
                yield _Line(number, text, end, raw.endswith(("\n", "\r")))

    def _is_torn_beginning(self, first: _Line | None, second: _Line | None) -> bool:
        """Whether the file holds nothing but a part of what `begin` writes."""
        if first is None or first.number > 1:
            return self.size <= len("# ") and _begins_an_entry(self.path.read_text(*_CODEC))
        if not (first.text.startswith(_OPENING) or _OPENING.startswith(first.text)):
            return False
        if second is None:
            return first.end == self.size and _ENTRY_STARTS[0] not in first.text
        is_names = re.fullmatch(r"[a-z,]+(_\d*,?x?)*", second.text)
        return second.number == 2 and not second.is_ended and bool(is_names)

    def _foreign(self, first: str) -> ValueError:
        if first.encode(*_CODEC).startswith(_UTF_16_MARKS):
            return self.refusal("is in UTF-16", "if it is a checkpoint, save it as UTF-8")
        if "zoclip checkpoint" in first:
            fault = "was saved again by a spreadsheet or a like program, which rewrote its # lines"
            return self.refusal(fault, _UNDO)
        if re.search(r"\bbatch\b.*\bx_0\b", first):
            fault = "has a checkpoint's columns, but not the line above them, which pandas drops"
            return self.refusal(fault, _UNDO)
        return self.refusal("is not a zoclip checkpoint")

    def _check_columns(self, line: _Line, columns: list[str]) -> None:
        found = [name.strip() for name in line.text.partition("#")[0].split(",")]
        for place, (name, wanted) in enumerate(zip([*found, None], [*columns, None], strict=False)):
            if name != wanted:
                now, then = (repr(n)[:40] if n is not None else "nothing" for n in (name, wanted))
                fault = f"its columns have changed: {now} is number {place + 1}, in place of {then}"
                raise self.damage(line.number, fault)
        self._keep_through(line)

    def _rows(self, lines: list[_Line], columns: int, batch: int) -> list[list[float]]:
        """Return the numbers in `lines`, all of which must belong to this `batch`."""
        rows = []
        for line in (line for line in lines if not _is_note(line.text)):
            row = _row(line.text, columns)
            if row is None:
                fault = f"{line.text!r:.60} is neither a row of {columns} numbers nor a whole entry"
                raise self.damage(line.number, fault)
            if row[0] != batch:
                fault = (
                    f"a row of batch {row[0]:g} stands where batch {batch} should be, so rows were "
                    "sorted, or batches or their # lines are missing or repeated"
                )
                raise self.damage(line.number, fault)
            rows.append(row)
        return rows

    def _check_torn_end(self, lines: list[_Line], columns: int, batch: int) -> None:
        """Let the next write drop `lines`, if they are a part of one batch and no more."""
        written = [line for line in lines if not _is_note(line.text)]
        if written and _is_cut_short(written[-1].text, columns):
            written.pop()
        self._rows(written, columns, batch)
        notes = [line.text for line in lines if _is_note(line.text) and line.text.strip("#")]
        self.unwritten += "".join(f"{note}\n" for note in notes)

    def _keep_through(self, line: _Line) -> None:
        self.whole, self.unwritten = line.end, "" if line.is_ended else "\n"

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = f"{error.strerror or error}. Mend that, and go on with the checkpoint"
            raise OSError(error.errno, reason, str(self.path)) from error

    def _write(self, text: str) -> None:
        # What a full disk refuses now is written with the next entry.
        self.unwritten += text
        if (self.path.stat().st_size if self.path.exists() else 0) != self.size:
            raise RuntimeError(
                f"checkpoint {self.path} was changed by something else, such as another run or "
                "another copy of this Optimizer; make the same call again to go on from the file."
            )
        data = self.unwritten.encode(*_CODEC)
        with self._naming_the_file(), self.path.open("ab", buffering=0) as file:
            try:
                self._replace_end(file, data)
            finally:
                self.size = os.fstat(file.fileno()).st_size
        self.whole, self.unwritten = self.whole + len(data), ""

    def _replace_end(self, file: BinaryIO, data: bytes) -> None:
        if self.size != self.whole:
            file.truncate(self.whole)
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        if time.monotonic() - self._synced > _SYNC_EVERY:
            os.fsync(file.fileno())
            self._synced = time.monotonic()


def _is_note(text: str) -> bool:
    """Whether this is a blank line or a reader's comment."""
    is_entry = text.startswith(_ENTRY_STARTS) or (len(text) > 1 and _begins_an_entry(text))
    return not text or (text.startswith("#") and not is_entry)


def _begins_an_entry(text: str) -> bool:
    return any(start.startswith(text) for start in _ENTRY_STARTS)


def _entry(text: str) -> dict[str, Any] | None:
    try:
        return json.loads(text[2:]) if text.startswith(_ENTRY_STARTS) else None
    except ValueError:
        return None


def _row(text: str, columns: int) -> list[float] | None:
    try:
        row = list(map(float, text.partition("#")[0].split(",")))
    except ValueError:
        return None
    return row if len(row) == columns else None


def _is_cut_short(text: str, columns: int) -> bool:
    """Whether this is the start of one row or of one entry."""
    if text.startswith("#"):
        return text.count("# {") <= 1 and not re.search(r"\}.", text)
    is_partial = _row(text, columns) is None and text.count(",") < columns
    return is_partial and bool(_START_OF_ROW.fullmatch(text))
