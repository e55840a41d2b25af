"""Delivers the outbox to the broker, on a thread of its own. Only the broker's success clears a row."""

import queue
import sqlite3
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

import structlog

from faultwatch.config.service import MqttConfig
from faultwatch.service import broker
from faultwatch.service.metrics import Metrics
from faultwatch.store import Database, outbox

log = structlog.get_logger()

_WINDOW = 10
"""Messages in flight. Brokers allow at least this many."""
_TURN_S = 1.0
"""Other processes, such as `reanalyse`, add to the outbox without waking us."""
_FIRST_RETRY_S = 0.25
_LONGEST_RECONNECT_S = 5.0
_LONGEST_RETRY_S = 30.0
_RECEIPT_TIMEOUT_S = 45.0
_FAREWELL_S = 2.0


class Publisher(threading.Thread):
    """Keeps a connection up for as long as the daemon runs."""

    def __init__(self, settings: MqttConfig, state_dir: Path, metrics: Metrics) -> None:
        super().__init__(name="publisher", daemon=True)
        self.settings = settings
        self.turned_s = time.monotonic()
        self._state_dir, self._metrics = state_dir, metrics
        # A row that comes back after a power cut is only sent twice, so clearing it need not be durable.
        self._database = Database(state_dir, durable=False)
        self._delivery: _Delivery | None = None
        self._failure: str | None = None
        self._stopping = False
        self._interrupted = threading.Event()

    @property
    def connected(self) -> bool:
        return (delivery := self._delivery) is not None and not delivery.connection.lost

    @property
    def problem(self) -> str | None:
        return delivery.refusal if (delivery := self._delivery) else self._failure

    def wake(self) -> None:
        """Says that the outbox has new rows."""
        if delivery := self._delivery:
            delivery.signals.put(None)

    def configure(self, settings: MqttConfig) -> None:
        """Connects anew if the settings differ."""
        if settings != self.settings:
            self.settings = settings
            self._interrupt()

    def stop(self) -> None:
        """Sends what it can in a moment, and says goodbye. The rest stays in the outbox."""
        self._stopping = True
        self._interrupt()
        if self.is_alive():
            self.join(2 * _FAREWELL_S + 1)

    def run(self) -> None:
        delay_s = _FIRST_RETRY_S
        while not self._stopping:
            self.turned_s = began_s = time.monotonic()
            try:
                self._serve_connection()
            except broker.BrokerError as problem:
                self._report(str(problem))
            except Exception as problem:
                self._report(f"{type(problem).__name__}: {problem}")
            lasted = time.monotonic() - began_s > _LONGEST_RETRY_S
            delay_s = _FIRST_RETRY_S if lasted else min(1.5 * delay_s, _LONGEST_RECONNECT_S)
            self._interrupted.wait(delay_s)
            self._interrupted.clear()
        self._database.close()

    def _interrupt(self) -> None:
        self._interrupted.set()
        self.wake()

    def _serve_connection(self) -> None:
        settings = self.settings
        signals: queue.SimpleQueue[broker.Receipt | None] = queue.SimpleQueue()
        with closing(broker.connect(settings, self._state_dir, signals.put)) as connection:
            log.info("broker_connected", host=settings.host, port=settings.port, mqtt=connection.version)
            self._failure = None
            self._delivery = delivery = _Delivery(connection, signals, self._database, self._metrics)
            try:
                while not self._stopping and self.settings is settings:
                    self.turned_s = time.monotonic()
                    delivery.turn()
                delivery.finish()
            finally:
                self._delivery = None

    def _report(self, failure: str) -> None:
        if failure != self._failure:
            log.warning("broker_unavailable", host=self.settings.host, port=self.settings.port, cause=failure)
        self._failure = failure


class _Delivery:
    """The outbox's progress over one connection.

    A refusal holds up its own topic alone, so that each topic stays in order and the others flow.
    """

    def __init__(
        self,
        connection: broker.Connection,
        signals: "queue.SimpleQueue[broker.Receipt | None]",
        database: Database,
        metrics: Metrics,
    ) -> None:
        self.connection, self.signals = connection, signals
        self.refusal: str | None = None
        self._database, self._metrics = database, metrics
        self._in_flight: dict[int, outbox.Message | None] = {connection.announce("online"): None}
        self._accepted: set[int] = set()  # Rows that a full disk has not let us clear yet.
        self._must_restore = not connection.remembered
        self._sent_up_to = 0
        self._held_topics: set[str] = set()
        self._refused_topics: set[str] = set()
        self._retry_delay_s, self._retry_s = _FIRST_RETRY_S, 0.0
        self._progress_s = time.monotonic()

    def turn(self) -> None:
        self._write()
        if self._held_topics and not self._in_flight and time.monotonic() >= self._retry_s:
            self._held_topics.clear()
            self._sent_up_to = 0
            self._retry_delay_s = min(2 * self._retry_delay_s, _LONGEST_RETRY_S)
        self._send()
        self._listen(_TURN_S)

    def finish(self) -> None:
        """A clean disconnection sends no will, so `offline` is said here."""
        deadline_s = time.monotonic() + _FAREWELL_S
        self._send()
        while self._in_flight and time.monotonic() < deadline_s:
            self._listen(0.1)
            self._send()
        self._write()
        self._in_flight[self.connection.announce("offline")] = None
        while self._in_flight and time.monotonic() < deadline_s + _FAREWELL_S:
            self._listen(0.1)
        self._write()

    def _send(self) -> None:
        if not self._in_flight:
            self._progress_s = time.monotonic()
        while (room := _WINDOW - len(self._in_flight)) > 0 and (
            messages := outbox.following(self._database, self._sent_up_to, self._held_topics, room)
        ):
            for message in messages:
                self._sent_up_to = message.id
                if self.connection.is_too_large(message.topic, message.payload):
                    self._note_refusal(message, "the message is larger than the broker allows", hold=False)
                elif message.id not in self._accepted:
                    number = self.connection.publish(message.topic, message.payload, retain=message.retain)
                    self._in_flight[number] = message

    def _listen(self, timeout_s: float) -> None:
        with suppress(queue.Empty):
            signal = self.signals.get(timeout=timeout_s)
            while True:
                if signal:
                    self._take(signal)
                signal = self.signals.get_nowait()
        if self.connection.lost:
            self._write()
            raise broker.BrokerError("the connection was lost")
        if self._in_flight and time.monotonic() - self._progress_s > _RECEIPT_TIMEOUT_S:
            raise broker.BrokerError("the broker has stopped acknowledging messages")

    def _take(self, receipt: broker.Receipt) -> None:
        self._progress_s = time.monotonic()
        message = self._in_flight.pop(receipt.number, None)
        if message is None:
            if receipt.refusal:
                self._metrics.refused.inc()
                log.error("publish_refused", topic="status", cause=receipt.refusal)
        elif receipt.refusal:
            self._note_refusal(message, receipt.refusal, hold=True)
        else:
            self._note_success(message)

    def _note_success(self, message: outbox.Message) -> None:
        self._accepted.add(message.id)
        self._metrics.published.inc()
        if message.arrived_s is not None:
            self._metrics.latency.observe(max(0.0, time.time() - message.arrived_s))
        self._refused_topics.discard(message.topic)
        if not self._refused_topics:
            self.refusal, self._retry_delay_s = None, _FIRST_RETRY_S

    def _note_refusal(self, message: outbox.Message, cause: str, *, hold: bool) -> None:
        self._metrics.refused.inc()
        self.refusal = f"the broker refuses {message.topic}: {cause}"
        if message.topic not in self._refused_topics:
            log.error("publish_refused", topic=message.topic, cause=cause)
        self._refused_topics.add(message.topic)
        if hold:
            if not self._held_topics:
                self._retry_s = time.monotonic() + self._retry_delay_s
            self._held_topics.add(message.topic)

    def _write(self) -> None:
        try:
            if self._accepted:
                outbox.clear(self._database, self._accepted)
                self._accepted.clear()
            if self._must_restore:
                outbox.restore_retained(self._database)
                self._must_restore = False
        except sqlite3.OperationalError:
            self._metrics.store_errors.inc()
