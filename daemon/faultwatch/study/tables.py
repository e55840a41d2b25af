"""A study's results as tables for a terminal."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Column, Table
from rich.text import Text

from faultwatch.study.results import BurdenResult, Gap, OvercurrentResult, Results


def tables(results: Results) -> Iterator[RenderableType]:
    if results.name:
        yield Text(f"{results.name}\n", style="bold")
    buses = [(b.bus, f"{b.kv:g}", _whole(b.three_phase_a), _whole(b.ground_a)) for b in results.buses]
    yield from _table("Fault currents", ("Bus", ">kV", ">Three-phase A", ">Ground A"), buses)
    yield from _zones(results)
    yield from _gaps(results)
    for element in ("phase", "ground"):
        yield from _grading(results, element)
    headers = ("Relay", ">Burden Ω", ">External\nfault A", ">Most Ω", ">Close-in\nfault A", ">Most Ω", "")
    yield from _table("CT burden", headers, map(_burden, results.ct_burden))
    yield from _table(
        "Warnings", ("Relay", ""), [(relay(w.circuit, w.bus), w.message) for w in results.warnings]
    )


def relay(circuit: str, bus: str) -> str:
    return f"{circuit} at {bus}"


def _table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[RenderableType]:
    """Headers that start with > are set to the right. Cells are plain text, whatever they hold."""
    columns = [
        Column(header.removeprefix(">"), justify="right" if header[:1] == ">" else "left", overflow="fold")
        for header in headers
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*map(Text, row))
    if table.row_count:
        yield from (Text(title, style="bold"), table, Text())


def _zones(results: Results) -> Iterator[RenderableType]:
    rows = [
        (
            relay(one.circuit, one.bus) if zone.zone == 1 else "",
            str(zone.zone),
            _figure(zone.without_infeed_ohm),
            _figure(zone.with_infeed_ohm),
            f"{zone.reach_ohm:g} ∠{zone.angle_deg:.0f}°",
            _figure(zone.secondary_ohm),
            f"{zone.delay_cycles:g}",
            zone.rule,
        )
        for one in results.distance
        for zone in one.zones
    ]
    headers = ("Relay", ">Zone", ">No\ninfeed", ">With\ninfeed", ">Setting", ">Sec.", ">Cycles", "Rule")
    return _table("Distance zones, in primary ohms", headers, rows)


def _gaps(results: Results) -> Iterator[RenderableType]:
    rows = [
        (
            relay(one.circuit, one.bus) if zone.zone == 1 else "",
            str(zone.zone),
            _stretches(zone.gaps_without_infeed),
            _stretches(zone.gaps_with_infeed),
        )
        for one in results.distance
        for zone in one.zones
    ]
    headers = ("Relay", ">Zone", "No infeed", "With infeed")
    yield from _table("Not covered: of the own line, and for zone 3 of the next lines too", headers, rows)
    slow = [(gap.line, _stretches([gap])) for gap in results.outside_every_zone_1]
    yield from _table("In zone 1 of no end, with infeed", ("Line", ""), slow)


def _stretches(gaps: Sequence[Gap]) -> str:
    return "\n".join(f"{gap.from_node}–{gap.to_node} {_extent(gap)}" for gap in gaps) or "–"


def _extent(gap: Gap) -> str:
    if (gap.from_pct, gap.to_pct) == (0, 100):
        return "all"
    if gap.from_km is None or gap.to_km is None:
        return f"{gap.from_pct:g} to {gap.to_pct:g} %"
    return f"{gap.from_km:g} to {gap.to_km:g} km"


def _grading(results: Results, element: str) -> Iterator[RenderableType]:
    graded = [one for one in results.overcurrent if one.element == element]
    headers = ("Relay", "Curve", ">Pickup\nA", ">Tap\nA", ">Dial", ">Close-in\ncycles", ">Far bus\ncycles")
    yield from _table(f"{element.capitalize()} overcurrent", headers, map(_element, graded))
    steps = [
        (
            relay(one.circuit, one.bus),
            _whole(margin.current_a),
            f"{margin.cycles:.1f}",
            relay(margin.next_circuit, margin.next_bus),
            f"{margin.next_cycles:.1f}",
            f"{margin.margin_cycles:.1f}",
            "" if margin.kept else "TOO SHORT",
        )
        for one in graded
        for margin in one.margins
    ]
    title = f"{element.capitalize()} grading: {results.interval_cycles:g} cycles at the closest fault"
    yield from _table(title, ("Relay", ">A", ">Cycles", "Waits for", ">Cycles", ">Margin", ""), steps)


def _element(one: OvercurrentResult) -> tuple[str, ...]:
    curve = one.setting.curve
    times = (
        "–" if cycles is None else f"{cycles:.1f}" for cycles in (one.close_in_cycles, one.far_bus_cycles)
    )
    return (
        relay(one.circuit, one.bus),
        curve if isinstance(curve, str) else "own",
        _whole(one.setting.pickup_a),
        _figure(one.tap_a),
        _figure(one.setting.time_dial),
        *times,
    )


def _burden(one: BurdenResult) -> tuple[str, ...]:
    return (
        relay(one.circuit, one.bus),
        _figure(one.burden_ohm),
        _whole(one.external_fault_a),
        f"{one.max_burden_ohm:.2f}",
        _whole(one.close_in_fault_a),
        f"{one.close_in_max_burden_ohm:.2f}",
        "SATURATES" if one.ok is False else "",
    )


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def _figure(value: float | None) -> str:
    return "–" if value is None else f"{value:g}"
