"""Which records belong to a recorder, and how to read them."""

from faultwatch.config.base import Model, ZoneName


class RecorderConfig(Model):
    station: str | None = None
    device: str | None = None
    path: str | None = None
    encoding: str | None = None
    timezone: ZoneName | None = None
    channels: dict[str, str] | None = None
