"""Reviews one terminal's protection."""

from dataclasses import dataclass

from faultloc.line import Line
from faultloc.protection import operation, reach
from faultloc.protection.evidence import Evidence, gather
from faultloc.protection.findings import Finding
from faultloc.protection.settings import Settings
from faultloc.result import Analysis, TerminalView


@dataclass(frozen=True, eq=False)
class Review:
    evidence: Evidence
    findings: tuple[Finding, ...]
    """Those that need attention come first."""


def review(
    line: Line, analysis: Analysis, view: TerminalView, settings: Settings, *, tracked: bool = False
) -> Review:
    """`tracked` follows the impedance through the fault even where no setting needs it."""
    evidence = gather(line, analysis, view, settings, tracked=tracked)
    findings = [*operation.judge(evidence), *reach.judge(evidence)]
    return Review(evidence, tuple(sorted(findings, key=lambda finding: finding.level != "attention")))
