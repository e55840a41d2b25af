"""Relays' uploads through a real FTP server, into the running daemon."""

import ftplib
import io
import re
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import pytest

from faultlab import Fault, Format, encode
from support.simulated import TWO_TERMINAL, simulated
from support.waiting import until

FAULT = Fault("BC", section=0, km=21.0, resistance_ohm=3)


@pytest.fixture
def daemon(make_daemon):
    return make_daemon([TWO_TERMINAL], correlation={"grace_s": 0.2}).start()


@pytest.fixture
def relay(daemon, tmp_path):
    """Serves the inbox over FTP. Calling it logs in, in a station's folder."""
    log = tmp_path / "ftp.log"
    options = ["--interface=127.0.0.1", "--port=0", "--write", "--username=relays", "--password=relays"]
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "pyftpdlib", *options, "-d", daemon.inbox], stderr=output
        )

    @contextmanager
    def session(station):
        port = until(lambda: re.search(r"127\.0\.0\.1:(\d+)\D", log.read_text()), "the FTP server")[1]
        with closing(ftplib.FTP(timeout=60)) as client:
            client.connect("127.0.0.1", int(port))
            client.login("relays", "relays")
            with suppress(ftplib.error_perm):
                client.mkd(station)
            client.cwd(station)
            client.voidcmd("TYPE I")
            yield client

    yield session
    server.terminate()
    server.wait()


def files(terminal, data):
    """The CFG's and the DAT's bytes."""
    encoded = encode(simulated(TWO_TERMINAL, FAULT).simulation.record(terminal), Format(data=data))
    return [content for _, content in sorted(encoded.items())]


def upload(relay, terminal, data="BINARY"):
    with relay(terminal) as client:
        for name, content in zip(("r1.cfg", "r1.dat"), files(terminal, data), strict=True):
            client.storbinary(f"STOR {name}", io.BytesIO(content))


def assert_located(event):
    assert (event["verdict"], event["fault_type"]) == ("internal", "BC")
    assert event["location"]["km_from"]["WEST"] == pytest.approx(FAULT.km, abs=0.1)
    assert sorted(record["path"] for record in event["records"]) == ["EAST/r1.cfg", "WEST/r1.cfg"]


def test_uploads_into_new_folders_are_located(broker, relay):
    subscriber = broker.subscribe()
    upload(relay, "WEST")
    with relay("EAST") as client:
        # This relay sends the DAT first, and renames each file when it is whole.
        for name, content in zip(("r1.dat", "r1.cfg"), reversed(files("EAST", "ASCII")), strict=True):
            client.storbinary(f"STOR {name}.part", io.BytesIO(content))
            client.rename(f"{name}.part", name)
    assert_located(subscriber.wait_for_event())


@pytest.mark.parametrize(("data", "resume"), [("BINARY", "STOR"), ("ASCII", "APPE")])
def test_a_cut_upload_waits_until_it_is_resumed(broker, daemon, relay, data, resume):
    subscriber = broker.subscribe()
    header, samples = files("EAST", data)
    cut = len(samples) * 2 // 3
    with relay("EAST") as client:
        client.storbinary("STOR r1.cfg", io.BytesIO(header))
        with client.transfercmd("STOR r1.dat") as connection:
            connection.sendall(samples[:cut])
        client.voidresp()  # FTP cannot tell a dropped data connection from the end of the file.

    # The other end's event shows that the daemon has looked at the inbox since the fragment came.
    upload(relay, "WEST")
    first = subscriber.wait_for_event(lambda event: True)
    assert [record["terminal"] for record in first["records"]] == ["WEST"]

    with relay("EAST") as client:
        assert client.size("r1.dat") == cut
        client.storbinary(
            f"{resume} r1.dat", io.BytesIO(samples[cut:]), rest=cut if resume == "STOR" else None
        )
    final = subscriber.wait_for_event()
    assert_located(final)
    assert (final["event_id"], final["revision"]) == (first["event_id"], 2)
    until(lambda: daemon.metric("faultwatch_records_total", outcome="accepted") == 2, "both records' count")
    assert daemon.metric("faultwatch_records_total") == 2
