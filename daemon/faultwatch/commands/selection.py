"""The options by which `events` and `reanalyse` choose stored events. It is no command itself."""

import argparse
from datetime import UTC, datetime


def add_selection(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--line", action="append", metavar="ID", help="only this line; may be repeated")
    parser.add_argument(
        "--since", type=instant, metavar="TIME", help="only from this ISO date or time, in UTC unless it says"
    )


def instant(text: str) -> float:
    """A POSIX time."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not like 2024-03-14 or 2024-03-14T09:15+08:00"
        ) from None
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def positive(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"{text!r} is not a count of 1 or more")
    return int(text)
