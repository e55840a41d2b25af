"""Messages that the broker has yet to accept."""

import json
import time
from collections.abc import Collection
from typing import NamedTuple

from faultwatch.store.database import Database

ALERTS_TOPIC = "alerts"


class Message(NamedTuple):
    id: int
    topic: str
    retain: bool
    payload: str
    arrived_s: float | None


def event_topic(line_id: str) -> str:
    return f"lines/{line_id}/event"


def last_topic(line_id: str) -> str:
    return f"lines/{line_id}/last"


def add(
    database: Database,
    topic: str,
    payload: str,
    *,
    retain: bool = False,
    urgent: bool = True,
    arrived_s: float | None = None,
) -> None:
    """Queues a message. A retained one replaces any that still waits on its topic."""
    if retain:
        database.execute("DELETE FROM outbox WHERE topic = ?", [topic])
    database.execute(
        "INSERT INTO outbox (topic, retain, urgent, queued_s, arrived_s, payload) VALUES (?, ?, ?, ?, ?, ?)",
        [topic, retain, urgent, time.time(), arrived_s, payload],
    )


def following(
    database: Database, after_id: int, skipped_topics: Collection[str], limit: int, *, urgent: bool
) -> list[Message]:
    """In the order in which they were queued."""
    rows = database.rows(
        "SELECT id, topic, retain, payload, arrived_s FROM outbox "
        "WHERE id > ? AND urgent = ? AND topic NOT IN (SELECT value FROM json_each(?)) ORDER BY id LIMIT ?",
        [after_id, urgent, json.dumps(list(skipped_topics)), limit],
    )
    return [Message(*row) for row in rows]


def clear(database: Database, ids: Collection[int]) -> None:
    database.execute("DELETE FROM outbox WHERE id IN (SELECT value FROM json_each(?))", [json.dumps([*ids])])


def restore_retained(database: Database) -> None:
    """Queues every line's newest event again, for a broker that has forgotten them."""
    with database.transaction():
        for line_id, message in database.execute(
            "SELECT lines.line, message FROM lines JOIN events ON event_id = last_event_id "
            "JOIN revisions USING (event_id, revision)"
        ):
            if not database.value("SELECT 1 FROM outbox WHERE topic = ?", [last_topic(line_id)]):
                add(database, last_topic(line_id), message, retain=True, urgent=False)
