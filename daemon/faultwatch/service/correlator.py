"""Makes events of new captures: at once when every terminal has reported, and otherwise after the grace."""

from collections.abc import Callable, Sequence

import structlog

from faultwatch import analysis, correlation
from faultwatch.config import Config, LineConfig
from faultwatch.record import RecordError
from faultwatch.service import poison, revising
from faultwatch.service.metrics import Metrics
from faultwatch.service.neighbourhood import Neighbourhood, regroup
from faultwatch.service.revising import Group, Member, Plan
from faultwatch.service.waiting import WaitingRoom
from faultwatch.store import Audience, Database, events, records
from faultwatch.store.records import StoredCapture
from faultwatch.terminal import Capture

log = structlog.get_logger()


class Correlator:
    """Calls `queued` after each transaction that may have added to the outbox."""

    def __init__(
        self,
        config: Config,
        database: Database,
        guard: poison.Guard,
        metrics: Metrics,
        queued: Callable[[], None],
    ) -> None:
        self._database, self._guard, self._metrics, self._queued = database, guard, metrics, queued
        self.room = WaitingRoom()
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Takes up every capture that no event has used, including those that an earlier run left."""
        self._config, self._neighbourhood = config, Neighbourhood(config, self._database)
        for stored in records.waiting(self._database):
            self.room.enter(stored.id, Audience(stored.audience), config.correlation.grace_s)

    def add(self, stored: StoredCapture, capture: Capture) -> None:
        self._neighbourhood.remember(stored.id, capture)
        self.room.enter(stored.id, Audience(stored.audience), self._config.correlation.grace_s)

    def settle(self, capture_id: int, *, patient: bool) -> None:
        """While `patient`, an event that lacks a terminal is left waiting. Raises sqlite3.Error."""
        new = records.capture(self._database, capture_id)
        line = self._config.lines_by_id.get(new.line)
        if line is None or not new.waiting:
            self.room.leave(capture_id)
            return
        found = self._neighbourhood.around(new, widely=not patient)
        if patient and events.awaits_records(line, (stored.record.terminal for stored in found)):
            return
        try:
            self._settle_guarded(line, new, found, patient)
        except revising.Overtaken:
            self.room.again(capture_id, 0.0)
        except RecordError as problem:  # It stays in the store, and the next reload tries it again.
            log.error("record_no_longer_fits", path=problem.path, line=line.id, reason=problem.cause)
            self.room.leave(capture_id)

    def _settle_guarded(
        self, line: LineConfig, new: StoredCapture, found: list[StoredCapture], patient: bool
    ) -> None:
        job, revisions = poison.job_name("analysis", line.id), self._neighbourhood.revisions(found)
        with self._guard.holding(job):
            own = self._neighbourhood.load(line, new)
            members = self._neighbourhood.load_all(line, found)
        if own not in members:  # It was to replace a record of an event that can no longer be revised.
            members.append(own := Member(new._replace(event_id=None), own.capture))
        trial = (_rehearse, (self._config, line, [member.capture for member in members], own.capture))
        standing = self._guard.standing(job, (new.id, len(members)), lambda: trial)
        if standing is poison.Standing.ON_TRIAL:
            self.room.again(new.id, poison.TRIAL_POLL_S)
        elif standing is poison.Standing.CONVICTED:
            self._give_up(line, own, RuntimeError("analysing these records crashes or hangs the process"))
            self._guard.set_aside(job)
        elif self._settle_members(job, line, own, members, revisions, patient):
            self._guard.done(job)

    def _settle_members(
        self,
        job: str,
        line: LineConfig,
        own: Member,
        members: list[Member],
        revisions: dict[str, int],
        patient: bool,
    ) -> bool:
        """Returns whether there was an analysis."""
        try:
            with self._guard.holding(job):
                plan = regroup(self._config, line, members, revisions, own.stored.id)
                if patient and events.awaits_records(
                    line, (m.capture.terminal for m in plan.groups[0].members)
                ):
                    return False
                results = [self._analyse(line, group) for group in plan.groups]
        except Exception as error:
            self._give_up(line, own, error)
            return False
        self._commit(plan, results)
        return True

    def _analyse(self, line: LineConfig, group: Group) -> analysis.Analysed:
        with self._metrics.analysis_duration.time():
            return analysis.analyse(self._config, line, [member.capture for member in group.members])

    def _give_up(self, line: LineConfig, own: Member, error: Exception) -> None:
        """The record becomes an undetermined event of its own, and is kept away from the others."""
        plan = Plan(line, [Group([own], None)])
        self._commit(plan, [analysis.failed(self._config, line, [own.capture], error)], crashed=own.stored.id)

    def _commit(self, plan: Plan, results: Sequence[analysis.Analysed], crashed: int | None = None) -> None:
        used = [member.stored for group in plan.groups for member in group.members]
        audience = Audience(max(stored.audience for stored in used if stored.waiting))
        with self._database.transaction():
            issued = revising.commit(self._database, self._config, plan, results, audience)
            if crashed is not None:
                records.mark_crashed(self._database, crashed)
        self._queued()
        for stored in used:
            self.room.leave(stored.id)
        for result in results:
            if result.failure:
                self._metrics.analysis_failures.inc()
                log.error("analysis_failed", paths=[c.path for c in result.captures], exc_info=result.failure)
        for event, told, alert in issued:
            self._metrics.alerts.inc(alert)
            write = log.info if told > Audience.STORE else log.debug
            write(
                "event_stored",
                event_id=event.event_id,
                revision=event.revision,
                alert=alert,
                summary=event.summary,
            )


def _rehearse(config: Config, line: LineConfig, captures: list[Capture], new: Capture) -> None:
    for group in correlation.group(line, captures, config.correlation):
        if new in group:
            analysis.analyse(config, line, group)
