"""Stands in for systemd and the daemon on either side of the alert runner."""

import json
import os
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

RUNNER = Path(os.environ["top_builddir"], "sheard-alert")
PATIENCE_SECONDS = 60
ACTIVATE = 'exec 3<&0 </dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'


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
