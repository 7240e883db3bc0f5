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


if __name__ == "__main__":
    require_direct_io()
    main()
