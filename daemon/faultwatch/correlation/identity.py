"""Keeps events' ids when their records are grouped anew."""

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

    Records are named by any key. `existing` lists the oldest event first, and the older wins a tie.
    """
    holder = {key: index for index, keys in enumerate(groups) for key in keys}
    claims = sorted(
        (-len(keys & groups[index]), age, index, event_id)
        for age, (event_id, keys) in enumerate(existing.items())
        for index in {holder[key] for key in keys if key in holder}
    )
    ids: list[str | None] = [None] * len(groups)
    continued: set[str] = set()
    for *_, index, event_id in claims:
        if ids[index] is None and event_id not in continued:
            ids[index] = event_id
            continued.add(event_id)
    retired: dict[str, int] = {}
    for *_, index, event_id in claims:
        if event_id not in continued:
            retired.setdefault(event_id, index)
    return Match(tuple(ids), retired)
