"""The HTTP server: /metrics and /healthz, in front of the pages."""

import json
import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import waitress
from prometheus_client import CollectorRegistry, disable_created_metrics, make_wsgi_app

from faultwatch.config.service import HttpConfig
from faultwatch.service.health import Health

_THREADS = 6
_LARGEST_REQUEST_BYTES = 1 << 16


def serve(
    settings: HttpConfig, pages: WSGIApplication, registry: CollectorRegistry, health: Callable[[], Health]
) -> None:
    """Listens until the process ends. Raises OSError or ValueError if the address cannot be had."""
    disable_created_metrics()  # type: ignore[no-untyped-call]
    routes = {"/metrics": make_wsgi_app(registry), "/healthz": _health_app(health)}

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return routes.get(environ.get("PATH_INFO", ""), pages)(environ, start_response)

    server: Any = waitress.create_server(
        application,
        host=settings.host,
        port=settings.port,
        threads=_THREADS,
        ident="faultwatch",
        max_request_body_size=_LARGEST_REQUEST_BYTES,
        asyncore_use_poll=True,
    )
    threading.Thread(target=server.run, name="http", daemon=True).start()


def _health_app(health: Callable[[], Health]) -> WSGIApplication:
    def application(_environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        now = health()
        headers = [("Content-Type", "application/json"), ("Cache-Control", "no-store")]
        start_response("200 OK" if now.ok else "503 Service Unavailable", headers)
        return [json.dumps({"ok": now.ok, **asdict(now)}).encode() + b"\n"]

    return application
