"""Writes what was read to the store, and holds it in memory for as long as the store refuses."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import structlog

from faultwatch.inbox.history import RECENT_S, History
from faultwatch.inbox.upload import Place
from faultwatch.service.metrics import Metrics
from faultwatch.service.reading import Usable
from faultwatch.store import Audience, Database, records, uploads
from faultwatch.store.database import is_store_trouble
from faultwatch.store.records import StoredCapture
from faultwatch.store.uploads import Handled
from faultwatch.terminal import Capture

log = structlog.get_logger()

_MOST_HELD_BYTES = 32 << 20
_MOST_HELD_UPLOADS = 10_000


class Finding(NamedTuple):
    """An upload that has been judged."""

    place: Place
    row: Handled
    usable: list[Usable]
    history: History
    arrived_s: float
    is_news: bool
    """The refusal, if there is one, has not been reported before."""

    @property
    def size_bytes(self) -> int:
        return sum(len(content) for usable in self.usable for _, content in usable.source.files)


class Keeper:
    """Calls `added` for each new capture, once it is safely stored."""

    def __init__(
        self, database: Database, metrics: Metrics, added: Callable[[StoredCapture, Capture], None]
    ) -> None:
        self._database, self._metrics, self._added = database, metrics, added
        self._held: deque[Finding] = deque()
        self._held_bytes = 0

    @property
    def held(self) -> int:
        return len(self._held)

    @property
    def is_full(self) -> bool:
        """Further uploads must then wait in the inbox."""
        return self._held_bytes > _MOST_HELD_BYTES or len(self._held) >= _MOST_HELD_UPLOADS

    def last_handled(self, place: Place) -> Handled | None:
        held = next((finding.row for finding in reversed(self._held) if finding.place == place), None)
        return held or uploads.find(self._database, place)

    def hold(self, finding: Finding) -> None:
        self._held.append(finding)
        self._held_bytes += finding.size_bytes

    def save_next(self) -> None:
        """Writes one upload's row, records and captures in one transaction. Raises sqlite3.Error."""
        finding = self._held[0]
        try:
            added = self._save(finding)
        except Exception as error:
            if is_store_trouble(error):
                raise
            row = replace(finding.row, outcome="unreadable", reason=f"it cannot be stored: {error!r}")
            finding = finding._replace(row=row, usable=[], is_news=True)
            added = self._save(finding)
        self._held_bytes -= self._held.popleft().size_bytes
        for usable, captures in zip(finding.usable, added, strict=True):
            self._report_record(usable, captures)
        if finding.row.reason and finding.is_news:
            self._metrics.records.labels(finding.row.outcome).inc()
            log.warning(
                "record_refused",
                path=finding.row.path,
                outcome=finding.row.outcome,
                reason=finding.row.reason,
            )

    def _save(self, finding: Finding) -> list[list[tuple[StoredCapture, Capture]]]:
        with self._database.transaction():
            added = [self._save_record(usable, finding) for usable in finding.usable]
            known = finding.row.outcome == "accepted" and added and not any(added)
            row = replace(finding.row, outcome="duplicate") if known else finding.row
            uploads.save(self._database, finding.place, row)
        return added

    def _save_record(self, usable: Usable, finding: Finding) -> list[tuple[StoredCapture, Capture]]:
        database, source = self._database, usable.source
        served = records.lines_served(database, source.digest)
        new = {
            capture: moment_s
            for capture, moment_s in usable.moments_s.items()
            if capture.line_id not in served
        }
        if not new:
            return []
        known_s = min(records.received_s(database, source.digest) or time.time(), finding.row.first_seen_s)
        records.keep(database, source)
        return [
            (
                records.add_capture(
                    database,
                    source,
                    (capture.line_id, capture.terminal),
                    moment_s=moment_s,
                    arrived_s=finding.arrived_s,
                    audience=_audience(finding, moment_s, known_s),
                    replaces=usable.replaces,
                ),
                capture,
            )
            for capture, moment_s in new.items()
        ]

    def _report_record(self, usable: Usable, captures: list[tuple[StoredCapture, Capture]]) -> None:
        outcome = "duplicate" if not captures else "salvaged" if usable.salvaged else "accepted"
        self._metrics.records.labels(outcome).inc()
        write = log.info if any(stored.audience > Audience.STORE for stored, _ in captures) else log.debug
        roles = [f"{capture.line_id}/{capture.terminal}" for capture in usable.moments_s]
        write(f"record_{outcome}", path=usable.source.path, terminals=roles)
        for stored, capture in captures:
            self._added(stored, capture)


def _audience(finding: Finding, moment_s: float, known_s: float) -> Audience:
    """A record that was here long before a change of configuration let it in wakes nobody."""
    if time.time() - known_s > RECENT_S:
        return min(finding.row.audience, Audience.SUBSCRIBERS)
    if abs(moment_s - finding.history.first_seen_s) < RECENT_S:
        return Audience.OPERATORS
    return finding.row.audience
