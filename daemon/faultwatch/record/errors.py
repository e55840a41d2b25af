"""Why a file cannot be used."""


class RecordError(Exception):
    """A record that cannot be read or used, with its path and the cause in plain words."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class IncompleteRecord(RecordError):
    """A record that more bytes, or its other file, may yet complete."""


class UnmatchedRecord(RecordError):
    """A sound record that belongs to no configured recorder."""
