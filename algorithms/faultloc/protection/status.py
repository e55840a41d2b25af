"""Reads a trip, and the work of a pilot scheme, from a recorder's status channels."""

import re
import unicodedata
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from faultloc.recording import Recording


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


_TRIP = _any_of(
    r"(?<!s)trip",
    r"^(trp|tr|tp[abc][12]?|[3abc]pt)$",  # SEL
    r"\btr ?(l[123]|[13]p|local|remote)\b",  # ABB
    r"ptrc\d*\W(tr|op)\b",  # IEC 61850
    r"(87l|diff|z1|toc)\b.*\bop(erate)?\b",  # GE
    r"\bdisp(aro)?\b|\bd[ée]cl(enchement|\b)|\bscatto\b|ausl(ö|oe)s|\b(gen\W*|relais )aus\b|\baus l[123]",
    r"跳|保[护護][动動]作|トリップ|트립",
    r"отключение|откл\.? от",
)
_NO_TRIP = _any_of(
    r"led\b|circuit|coil|\btcs|superv|alarm|healthy|ready|counter|reset|test|manual",
    r"block|blk|inhibit|perm|prep|force|start|init|send|\btx\b|reclos|\bar\b|\bno trip",
    r"fail|\bc?bf|50bf|\bb/f|retrip|87b|bus ?(bar|diff|zone)|falha|fallo|bloq",
    r"位|[闭閉][锁鎖]|[异異]常|告警|[启啟][动動]|失[灵靈]|母[差线線联聯]|重合|[发發]送|[压壓]板|回路",
    r"запрет|пуск|неиспр|контрол|уров|ручн",
)
_PILOT = _any_of(
    r"^87(l[abcgq]?|op|dttrx)?$|\b87l\b.*(trip|\bop\b|\btr\b)|(diff|\bi?diff?>).*(trip|\bop\b|operate)",
    r"^(pt|ptrx[abc]?|comprm|dtt)$|pott|putt|\bdcb|pilot|aided|intertrip|transfer trip|com ?sch",
    r"(carr|dtt|perm|telep).*(rec|\brx|\bcr\b|\brcv)",
    r"差[动動]|[纵縱][联聯]|[远遠]跳|дфз|дзл",
)
_BAY = re.compile(r"(?<![a-z\d])\d{3,}(?! ?kv|\d)|\b(line|feeder|bay|ckt|cb|bkr) ?\d+")


class Change(NamedTuple):
    channel: str
    time_s: float
    """On the recording's own `time_s`."""


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


@lru_cache(maxsize=16_384)
def names_a_trip(name: str) -> bool:
    return bool(_TRIP.search(_folded(name))) and not _NO_TRIP.search(_folded(name))


@lru_cache(maxsize=16_384)
def names_a_pilot_scheme(name: str) -> bool:
    return bool(_PILOT.search(_folded(name)))


def trip_channels(recording: Recording, globs: tuple[str, ...]) -> list[str]:
    """The channels that the globs name or, with no globs, those named like a trip."""
    if not globs:
        return _named(recording, names_a_trip)
    patterns = [_folded(glob) for glob in globs]
    return _named(
        recording, lambda name: any(_folded(name) == p or fnmatchcase(_folded(name), p) for p in patterns)
    )


def name_several_bays(channels: list[str]) -> bool:
    """Whether the names carry more than one breaker's or feeder's number, as a station's recorder's do."""
    return len({found.group() for name in channels if (found := _BAY.search(_folded(name)))}) > 1


def pilot_channels(recording: Recording) -> list[str]:
    return _named(recording, names_a_pilot_scheme)


def _named(recording: Recording, wanted: Callable[[str], bool]) -> list[str]:
    return [name for name in recording.status if wanted(name)]


def first_change(
    recording: Recording, channels: list[str], start_s: float, end_s: float, *, rising_only: bool = True
) -> Change | None:
    """The first of some channels to leave the state that it had at `start_s`."""
    first, last = np.searchsorted(recording.time_s, (start_s, end_s))
    changes = []
    for name in channels:
        states = recording.status[name][first:last]
        if len(states) and not (rising_only and states[0]) and (at := int(np.argmax(states != states[0]))):
            changes.append(Change(name, float(recording.time_s[first + at])))
    return min(changes, key=lambda change: (change.time_s, len(change.channel)), default=None)
