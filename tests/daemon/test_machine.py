#!/usr/bin/python3 -B
"""What arrays do on real machines, seen through the real daemon over HTTP."""

import os
import signal
import time
import urllib.parse

from daemon_rig import DaemonCase, kinds, main, require_direct_io


class Machine(DaemonCase):
    def test_the_kernel_is_heard_in_the_middle_of_a_long_round(self):
        md = self.md("md0")
        self.configure(max_rate=0.1, interval="1h")
        self.start()
        self.assertEqual(self.array("md0")["geometry"]["source"], "kernel")
        md.fail(1)
        (finding,) = self.status("md0", "critical")["findings"]
        self.assertEqual(finding["kind"], "degraded")
        self.assertEqual((finding["slots"], finding["members"]), ([1], ["sdb"]))
        self.assertEqual(finding["evidence"], ["kernel"])
        self.assertEqual(self.array("md0")["probes"]["rounds"], 0)
        self.assertIn("md0: degraded opened", self.log())

    def test_a_scrub_pauses_timing_and_is_no_finding(self):
        md = self.md("md0")
        self.start()
        self.status("md0", "ok")
        md.set(sync_action="check", sync_completed="delayed")
        self.array("md0", lambda report: "queued" in (report["probes"]["paused"] or ""))
        md.set(sync_completed="8 / 1024")
        before = self.array("md0", lambda report: "running" in report["probes"]["paused"])
        self.assertEqual(self.post("/arrays/md0/probe")[0], 409)
        time.sleep(1.5)
        after = self.array("md0")
        self.assertEqual(after["probes"]["reads"], before["probes"]["reads"])
        self.assertEqual(after["status"], "ok")
        md.set(sync_action="idle")
        self.assertIsNone(self.more_rounds("md0")["probes"]["paused"])
        self.assertEqual(self.events(), [])

    def test_a_rebuild_is_still_degraded(self):
        md = self.md("md0")
        md.fail(2)
        self.start()
        self.status("md0", "critical")
        md.set(**{"dev-sdc/state": "spare"}, sync_action="recover")
        report = self.array("md0", lambda report: report["probes"]["paused"])
        self.assertEqual(kinds(report), ["degraded"])
        md.fail(2, False)
        md.set(sync_action="idle")
        self.status("md0", "ok")
        self.assertEqual(self.events(), [("opened", "degraded"), ("closed", "degraded")])

    def test_an_array_comes_goes_and_returns_as_md127(self):
        self.start()
        self.assertEqual(self.get("/arrays")["arrays"], [])
        md = self.md("md0")
        learned = self.until(self.baseline)
        md.fail(0)
        since = self.status("md0", "critical")["findings"][0]["since"]
        md.stop()
        self.assertEqual(self.array("md0", lambda report: not report["members"])["status"], "critical")
        md.start("md127")
        self.assertEqual(self.array("md127")["findings"][0]["since"], since)
        self.assertEqual([state for state, kind in self.events() if kind == "degraded"], ["opened"])
        self.stop()
        (record,) = self.saved()["arrays"]
        self.assertEqual(record["name"], "md127")
        self.assertEqual(record["baseline"]["members"], learned["members"])

    def test_an_inactive_array_is_unknown_and_never_read(self):
        self.md("md0").set(array_state="inactive")
        self.start()
        time.sleep(1.5)
        report = self.status("md0", "unknown")
        self.assertIn("inactive", report["reason"])
        self.assertEqual(report["probes"]["reads"], 0)

    def test_links_lead_to_one_array_that_is_probed_once(self):
        self.md("md0")
        for link in ("by-id", "by-name"):
            (self.root / "dev" / link).symlink_to("md0")
        dev = self.root / "dev"
        self.configure(f"[array a]\ndevice={dev}/by-id\n[array b]\ndevice={dev}/by-name\n")
        self.start()
        self.status("a", "ok")
        self.assertEqual([each["name"] for each in self.get("/arrays")["arrays"]], ["a", "b"])
        self.assertIn("same array as a", self.status("b", "unknown")["reason"])
        self.assertEqual(self.array("b")["probes"]["reads"], 0)

    def test_an_ignored_array_is_left_out(self):
        for name in ("md0", "md1", "md2"):
            self.md(name)
        dev = self.root / "dev"
        self.configure(
            f"[array a]\ndevice={dev}/md0\nignore=yes\n[array md1]\nignore=yes\n"
            f"[array gone]\ndevice={dev}/md9\nignore=yes\n"
        )
        self.start()
        self.status("md2", "ok")
        self.assertEqual([each["name"] for each in self.get("/arrays")["arrays"]], ["md2"])
        self.configure()
        self.reload()
        self.status("md0", "ok")
        self.assertEqual(self.events(), [])

    def test_a_group_takes_no_other_arrays_record(self):
        self.md("md0")
        self.configure("[array a]\nmembers = /a /b\n[array b]\nmembers = /c /d\n")
        self.start()
        for name in "ab":
            self.assertEqual(kinds(self.status(name, "critical")), ["degraded"])
        self.status("md0", "ok")
        self.assertEqual(len({each["id"] for each in self.get("/arrays")["arrays"]}), 3)

    def test_the_state_of_the_watch_is_logged_once(self):
        self.md("md0")
        self.start()
        self.until(lambda: "md0: timing is watching" in self.log())
        self.more_rounds("md0", 5)
        self.assertEqual(self.log().count("md0: timing is watching"), 1)

    def test_a_named_array_is_missing_until_it_is_there(self):
        self.configure(f"[array db]\ndevice = {self.root}/dev/md0\n", discover="no")
        self.start()
        self.assertIn("no such device", self.array("db")["findings"][0]["summary"])
        md = self.md("md0")
        self.status("db", "ok")
        md.stop()
        os.rename(self.root / "dev/md0", self.root / "away")
        self.assertEqual(kinds(self.status("db", "critical")), ["missing"])
        self.stop()
        self.start()
        self.assertEqual(kinds(self.array("db")), ["missing"])
        os.rename(self.root / "away", self.root / "dev/md0")
        md.start("md127")
        self.status("db", "ok")
        self.assertEqual([state for state, _ in self.events()], ["opened", "closed"] * 2)

    def test_an_unreadable_device_names_the_cause_and_spares_the_others(self):
        self.md("md0")
        (self.root / "empty").touch()
        self.configure(f"[array a]\ndevice={self.root}\n[array b]\ndevice={self.root}/empty\n")
        self.start()
        for name, cause in (("a", "neither a block device"), ("b", "empty")):
            (finding,) = self.status(name, "critical")["findings"]
            self.assertEqual(finding["kind"], "io_error")
            self.assertIn(cause, finding["summary"])
        self.status("md0", "ok")

    def test_a_file_is_read_through_libaio_and_left_unchanged(self):
        path, data = self.root / "disk", os.urandom(1 << 20) * 32
        path.write_bytes(data)
        name = "</b> \"é\" $(x)\\"
        self.configure(f"[array {name}]\ndevice = {path}\n")
        self.start()
        report = self.array(urllib.parse.quote(name, safe=""), lambda r: r["probes"]["reads"] > 20)
        self.assertEqual(report["name"], name)
        self.assertNotIn("io_error", kinds(report))
        self.stop()
        self.assertEqual(path.read_bytes(), data)

    def test_requests_and_a_freeze_lift_no_cap(self):
        self.md("md0")
        self.configure(max_rate=30, interval="1h")
        started = time.monotonic()
        self.start()
        self.array("md0", lambda report: report["probes"]["reads"])
        self.process.send_signal(signal.SIGSTOP)
        time.sleep(3)
        self.process.send_signal(signal.SIGCONT)
        for _ in range(40):
            self.assertLess(self.post("/arrays/md0/probe")[0], 300)
            self.assertLess(self.post("/arrays/md0/accept")[0], 300)
            self.reload()
        reads = self.array("md0")["probes"]["reads"]
        self.assertLessEqual(reads, 30 * (time.monotonic() - started - 3 + 2))
        self.assertEqual(self.events(), [])

    def test_probe_starts_a_round_and_accept_is_saved(self):
        self.md("md0")
        self.start()
        self.until(self.baseline)
        self.configure(interval="1h")
        self.reload()
        time.sleep(1)
        rounds = self.status("md0", "ok")["probes"]["rounds"]
        self.post("/arrays/md0/probe")
        self.array("md0", lambda report: report["probes"]["rounds"] > rounds)
        self.post("/arrays/md0/accept")
        self.until(lambda: self.baseline().get("accepted"))


require_direct_io()
main()
