#!/usr/bin/python3 -B
"""Controller volumes, pools and groups of disks, seen through the real daemon over HTTP."""

import tempfile
from pathlib import Path

from daemon_rig import MEMBER_KIB, DaemonCase, main, require_direct_io


class Sources(DaemonCase):
    def put(self, path, text):
        """Made aside and moved in, as the daemon may look at any moment."""
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        new = Path(tempfile.mkdtemp(dir=self.root)) / "new"
        new.write_text(f"{text}\n")
        new.rename(self.root / path)

    def disk(self, name, below=""):
        with open(self.root / "dev" / name, "wb") as node:
            node.truncate(MEMBER_KIB * 1024)
        folder = f"devices/{below}/{name}"
        self.put(f"sys/{folder}/size", 2 * MEMBER_KIB)
        self.put(f"sys/{folder}/" + ("partition" if below else "queue/rotational"), 1)
        (self.root / "sys/class/block" / name).symlink_to(f"../../{folder}")

    def volume(self, name):
        self.disk(name)
        self.disk(f"{name}1", name)
        self.put(f"sys/devices/{name}/device/vendor", "DELL")
        self.put(f"sys/devices/{name}/device/model", "PERC H730P Adp")

    def names(self):
        return sorted(each["name"] for each in self.get("/arrays")["arrays"])

    def test_each_volume_is_watched_once_unless_it_is_ignored(self):
        for name in ("sda", "sdb", "sdc", "sdd", "sde"):
            self.volume(name)
        self.disk("sdf")
        dev = self.root / "dev"
        self.configure(
            f"[array db]\ndevice={dev}/sdb1\n[array sdc]\nignore=yes\n"
            f"[array x]\ndevice={dev}/sdd\nignore=yes\n[array y]\ndevice={dev}/sde1\nignore=yes\n"
        )
        self.start()
        self.array("sda", lambda report: report["probes"]["reads"])
        self.assertEqual(self.names(), ["db", "sda"])

    def shelf(self):
        for name in ("sda", "sdb", "sdc"):
            self.disk(name)
            self.put(f"sys/devices/{name}/device/serial", f"SERIAL-{name}")
        return " ".join(f"{self.root}/dev/{name}" for name in ("sda", "sdb", "sdc"))

    def pools(self):
        """A ZFS mirror and a btrfs RAID 1. zpool prints the file status, or hangs without one."""
        self.shelf()
        self.disk("sdd")
        self.put("proc/spl/kstat/zfs/tank/state", "ONLINE")
        self.put("bin/zpool", f"#!/bin/sh\n/bin/cat {self.root}/status || exec /bin/sleep 99")
        (self.root / "bin/zpool").chmod(0o700)
        folder = "sys/fs/btrfs/5e34b10c-367f-432f-8a61-0de1fc4ceca6"
        self.put(f"{folder}/label", "data")
        for devid, name in enumerate(("sdc", "sdd"), 1):
            self.put(f"{folder}/devinfo/{devid}/missing", 0)
            self.put(f"{folder}/devices/{name}", "")
        return {"PATH": str(self.root / "bin")}

    def zpool_says(self, state):
        rows = f"\t    {self.root}/dev/sda  ONLINE 0 0 0\n\t    {self.root}/dev/sdb  {state} 0 0 0"
        self.put("status", f"config:\n\n\ttank  ONLINE 0 0 0\n\t  mirror-0  ONLINE 0 0 0\n{rows}")

    def test_a_group_is_read_and_names_a_lost_drive_also_after_a_restart(self):
        self.configure(f"[array shelf]\nmembers = {self.shelf()}\n")
        self.start()
        report = self.array("shelf", lambda report: report["probes"]["reads"])
        self.assertEqual((report["geometry"]["level"], report["geometry"]["disks"]), (None, 3))
        (self.root / "dev/sdb").unlink()
        (finding,) = self.status("shelf", "critical")["findings"]
        self.assertEqual((finding["slots"], finding["members"]), ([1], ["sdb"]))
        self.assertIn("SERIAL-sdb", finding["advice"])
        self.stop()
        self.start()
        self.array("shelf", lambda report: report["probes"]["reads"])
        self.assertEqual(self.events(), [("opened", "degraded")])

    def test_a_pool_is_discovered_and_its_word_reported(self):
        self.zpool_says("ONLINE")
        self.start(environment=self.pools())
        self.array("tank", lambda report: report["probes"]["reads"])
        self.assertEqual(self.names(), ["data", "tank"])
        self.zpool_says("OFFLINE")
        self.put("proc/spl/kstat/zfs/tank/state", "DEGRADED")
        (finding,) = self.status("tank", "critical")["findings"]
        self.assertEqual((finding["kind"], finding["members"]), ("degraded", ["sdb"]))

    def test_errors_of_a_btrfs_device_without_a_slot_are_a_finding_when_they_grow(self):
        stats = "sys/fs/btrfs/5e34b10c-367f-432f-8a61-0de1fc4ceca6/devinfo/2/error_stats"
        self.put(stats, "write_errs 0\nread_errs 4")
        self.start(environment=self.pools())
        self.array("data", lambda report: "device IDs" in (report["reason"] or ""))
        self.assertEqual(self.events(), [])
        self.put(stats, "write_errs 1\nread_errs 4")
        (finding,) = self.status("data", "warning")["findings"]
        self.assertIn("1 new error. Its devid 2 has 5 in all.", finding["summary"])

    def test_a_zpool_that_hangs_stalls_nothing_else(self):
        self.start(environment=self.pools())
        self.array("data", lambda report: report["probes"]["reads"])
        self.assertIn("not known", self.status("tank", "unknown")["reason"])

    def test_pools_and_groups_can_be_ignored(self):
        environment = self.pools()
        self.volume("sde")
        members = f"members = {self.root}/dev/sda {self.root}/dev/sdb"
        sections = ("[array tank]", "[array data]", f"[array shelf]\n{members}")
        self.configure("".join(f"{section}\nignore = yes\n" for section in sections))
        self.start(environment=environment)
        self.array("sde")
        self.assertEqual(self.names(), ["sde"])


if __name__ == "__main__":
    require_direct_io()
    main()
