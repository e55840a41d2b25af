"""Turns the lines as written into `LineConfig`s, noting every mistake on the way."""

from collections.abc import Mapping

from faultloc.recording import Tolerances
from faultwatch.config import constants, topology
from faultwatch.config.document import Document
from faultwatch.config.line import LineConfig, SectionConfig, TerminalConfig
from faultwatch.config.wording import closest
from faultwatch.config.written import LineHead, PerKm, SectionEntry
from faultwatch.config.yaml_reader import Keys

Conductors = Mapping[str, PerKm | None]
"""By name. None stands for an entry whose mistakes are already noted."""


def resolve_line(
    document: Document, keys: Keys, conductors: Conductors, tolerances: Tolerances
) -> LineConfig | None:
    before = len(document.mistakes)
    head = document.validate(LineHead, keys, without=("sections", "terminals"))
    if not isinstance(document.at(keys), dict):
        return None
    # Without a valid head the sections are still checked, at a stand-in frequency, and then dropped.
    frequency_hz = head.frequency_hz if head else 50.0
    sections = [
        _section(document, at, conductors, frequency_hz) for at in _required(document, keys, "sections")
    ]
    terminals = [document.validate(TerminalConfig, at) for at in _required(document, keys, "terminals")]
    topology.check(document, keys)
    if not head or None in sections or any(m.severity == "error" for m in document.mistakes[before:]):
        return None
    return LineConfig(
        **head.model_dump(exclude={"tolerances"}),
        sections=tuple(filter(None, sections)),
        terminals=tuple(filter(None, terminals)),
        tolerances=head.tolerances.over(tolerances),
    )


def _required(document: Document, line: Keys, name: str) -> list[Keys]:
    items = document.items((*line, name))
    if name not in document.at(line):
        document.note(line, f"{name} is missing")
    elif not items:
        document.note((*line, name), "must be a list that is not empty")
    return items


def _section(
    document: Document, keys: Keys, conductors: Conductors, frequency_hz: float
) -> SectionConfig | None:
    entry = document.validate(SectionEntry, keys)
    if entry is None:
        return None
    conductor = conductors.get(entry.conductor or "")
    if entry.conductor and entry.conductor not in conductors:
        meant = closest(entry.conductor, conductors)
        hint = f"; did you mean {meant}?" if meant else ""
        document.note((*keys, "conductor"), f"{entry.conductor} is not among the `conductors`{hint}")
    if entry.conductor and not conductor:
        return None
    for name in (*constants.SERIES, *constants.SHUNT):
        if getattr(entry, name) is not None and getattr(entry, f"{name}_per_km") is not None:
            document.note((*keys, name), f"is given both as a total and as {name}_per_km; keep one")
    kind = entry.kind or (conductor.kind if conductor else None)
    totals = constants.given_totals(entry, conductor)
    if kind is None:
        document.note(keys, "kind is missing: overhead or cable")
    if missing := [name for name in constants.SERIES if name not in totals]:
        document.note(
            keys, f"lacks {', '.join(missing)}: give totals, values per km, or a conductor that has them"
        )
    if missing or kind is None:
        return None
    return SectionConfig.model_validate(
        {"from": entry.from_node, "to": entry.to_node, "kind": kind, "length_km": entry.length_km}
        | totals
        | constants.susceptances(totals, kind, entry.length_km, frequency_hz)
        | {"susceptance_estimated": not totals.keys() >= set(constants.SHUNT), "conductor": entry.conductor}
    )
