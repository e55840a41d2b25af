"""The real daemon in a process of its own, with an inbox and a state folder."""

import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import yaml
from prometheus_client.parser import text_string_to_metric_families

from support.waiting import free_port, listening, until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Daemon:
    """`settings` are top-level configuration keys. Those of `mqtt` and `http` add to the addresses."""

    def __init__(self, folder, broker, lines, **settings):
        self.folder, self.process, self.port = folder, None, free_port()
        self.inbox, self.state_dir = folder / "inbox", folder / "state"
        self.config_path, self.url = folder / "faultwatch.yaml", f"http://127.0.0.1:{self.port}"
        self.inbox.mkdir(parents=True, exist_ok=True)
        self.config = {
            "inbox": str(self.inbox),
            "state_dir": str(self.state_dir),
            "mqtt": {"host": "127.0.0.1", "port": broker.port},
            "http": {"host": "127.0.0.1", "port": self.port},
        }
        self.configure(lines=lines, **settings)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def configure(self, **settings):
        """Rewrites the configuration file. A running daemon needs `reload`."""
        for key, value in settings.items():
            self.config[key] = self.config[key] | value if key in ("mqtt", "http") else value
        self.config_path.write_text(yaml.safe_dump(self.config, allow_unicode=True), encoding="utf-8")

    def launch(self, environment=None, program=("-m", "faultwatch")):
        """Starts the process and does not wait for it."""
        with (self.folder / "daemon.log").open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, *program, "run", "--config", self.config_path],
                stderr=log,
                env=os.environ | (environment or {}),
            )

    def start(self, environment=None, program=("-m", "faultwatch")):
        self.launch(environment, program)
        until(lambda: listening(self.port) or self.process.poll() is not None, "the daemon's port")
        assert self.process.poll() is None, self.log
        return self

    def stop(self):
        """Returns the exit status after SIGTERM."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def command(self, name, *words):
        """Runs another faultwatch command on this configuration."""
        command = [sys.executable, "-m", "faultwatch", name, "--config", self.config_path, *words]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    def get(self, path):
        """Returns the status and the body."""
        try:
            with _DIRECT.open(self.url + path, timeout=60) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read().decode()

    def metric(self, name, **labels):
        """The sum of the matching samples; None if there are none."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    @property
    def log(self):
        return (self.folder / "daemon.log").read_text(errors="replace")

    def logged(self, event):
        """The log's entries of one kind."""
        entries = (json.loads(row) for row in self.log.splitlines() if row[:1] + row[-1:] == "{}")
        return [entry for entry in entries if entry["event"] == event]
