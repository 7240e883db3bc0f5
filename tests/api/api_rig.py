"""Starts servers for the tests of the API and of shearctl, and talks to them."""

import contextlib
import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCE = Path(os.environ.get("top_srcdir", Path(__file__).parents[2]))
BUILD = Path(os.environ.get("top_builddir", SOURCE))
PATIENCE = 120  # seconds; reached only by a test that fails
ODD_NAMES = [
    "</script><img src=x onerror=alert(1)><!--",
    'a"b\\c\nd\x1b[31m|e',
    "a/b c?d#e%2F+&",
    "..",
    "déjà 💾",
    "bad" + "\ufffd" * 8,
    "W" * 80,
    "md0",
]


def need(*programs):
    """Skips the whole test file unless the programs are on PATH."""
    for program in programs:
        if not shutil.which(program):
            print(f"{program} is not installed")
            sys.exit(77)


def until(what, attempt):
    deadline = time.monotonic() + PATIENCE
    while not (result := attempt()):
        assert time.monotonic() < deadline, f"never {what}"
        time.sleep(0.2)
    return result


class Server:
    """A process with a port and a control socket, which must exit cleanly when it is stopped."""

    def __init__(self):
        self.folder = tempfile.mkdtemp()
        os.chmod(self.folder, 0o755)
        self.socket = f"{self.folder}/control"

    def start(self, *command, **options):
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)

    def stop(self):
        """Returns the lines that it printed after its port."""
        self.process.terminate()
        try:
            output = self.process.communicate(timeout=PATIENCE)[0]
        finally:
            self.process.kill()
            shutil.rmtree(self.folder)
        assert self.process.returncode == 0, f"exit status {self.process.returncode}"
        return output.splitlines()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            self.stop()

    def connect(self, control=False):
        if not control:
            return socket.create_connection(("127.0.0.1", self.port), PATIENCE)
        client = socket.socket(socket.AF_UNIX)
        client.connect(self.socket)
        client.settimeout(PATIENCE)
        return client

    def ask(self, path, method="GET", control=False, **options):
        """The response, with its body as .text."""
        with contextlib.closing(http.client.HTTPConnection("localhost")) as connection:
            connection.sock = self.connect(control)
            connection.request(method, path, **options)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def json(self, path):
        return json.loads(self.ask(path).text)


class Fixture(Server):
    """The real server over a scene of scenes.c."""

    def __init__(self, scene, **environment):
        super().__init__()
        self.start(BUILD / "tests/api/fixture", scene, self.socket, env={**os.environ, **environment})
        self.port = int(self.process.stdout.readline())


class Demo(Server):
    """sheard --demo."""

    def __init__(self, *options):
        super().__init__()
        self.start(BUILD / "sheard", "--demo", "--listen", "127.0.0.1:0",
                   "--control-socket", self.socket, *options)
        while not (found := re.search(r"127\.0\.0\.1:([1-9]\d*)", self.process.stdout.readline())):
            assert self.process.poll() is None, "the demo did not start"
        self.port = int(found[1])


def as_nobody(action):
    """The small number that action() returns in a child that has given up root."""
    child = os.fork()
    if child == 0:
        try:
            os.setuid(65534)
            os._exit(action())
        finally:
            os._exit(255)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
