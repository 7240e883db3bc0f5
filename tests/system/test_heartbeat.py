#!/usr/bin/python3 -B
"""The heartbeat reaches a server on loopback while the daemon works, and only then."""

import os
import shutil
import signal
import subprocess
import sys
import unittest
from pathlib import Path

from alert_rig import SECRET, Receiver

sys.path.append(f"{os.environ['top_srcdir']}/tests/api")
from api_rig import Fixture  # noqa: E402

HEARTBEAT = Path(os.environ["top_srcdir"], "systemd/heartbeat")


@unittest.skipUnless(shutil.which("curl"), "needs curl")
class Heartbeat(unittest.TestCase):
    def setUp(self):
        self.receiver = Receiver(self)
        self.path = f'/ping/{SECRET}?a[]="1"&b'

    def beat(self, daemon, url=None):
        """What it complains of."""
        url = f"http://{self.receiver.address}{self.path}" if url is None else url
        env = {**os.environ, "SHEARD_HEARTBEAT_URL": url, "no_proxy": "*"}
        done = subprocess.run(["sh", HEARTBEAT, daemon.socket], env=env, capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stdout), (int(bool(done.stderr)), ""))
        self.assertNotIn(SECRET, done.stderr)
        return done.stderr

    def test_it_beats_whatever_the_arrays_state(self):
        for scene in "healthy", "mixed":
            with Fixture(scene) as daemon:
                self.assertEqual(self.beat(daemon), "")
        self.assertEqual([request.path for request in self.receiver.requests], [self.path] * 2)
        self.assertFalse(self.receiver.secret_was_listed)

    def test_it_is_silent_without_arrays_and_for_a_hung_or_dead_daemon(self):
        with Fixture("empty") as daemon:
            self.assertIn("watches no array", self.beat(daemon))
        with Fixture("healthy") as daemon:
            daemon.process.send_signal(signal.SIGSTOP)
            try:
                self.assertIn("does not answer", self.beat(daemon))
            finally:
                daemon.process.send_signal(signal.SIGCONT)
        self.assertIn("does not answer", self.beat(daemon))
        self.assertEqual(self.receiver.requests, [])

    def test_failures_are_named_without_the_url(self):
        self.receiver.answers = [404]
        with Fixture("healthy") as daemon:
            self.assertIn("answered 404", self.beat(daemon))
            self.assertIn("exit code 1 ", self.beat(daemon, f"{SECRET}://{self.receiver.address}/"))
            self.assertIn("set SHEARD_HEARTBEAT_URL", self.beat(daemon, ""))


if __name__ == "__main__":
    unittest.main()
