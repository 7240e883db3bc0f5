#!/usr/bin/python3 -B
"""The daemon keeps each member's latency across a kill."""

from daemon_rig import SHEARD, DaemonCase, main


class History(DaemonCase):
    def points(self):
        return [member["days"] for member in self.get("/arrays/md0/history").get("members", [])]

    def start_demo(self, *options):
        self.start([SHEARD, "--demo", "--demo-arrays=1", "--demo-faults=never", "--listen=127.0.0.1:0",
                    "--control-socket=none", f"--state-dir={self.root}/state", *options])

    def test_it_outlives_a_kill(self):
        self.start_demo()
        self.until(lambda: any(self.points()) and (self.root / "state/history").exists())
        self.kill()
        # At this rate no round ends during the test, so every point comes from the file.
        (self.root / "slow.conf").write_text("[daemon]\nmax_rate = 0.1\n")
        self.start_demo(f"--config={self.root}/slow.conf")
        self.assertEqual(self.array("md0")["probes"]["rounds"], 0)
        self.assertTrue(any(self.points()))


main()
