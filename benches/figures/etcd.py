#!/usr/bin/env python3
"""Measures etcd, which the registry's rates are held against, and prints its rates as JSON.

usage: benches/figures/etcd.py [SECONDS]

Three members run on loopback, with etcd's defaults: synced writes, linearizable reads and no TLS.
64 gRPC connections, shared among them, each keep one request in flight. They put 256 bytes under one
key, and then get that key. Each load is counted for SECONDS, 10 unless given, after a second to warm
up. It comes from h2load, as a client in Python would take from etcd much of the CPU that they share.
"""
import contextlib
import json
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.dont_write_bytecode = True
from sandbox import DIRECT

PACKAGES = {"etcd": "etcd-server", "h2load": "nghttp2-client"}
MEMBERS, CONNECTIONS = 3, 64
KEY, VALUE = b"one", bytes(range(256))
LEAD_SECONDS, TAIL_SECONDS, PATIENCE_SECONDS = 1, 1, 30


def require_programs():
    missing = [f"{program} is not on the PATH: install Debian's {package}"
               for program, package in PACKAGES.items() if not shutil.which(program)]
    if missing:
        sys.exit("\n".join(missing))


def free_urls(count):
    """The ports are all held until the last is chosen, so that they differ."""
    with contextlib.ExitStack() as held:
        listeners = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"http://127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]


def grpc_message(*fields):
    """A framed protobuf message whose fields, numbered from 1, are all bytes."""
    message = bytearray()
    for number, field in enumerate(fields, 1):
        message.append(number << 3 | 2)
        length = len(field)
        while length >= 0x80:
            message.append(length & 0x7F | 0x80)
            length >>= 7
        message += bytes([length]) + field
    return struct.pack(">BI", 0, len(message)) + message


class Etcd:
    """A cluster whose members, like its clients, are this script's own processes."""

    def __enter__(self):
        self.temporary = tempfile.TemporaryDirectory(prefix="eppcluster-etcd-")
        self.folder, self.processes = Path(self.temporary.name), {}
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in self.processes.values():
            process.kill()
        for process in self.processes.values():
            process.wait()
        self.temporary.cleanup()

    def spawn(self, name, *command):
        """The environment is all but empty, as etcd takes settings and proxies from it."""
        environment = {"PATH": os.environ.get("PATH", os.defpath)}
        with open(self.folder / f"{name}.log", "w") as log:
            self.processes[name] = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, env=environment)

    def output(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def failure(self, name, what):
        return RuntimeError(f"{name} {what}:\n{self.output(name)[-2000:]}")

    def start(self):
        names, urls = [f"etcd-{number}" for number in range(MEMBERS)], free_urls(2 * MEMBERS)
        self.urls, peers = dict(zip(names, urls)), dict(zip(names, urls[MEMBERS:]))
        cluster = ",".join(map("=".join, peers.items()))
        for name, url in self.urls.items():
            settings = {"name": name, "data-dir": self.folder / name, "initial-cluster": cluster}
            settings |= dict.fromkeys(["listen-client-urls", "advertise-client-urls"], url)
            settings |= dict.fromkeys(["listen-peer-urls", "initial-advertise-peer-urls"], peers[name])
            self.spawn(name, "etcd", *(f"--{flag}={value}" for flag, value in settings.items()))
        deadline = time.monotonic() + PATIENCE_SECONDS
        for name in names:
            while not self.is_ready(name):
                self.check_running(names)
                if time.monotonic() > deadline:
                    raise self.failure(name, f"was not ready in {PATIENCE_SECONDS} s")
                time.sleep(0.05)

    def check_running(self, names):
        for name in names:
            if self.processes[name].poll() is not None:
                raise self.failure(name, "has stopped")

    def fetch(self, name, path, timeout=PATIENCE_SECONDS):
        with DIRECT.open(self.urls[name] + path, timeout=timeout) as reply:
            return reply.read().decode()

    def is_ready(self, name):
        try:
            return json.loads(self.fetch(name, "/health", timeout=2))["health"] == "true"
        except OSError:
            return False

    def tally(self, name, method):
        """The member's count of the method's calls that succeeded, and its time. None may have failed."""
        asked = time.monotonic()
        metrics = self.fetch(name, "/metrics")
        when = (asked + time.monotonic()) / 2
        series = rf'^grpc_server_handled_total{{grpc_code="(\w+)",grpc_method="{method}",.*}} (\S+)$'
        codes = {code: int(float(count)) for code, count in re.findall(series, metrics, re.MULTILINE)}
        if "OK" not in codes:
            raise RuntimeError(f"{name} has no count of {method} in its metrics")
        errors = {code: count for code, count in codes.items() if count and code != "OK"}
        if errors:
            raise self.failure(name, f"failed calls of {method}, {errors}")
        return codes["OK"], when

    def finish(self, client, reply_bytes):
        """Waits for an h2load, and checks what only a client can see."""
        status = self.processes[client].wait(PATIENCE_SECONDS)
        figures = re.search(r"(\d+) succeeded, (\d+) failed, (\d+) errored, (\d+) timeout.*\((\d+)\) data",
                            self.output(client), re.DOTALL)
        if status or not figures:
            raise self.failure(client, "gave no figures")
        replies, *errors, size = map(int, figures.groups())
        if any(errors) or not replies:
            raise self.failure(client, "had errors, or no reply")
        if size < replies * reply_bytes:
            raise self.failure(client, f"had replies of less than {reply_bytes} bytes")

    def rate(self, method, fields, seconds, reply_bytes=1):
        """Successful calls a second, by the members' own counts.

        h2load cannot count them: it sees only the HTTP status, which is 200 for a gRPC error too. The
        load outlasts the counting, as etcd takes the calls that h2load drops at its end for errors.
        """
        request = self.folder / "request"
        request.write_bytes(grpc_message(*fields))
        clients = [f"h2load-{number}" for number in range(MEMBERS)]
        for number, url in enumerate(self.urls.values()):
            share = len(range(number, CONNECTIONS, MEMBERS))
            self.spawn(clients[number], "h2load", f"--clients={share}", "--max-concurrent-streams=1",
                       f"--duration={LEAD_SECONDS + seconds + TAIL_SECONDS}", f"--data={request}",
                       "--header=content-type: application/grpc", "--header=te: trailers",
                       f"{url}/etcdserverpb.KV/{method}")
        tallies = []
        for pause in [LEAD_SECONDS, seconds]:
            time.sleep(pause)
            self.check_running([*self.urls, *clients])
            tallies.append([self.tally(name, method) for name in self.urls])
        for client in clients:
            self.finish(client, reply_bytes)
        return round(sum((last - first) / (ended - began) for (first, began), (last, ended) in zip(*tallies)))


def measure(seconds=10):
    """The rates of a new cluster."""
    require_programs()
    with Etcd() as etcd:
        return {"puts_per_s": etcd.rate("Put", [KEY, VALUE], seconds),
                "gets_per_s": etcd.rate("Range", [KEY], seconds, reply_bytes=len(VALUE))}


def main():
    if not re.fullmatch(r"([1-9][0-9]*)?", " ".join(sys.argv[1:])):
        sys.exit(__doc__)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    print(json.dumps(measure(*map(int, sys.argv[1:]))))


if __name__ == "__main__":
    main()
