"""The conclusions that a review can come to."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "attention", "unknown"]
Code = Literal[
    "as_set",
    "cleared",
    "restrained",
    "underreach_infeed",
    "underreach",
    "overreach",
    "cvt_risk",
    "slow",
    "slow_breaker",
    "no_trip",
    "not_seen",
    "external_trip",
    "cannot_tell",
]


@dataclass(frozen=True)
class Finding:
    code: Code
    message: str

    @property
    def level(self) -> Level:
        if self.code == "cannot_tell":
            return "unknown"
        return "ok" if self.code in ("as_set", "cleared", "restrained") else "attention"


def ms(seconds: float) -> str:
    return f"{seconds * 1e3:,.0f} ms"


def ohms(value: complex | float) -> str:
    return f"{abs(value):,.0f} Ω" if abs(value) >= 100 else f"{abs(value):.3g} Ω"
