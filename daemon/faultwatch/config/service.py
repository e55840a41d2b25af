"""The daemon's connections."""

from faultwatch.config.base import Model


class MqttConfig(Model):
    host: str = "127.0.0.1"
    port: int = 1883
    topic_prefix: str = "faultwatch"


class HttpConfig(Model):
    host: str = "127.0.0.1"
    port: int = 9464
    public_url: str | None = None
