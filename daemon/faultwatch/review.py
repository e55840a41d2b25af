"""The `protection` entries of an event: one for each recorded terminal."""

from typing import TYPE_CHECKING

from pydantic import BaseModel, ConfigDict

from faultloc.result import Analysis

if TYPE_CHECKING:
    from faultwatch.config import LineConfig


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Finding(_Part):
    """One conclusion about a terminal's protection, in plain words."""

    code: str
    level: str
    """`ok`, `attention`, or `unknown` where the records cannot tell."""
    message: str


class ProtectionEntry(_Part):
    """What one terminal's protection saw and did. Times run from the fault's start."""

    terminal: str
    trip_ms: float | None = None
    """When the first trip channel rose."""
    clearing_ms: float | None = None
    """When the last pole was interrupted."""
    findings: tuple[Finding, ...] = ()


def review(line: "LineConfig", analysis: Analysis) -> list[ProtectionEntry]:
    return [
        ProtectionEntry(
            terminal=view.terminal,
            clearing_ms=None if view.clearing_s is None else round(view.clearing_s * 1e3, 1),
        )
        for view in analysis.terminals
    ]
