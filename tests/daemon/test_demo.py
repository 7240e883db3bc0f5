#!/usr/bin/python3 -B
"""In the demo, timing alone finds a lost disk and a slow one."""

from daemon_rig import SHEARD, DaemonCase, main


class Demo(DaemonCase):
    def test_timing_finds_both_faults(self):
        flags = ["--listen", "127.0.0.1:0", "--control-socket", "none", "--demo-faults", "0"]
        self.start([SHEARD, "--demo", *flags])
        for name, status, kind, slot in (
            ("md0", "critical", "degraded", 4),
            ("md1", "warning", "slow_disk", 2),
        ):
            (finding,) = self.status(name, status)["findings"]
            self.assertEqual((finding["kind"], finding["slots"]), (kind, [slot]))
            self.assertEqual(finding["evidence"], ["timing"])
        self.status("md2", "ok")
        self.assertIn("simulated", self.log())
        self.assertIn(f"curl http://127.0.0.1:{self.port}/arrays/md0", self.log())


main()
