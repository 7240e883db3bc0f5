#!/usr/bin/python3 -B
"""What the daemon remembers of an array's members, and what it makes of their loss."""

import json
import resource
import shutil
import subprocess
import time
from pathlib import Path

from daemon_rig import MEMBER_KIB, SHEARD, DaemonCase, kinds, main, require_direct_io

LONGER_THAN_THE_GRACE = 8


class Losses(DaemonCase):
    def known(self, **attributes):
        md = self.md("md0")
        md.set(**attributes)
        for member in md.members:
            self.label(member, f"SN-{member}")
        self.start()
        self.until(lambda: self.saved().get("arrays"))
        return md

    def label(self, disk, serial):
        folder = self.root / "sys/class/block" / disk / "device"
        folder.mkdir(exist_ok=True)
        (folder / "serial").write_text(serial)

    def causes(self):
        events = reversed(self.get("/events")["events"])
        return [(e["finding"]["kind"], e["cause"]) for e in events if e["state"] == "closed"]

    def listed(self):
        return [each["name"] for each in self.get("/arrays")["arrays"]]

    def forget(self, name):
        shearctl = Path(SHEARD).with_name("shearctl")
        command = [shearctl, "forget", name, "--socket", self.root / "control.sock"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def lose_last_leg(self, md):
        self.stop()
        shutil.rmtree(md.folder / "md/dev-sdc")
        md.set(degraded=1)

    def test_a_leg_lost_while_down_is_named_though_its_name_has_passed_on(self):
        md = self.known(level="raid1")
        self.lose_last_leg(md)
        (md.folder / "md/dev-sdb").rename(md.folder / "md/dev-sdc")
        self.label("sdc", "SN-sdb")
        for _ in range(2):
            self.start()
            (finding,) = self.status("md0", "critical")["findings"]
            self.assertEqual((finding["kind"], finding["slots"]), ("degraded", [2]))
            self.assertIn("Slot 2 was on a drive, serial number SN-sdc.", finding["advice"])
            self.assertEqual(self.events(), [("opened", "degraded")])
            self.stop()
        self.start()
        md.set(raid_disks=2, degraded=0)
        self.assertEqual(self.until(self.causes), [("degraded", "accepted")])

    def test_a_baseline_of_the_first_release_tells_how_many_legs_there_were(self):
        md = self.known(level="raid1")
        self.until(self.baseline)
        self.lose_last_leg(md)
        state = self.saved()
        del state["arrays"][0]["membership"], state["arrays"][0]["attendance"]
        (self.root / "state/state.json").write_text(json.dumps(state))
        self.start()
        self.assertEqual(kinds(self.status("md0", "critical")), ["degraded"])

    def test_an_array_that_comes_back_inactive_has_failed_until_it_runs(self):
        md = self.known()
        self.stop()
        uuid = (md.folder / "md/uuid").read_text()
        md.stop()
        md.set(array_state="inactive", uuid="00000000-0000-0000-0000-000000000000")
        md.start("md127")
        self.start()
        (finding,) = self.status("md127", "critical")["findings"]
        self.assertEqual(finding["kind"], "failed")
        self.assertTrue(finding["advice"].endswith("sudo shearctl forget md127"))
        self.assertEqual(self.listed(), ["md127"])
        md.set(uuid=uuid, array_state="clean")
        self.assertEqual(self.until(self.causes), [("failed", "recovered")])

    def test_an_array_that_does_not_come_back_is_missing_until_it_is_forgotten(self):
        md = self.known()
        self.assertIn("it is there", self.forget("md0").stderr)
        self.stop()
        md.stop()
        self.start()
        self.assertEqual(kinds(self.status("md0", "critical")), ["missing"])
        self.assertEqual(self.forget("md0").returncode, 0)
        self.assertIn("No array is named", self.forget("md0").stderr)
        self.stop()
        self.start()
        self.assertEqual(self.causes(), [("missing", "forgotten")])
        self.assertEqual((self.listed(), self.saved()["arrays"]), ([], []))

    def test_an_array_that_goes_with_a_drive_is_missing(self):
        self.known().stop()
        shutil.rmtree(self.root / "sys/class/block/sdb")
        self.assertEqual(kinds(self.status("md0", "critical")), ["missing"])

    def test_an_array_that_the_admin_stops_is_no_alarm(self):
        self.known().stop()
        self.until(lambda: not self.saved()["arrays"][0]["attendance"]["expected"])
        self.stop()
        self.start()
        time.sleep(LONGER_THAN_THE_GRACE)
        self.assertEqual((self.listed(), self.events()), ([], []))
        self.assertEqual(self.forget("md0").returncode, 0)

    def test_an_assembly_passes_through_inactive_without_an_alarm(self):
        md = self.known()
        md.stop()
        time.sleep(LONGER_THAN_THE_GRACE)
        md.set(array_state="inactive")
        md.start("md0")
        self.array("md0")
        md.set(array_state="clean")
        self.status("md0", "ok")
        self.assertEqual(self.events(), [])

    def test_a_stale_member_does_not_stand_for_the_array_that_runs(self):
        stale, running = self.md("md0"), self.md("md1")
        stale.set(array_state="inactive", uuid=(running.folder / "md/uuid").read_text())
        self.start()
        self.assertEqual(self.listed(), ["md1"])

    def test_no_alarm_for_one_that_is_ignored_or_made_anew(self):
        md, other = self.known(), self.md("md1")
        self.until(lambda: len(self.saved()["arrays"]) == 2)
        self.stop()
        md.set(uuid="12345678-0000-0000-0000-000000000000")
        other.stop()
        self.configure("[array md1]\nignore = yes\n")
        self.start()
        self.assertEqual(self.listed(), ["md0"])

    def test_a_closed_finding_says_whether_the_disk_was_replaced(self):
        md = self.known()
        for count, serial in enumerate(("SN-sdb", "NEW"), 1):
            md.fail(1)
            self.status("md0", "critical")
            self.label("sdb", serial)
            md.fail(1, False)
            self.until(lambda: len(self.causes()) == count)
        self.stop()
        self.start()
        self.assertEqual(self.causes(), [("degraded", "recovered"), ("degraded", "replaced")])
        self.assertEqual(self.get("/events")["events"][0]["finding"]["drives"][0]["serial"], "SN-sdb")

    def add(self, md, disk, state, slot):
        if not (self.root / "dev" / disk).exists():
            md.add_disk(self.root / "sys/class/block" / disk, disk, MEMBER_KIB)
            self.label(disk, f"SN-{disk}")
        (md.folder / f"md/dev-{disk}").mkdir(exist_ok=True)
        md.set(**{f"dev-{disk}/state": state, f"dev-{disk}/slot": slot})

    def test_a_dead_drive_keeps_its_serial_number_and_stays_accepted(self):
        md = self.known()
        self.stop()
        self.label("sdb", "")
        self.add(md, "sdb", "faulty", "none")
        self.add(md, "sdx", "in_sync", 1)
        self.start()
        (finding,) = self.status("md0", "warning")["findings"]
        self.assertEqual((finding["kind"], finding["drives"][0]["serial"]), ("drive_failed", "SN-sdb"))
        self.post("/arrays/md0/accept")
        self.assertEqual(self.until(self.causes), [("drive_failed", "accepted")])
        self.stop()
        self.start()
        self.assertEqual(kinds(self.array("md0")), [])

    def test_a_btrfs_disk_that_missed_writes_is_stale_until_its_counts_are_reset(self):
        pool = self.root / "sys/fs/btrfs/5e34b10c"
        for devid, disk in enumerate(("sdy", "sdz"), 1):
            for folder in (f"devinfo/{devid}", f"devices/{disk}", f"../../../class/block/{disk}"):
                (pool / folder).mkdir(parents=True)
            (self.root / "sys/class/block" / disk / "size").write_text("8192")
            (pool / f"devinfo/{devid}/error_stats").write_text("write_errs 3")
        for allocation in ("data", "metadata"):
            (pool / "allocation" / allocation / "raid1").mkdir(parents=True)
        (pool / "label").write_text("pool")
        self.start()
        self.until(lambda: '"missed_writes": 3' in json.dumps(self.saved()))
        self.assertEqual(kinds(self.array("pool")), [])
        (pool / "devinfo/2/missing").write_text("1")
        self.status("pool", "critical")
        for _ in range(2):
            self.stop()
            (pool / "devinfo/2/missing").write_text("0")
            (pool / "devinfo/2/error_stats").write_text("write_errs 9")
            self.start()
            self.until(lambda: "missed writes" in json.dumps(self.array("pool")))
        (pool / "devinfo/2/new").write_text("write_errs 0")
        (pool / "devinfo/2/new").rename(pool / "devinfo/2/error_stats")
        self.until(lambda: ("degraded", "recovered") in self.causes())
        self.assertEqual(self.events().count(("opened", "degraded")), 1)

    def test_both_halves_of_a_split_mirror_are_listed(self):
        first = self.known(level="raid1")
        second = self.md("md1")
        second.set(level="raid1", uuid=(first.folder / "md/uuid").read_text().strip())
        second.fail(0)
        self.assertEqual(kinds(self.status("md1", "critical")), ["degraded"])
        self.assertEqual((self.listed(), kinds(self.array("md0"))), (["md0", "md1"], []))

    def test_a_member_that_has_moved_to_another_drive_is_learned_again(self):
        self.known()
        self.stop()
        (self.root / "sys/class/block/sdb/wwid").write_text("outlasts the move")
        self.start()
        self.until(lambda: "outlasts the move" in json.dumps(self.baseline()))
        self.stop()
        self.label("sdb", "NEW")
        self.start()
        self.until(lambda: "outlasts the move-moved-1" in json.dumps(self.baseline()))

    def test_errors_that_grow_are_a_finding_until_they_are_accepted(self):
        md = self.known(**{"dev-sdb/errors": 5})
        self.assertEqual(kinds(self.array("md0")), [])
        self.stop()
        md.set(**{"dev-sdb/errors": 7})
        self.start()
        (finding,) = self.status("md0", "warning")["findings"]
        self.assertEqual((finding["kind"], finding["slots"]), ("member_errors", [1]))
        self.assertIn("2 new errors", finding["summary"])
        self.post("/arrays/md0/accept")
        self.assertEqual(self.until(self.causes), [("member_errors", "accepted")])

    def test_the_last_scrub_outlasts_a_reboot(self):
        md = self.known(last_sync_action="none", mismatch_cnt=0)
        md.set(last_sync_action="check", mismatch_cnt=8)
        before = self.status("md0", "warning")
        self.assertEqual((kinds(before), before["mismatches"]), (["inconsistent"], 8))
        for after_reboot in ({}, {"last_sync_action": "none", "mismatch_cnt": 0}):
            self.stop()
            md.set(**after_reboot)
            self.start()
            self.assertEqual(self.array("md0")["last_scrub"], before["last_scrub"])
        self.assertEqual(self.events(), [("opened", "inconsistent")])

    def test_a_shortage_is_the_daemons_problem_and_no_arrays(self):
        self.known()
        limits = resource.prlimit(self.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(self.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        self.until(lambda: "Short of memory" in self.log())
        resource.prlimit(self.process.pid, resource.RLIMIT_NOFILE, limits)
        self.until(lambda: self.get("/health")["daemon"]["memory_problem"] is None)
        self.assertEqual(self.events(), [])
        self.assertNotIn("no longer watched", self.log())


require_direct_io()
main()
