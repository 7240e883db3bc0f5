"""Stands in for systemd and the daemon on either side of the alert runner."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

RUNNER = Path(os.environ["top_builddir"], "sheard-alert")
PATIENCE_SECONDS = 60
ACTIVATE = 'exec 3<&0 </dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'
SECRET = "s" + secrets.token_hex(8)  # unlike that of any test that runs beside this one
DRIVE = {"name": "sdc", "model": "WDC WD40EFRX", "serial": "WD-1234", "wwn": "0x50014ee2", "bay": "3"}


def event(number, state="opened", array="md0", when="2026-12-21T10:06:39Z"):
    finding = {
        "kind": "shared_disk",
        "severity": "critical",
        "slots": [1, 4],
        "members": ["vdb", "vde"],
        "evidence": ["kernel", "timing"],
        "summary": "Slots 1 and 4 share a disk.",
        "advice": "Move one.",
    }
    return {"id": number, "time": when, "state": state, "array": array, "finding": finding}


def event_with_drives(number, *drives, cause=None):
    result = event(number, "closed" if cause else "opened")
    return {**result, "cause": cause, "finding": {**result["finding"], "drives": list(drives)}}


def secret_is_listed():
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if SECRET.encode() in path.read_bytes():
                return True
    return False


class Recorder(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.server.secret_was_listed |= secret_is_listed()
        self.server.requests.append(self)
        self.send_response_only(self.server.answers.pop(0) if self.server.answers else 200)
        self.end_headers()

    do_GET = do_POST


class Receiver(HTTPServer):
    """A server on loopback for the length of a test. It gives its answers in turn, and then 200."""

    def __init__(self, case, *answers):
        super().__init__(("127.0.0.1", 0), Recorder)
        self.address = f"127.0.0.1:{self.server_port}"
        self.answers, self.requests, self.secret_was_listed = list(answers), [], False
        threading.Thread(target=self.serve_forever, args=[0.01]).start()
        case.addCleanup(self.server_close)
        case.addCleanup(self.shutdown)

    def bodies(self):
        return [json.loads(request.body) for request in self.requests]


class AlertCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)
        self.hooks, self.spool = self.root / "alert.d", self.root / "spool"
        self.hooks.mkdir(0o755)
        self.spool.mkdir()
        self.address = str(self.root / "socket")
        self.listener = socket.socket(socket.AF_UNIX)
        self.addCleanup(self.listener.close)
        self.listener.bind(self.address)
        self.listener.listen()
        self.runner = None
        self.addCleanup(self.stop)

    def hook(self, name, script, mode=0o755):
        (self.hooks / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.hooks / name).chmod(mode)

    def start(self, **settings):
        with open(self.root / "log", "a") as log:
            self.runner = subprocess.Popen(
                ["sh", "-c", ACTIVATE, "sh", RUNNER, self.spool, self.hooks],
                stdin=self.listener.fileno(),
                stderr=log,
                cwd=self.root,
                env={**os.environ, "SHEARD_ALERT_RETRY": "10ms", **settings},
            )

    def stop(self):
        if self.runner:
            runner, self.runner = self.runner, None
            runner.terminate()
            self.assertEqual(runner.wait(PATIENCE_SECONDS), 0, self.read("log"))

    def kill(self):
        self.runner.kill()
        self.runner.wait()
        self.runner = None

    def connect(self):
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(PATIENCE_SECONDS)
        client.connect(self.address)
        return client

    def send_bytes(self, data):
        with self.connect() as client:
            client.sendall(data)
            client.shutdown(socket.SHUT_WR)
            return client.recv(1000).decode()

    def send(self, *events):
        for each in events:
            self.assertEqual(self.send_bytes(json.dumps(each).encode() + b"\n"), "ok\n")

    def read(self, name):
        path = self.root / name
        return path.read_text() if path.exists() else ""

    def wait_for(self, name, text):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while text not in self.read(name):
            if time.monotonic() > deadline:
                self.fail(f"no {text!r} in {name}:\n{self.read(name)}\nlog:\n{self.read('log')}")
            time.sleep(0.005)
        return self.read(name)
