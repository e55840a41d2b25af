"""From the store's copies of records back to captures."""

import zipfile
import zlib
from dataclasses import replace

from faultwatch.config import LineConfig
from faultwatch.record import RecordError, Source
from faultwatch.store.reader import Reader, Revision, StoredRecord
from faultwatch.terminal import Assigner, Capture


def reopen(reader: Reader, revision: Revision) -> tuple[LineConfig, tuple[Capture, ...]] | None:
    """The line and the captures that a revision used. None if it has none, or one cannot be had."""
    line = LineConfig.model_validate_json(revision.line_json)
    try:
        captures = tuple(
            to_capture(reader.record(record.digest), record, line, revision.timezone)
            for record in revision.records
        )
    except RecordError:
        return None
    return (line, captures) if captures else None


def to_capture(content: bytes | None, record: StoredRecord, line: LineConfig, timezone: str) -> Capture:
    """Reads a copy with these settings, which may put it at another terminal. Raises RecordError."""
    if content is None:
        raise RecordError(record.path, "retention has dropped the copy")
    try:
        kept = Source.from_bytes(content)
    except (zipfile.BadZipFile, zlib.error, ValueError) as problem:
        raise RecordError(record.path, f"the store's copy is damaged: {problem}") from None
    source = replace(kept, path=record.path, full_path=record.full_path, member=record.member)
    assignment = Assigner([line], timezone).assign(source, salvage=True)
    if not assignment.captures:
        raise next(iter(assignment.problems), RecordError(record.path, f"it no longer belongs to {line.id}"))
    return min(assignment.captures, key=lambda capture: capture.terminal != record.terminal)
