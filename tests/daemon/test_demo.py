#!/usr/bin/python3 -B
"""In the demo, timing alone finds a lost disk and a slow one."""

import http.client
import re
from pathlib import Path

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
        (finding,) = self.status("sda", "critical")["findings"]
        self.assertEqual([drive["bay"] for drive in finding["drives"]], ["64:4"])
        self.status("md2", "ok")
        self.assertIn("simulated", self.log())
        self.assertIn(f"curl http://127.0.0.1:{self.port}/arrays/md0", self.log())

    def test_a_thousand_arrays_in_a_small_address_space_are_all_listed(self):
        if re.search(rb"__[at]san_init", Path(SHEARD).read_bytes()):
            self.skipTest("a sanitizer needs far more address space")
        flags = ["--listen", "127.0.0.1:0", "--control-socket", "none", "--demo-pace", "default"]
        self.start(["prlimit", f"--as={1 << 30}", SHEARD, "--demo", "--demo-arrays", "1000", *flags])
        arrays = self.get("/arrays")["arrays"]
        self.assertEqual(len(arrays), 1000)
        self.assertEqual({each["status"] for each in arrays if "memory" in (each["reason"] or "")}, {"unknown"})
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        self.addCleanup(connection.close)
        connection.request("GET", "/metrics")
        self.assertIn(b'array="md999"', connection.getresponse().read())


main()
