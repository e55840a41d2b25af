"""A real broker on a free loopback port, and a subscriber to it."""

import getpass
import json
import signal
import subprocess
import threading
import uuid
from typing import NamedTuple

import paho.mqtt.client as mqtt

from faultwatch.demo.servers import broker_command
from support.programs import require
from support.waiting import free_port, listening, until


class Broker:
    """Mosquitto, which keeps sessions and retained messages across `stop` and `start`; or else amqtt.

    `settings` add to Mosquitto's file. A test that gives any, or restarts it, needs `kind="mosquitto"`.
    """

    def __init__(self, folder, settings="", kind=None):
        if kind == "mosquitto":
            require("mosquitto")
        self.folder, self.port, self.process, self._subscribers = folder, free_port(), None, []
        folder.mkdir(parents=True, exist_ok=True)
        name, self._command = broker_command(kind, folder, self.port)
        if name == "Mosquitto":
            self._command[-1] = folder / "mosquitto.conf"
            self._command[-1].write_text(
                f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 0\n"
                f"persistence true\npersistence_location {folder}/\nset_tcp_nodelay true\n"
                f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{settings}\n"
            )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for subscriber in self._subscribers:
            subscriber.close()
        self.stop()

    @property
    def log(self):
        return (self.folder / "broker.log").read_text()

    def start(self):
        with (self.folder / "broker.log").open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)
        until(lambda: listening(self.port) or self.process.poll() is not None, "the broker's port")
        assert self.process.poll() is None, self.log

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def forget(self):
        """Loses the sessions and retained messages of a stopped broker."""
        (self.folder / "mosquitto.db").unlink(missing_ok=True)

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def subscribe(self, topic="faultwatch/#"):
        self._subscribers.append(Subscriber(self.port, topic))
        return self._subscribers[-1]


class Message(NamedTuple):
    topic: str
    body: dict
    retained: bool


class Subscriber:
    """Has a lasting session, so it misses nothing while the broker restarts."""

    def __init__(self, port, topic):
        self.messages = []
        subscribed = threading.Event()
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, uuid.uuid4().hex, clean_session=False)
        self._client.on_message = self._hear
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.reconnect_delay_set(0.05, 0.05)
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        self._client.subscribe(topic, qos=1)
        until(subscribed.is_set, "the subscription")

    def on(self, pattern):
        """The bodies heard so far on topics that match an MQTT pattern."""
        return [heard.body for heard in list(self.messages) if mqtt.topic_matches_sub(pattern, heard.topic)]

    @property
    def events(self):
        return self.on("faultwatch/lines/+/event")

    @property
    def alerts(self):
        return self.on("faultwatch/alerts")

    @property
    def state(self):
        return next((body["state"] for body in reversed(self.on("faultwatch/status"))), None)

    def wait_for_event(self, condition=lambda event: event["complete"]):
        return until(lambda: next(filter(condition, self.events), None), "an event")

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def _hear(self, _client, _userdata, message):
        self.messages.append(Message(message.topic, json.loads(message.payload), message.retain))
