"""Keeps events' ids when their records are grouped anew."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass


@dataclass(frozen=True)
class Match:
    ids: tuple[str | None, ...]
    """For each group, the event that it continues, or None where it is a new event."""
    retired: Mapping[str, int]
    """The events that no group continues, each with the index of the group that took most of its records."""


def match(groups: Sequence[Set[Hashable]], existing: Mapping[str, Set[Hashable]]) -> Match:
    """Gives each existing event to the group that shares the most records with it.

    Records are named by any key. `existing` lists the oldest event first. In a tie, an event with fewer
    groups to choose from goes first, so that no id is retired needlessly; and then the older.
    """
    holder = {key: index for index, keys in enumerate(groups) for key in keys}
    claims = []
    for age, (event_id, keys) in enumerate(existing.items()):
        shares = Counter(holder[key] for key in keys if key in holder)
        claims += [(-share, len(shares), age, index, event_id) for index, share in shares.items()]
    claims.sort()
    ids: list[str | None] = [None] * len(groups)
    for *_, index, event_id in claims:
        if ids[index] is None and event_id not in ids:
            ids[index] = event_id
    retired: dict[str, int] = {}
    for *_, index, event_id in claims:
        if event_id not in ids:
            retired.setdefault(event_id, index)
    return Match(tuple(ids), retired)
