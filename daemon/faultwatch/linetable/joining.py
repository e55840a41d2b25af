"""Joins a Taipower table's entries into lines. Those that meet at a node which is no station are one."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from faultwatch.linetable.draft import DraftLine, Notes
from faultwatch.linetable.taipower import Entry

_TOWER_OR_MANHOLE = re.compile(r".*[#＃].*|M?H[0-9]+[A-Z]?(\(.*\))?")
_NEARBY_NUMBERS = 12
"""Towers are numbered afresh on every route, so names recur; but one line's entries are listed together."""

Meeting = tuple[str, list[int]]
"""A tap, and the indices of the entries that meet there."""


def join(entries: list[Entry], taps: Collection[str], notes: Notes) -> list[DraftLine]:
    """`taps` names the nodes that are no station although they are not named like a tower."""
    meetings = list(_meetings(entries, taps, notes))
    groups = [{index} for index in range(len(entries))]
    for _, members in meetings:
        joined = set().union(*(groups[index] for index in members))
        for index in joined:
            groups[index] = joined
    met_at: dict[int, set[str]] = defaultdict(set)
    for tap, members in meetings:
        for index in members:
            met_at[index].add(tap)
    lines = [
        _line([(entries[index], met_at[index]) for index in sorted(group)])
        for first, group in enumerate(groups)
        if first == min(group)
    ]
    _number_repeated_ids(lines)
    return lines


def _meetings(entries: list[Entry], taps: Collection[str], notes: Notes) -> Iterator[Meeting]:
    ending: dict[tuple[float | None, str], list[int]] = defaultdict(list)
    passing: dict[tuple[float | None, str], list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        ends = entry.words if entry.damaged else entry.ends
        for node in sorted(entry.words):
            if node in taps or _TOWER_OR_MANHOLE.fullmatch(node):
                (ending if node in ends else passing)[entry.kv, node].append(index)
    for (kv, tap), indices in ending.items():
        for members in _by_route(indices, entries):
            if len(members) == 1:
                members += [
                    index for index in passing[kv, tap] if _nearby(entries[index], entries[members[0]])
                ]
            if doubt := _doubt(tap, [entries[index] for index in members]):
                notes.add(entries[members[0]].row, doubt, "warning")
            yield tap, members


def _by_route(indices: list[int], entries: list[Entry]) -> list[list[int]]:
    """Splits the entries that end at one name into runs of nearby numbers, unless they are just one tee."""
    if len(indices) <= 3:
        return [indices]
    runs: list[list[int]] = []
    for index in sorted(indices, key=lambda index: _number(entries[index])):
        if not runs or not _nearby(entries[runs[-1][-1]], entries[index]):
            runs.append([])
        runs[-1].append(index)
    return runs


def _doubt(tap: str, entries: list[Entry]) -> str | None:
    numbers = ", ".join(entry.number for entry in entries)
    if any(entry.damaged for entry in entries):
        return None
    if len(entries) == 1:
        return f"entry {numbers} ends at {tap}, which is no station, and no other entry goes on from there"
    ordered = sorted(entries, key=_number)
    midway = any(tap not in entry.ends for entry in entries)
    if midway or len(entries) > 3 or not all(map(_nearby, ordered, ordered[1:])):
        return f"entries {numbers} are joined at {tap}; check that they mean the same tower"
    if len(entries) == 2:
        return f"only entries {numbers} meet at {tap}; if it is a tap, its third branch is missing"
    return None


def _number(entry: Entry) -> int:
    return int(re.sub(r"[^0-9]", "", entry.number) or 0)


def _nearby(first: Entry, second: Entry) -> bool:
    return abs(_number(first) - _number(second)) <= _NEARBY_NUMBERS


def _line(members: list[tuple[Entry, set[str]]]) -> DraftLine:
    """`members` holds each entry with the taps at which it meets others."""
    first = members[0][0]
    line = DraftLine(first.row, f"line-{first.number}", kv=first.kv)
    line.damaged = any(entry.damaged for entry, _ in members)
    if line.damaged:
        return line
    uses = Counter(word for entry, _ in members for word in entry.words)
    for entry, taps in members:
        # Two branches may each pass a tower #5 of their own.
        own = {
            word: f"{entry.number}-{word}" for word in entry.words - taps - {*entry.ends} if uses[word] > 1
        }
        for section in entry.sections:
            section.from_node = own.get(section.from_node, section.from_node)
            section.to_node = own.get(section.to_node, section.to_node)
        line.sections += entry.sections
        line.taps |= taps
    line.name = "–".join(line.ends)
    return line


def _number_repeated_ids(lines: list[DraftLine]) -> None:
    seen: Counter[str] = Counter()
    for line in lines:
        seen[line.id] += 1
        if seen[line.id] > 1:
            line.id += f"-{seen[line.id]}"
