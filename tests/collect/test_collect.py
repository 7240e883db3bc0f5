#!/usr/bin/python3 -B
"""sheard-collect on stand-in tools. --root keeps it from every tool of this machine."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

COLLECT = Path(os.environ["top_builddir"], "sheard-collect")
PERCCLI = "opt/MegaRAID/perccli/perccli64"
PERCCLI_FILES = [f"perccli-{name}.json" for name in ("controllers", "direct-drives", "drives", "volumes")]
NO_CONTROLLER = """echo '{"Description" : "No Controller found"}'"""


class Case(unittest.TestCase):
    def setUp(self):
        os.umask(0o022)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name).resolve()
        self.out = self.root / "out"
        (self.root / "tmp").mkdir()
        self.configure()

    def write(self, path, text):
        path = self.root / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def configure(self, line=""):
        self.write("conf", f"[daemon]\nsysfs_root = {self.root}/sys\n{line}\n")

    def tool(self, path, body='echo "said $*"'):
        path = self.write(path, f'#!/bin/sh\necho "${{0##*/}} $*" >>{self.root}/calls\n{body}\n')
        path.chmod(0o755)
        return path

    def collect(self, *flags, status=0):
        """Returns the commands that were run."""
        calls = self.write("calls", "")
        command = [COLLECT, "--root", self.root, "--output", self.out, "--config", self.root / "conf"]
        done = subprocess.run([*command, *flags], capture_output=True, text=True, timeout=120,
                              env={**os.environ, "TMPDIR": str(self.root / "tmp")})
        self.assertEqual(done.returncode, status, done.stderr)
        self.log = done.stderr
        return calls.read_text().splitlines()

    def files(self):
        return sorted(name for name in os.listdir(self.out) if name[0] != ".")

    def assert_failure(self, name, cause):
        self.assertRegex((self.out / name).read_text(), rf"\Asheard-collect: {self.root}/.*: .*{cause}.*\n\Z")


class Tools(Case):
    def test_every_command_of_every_tool(self):
        for path in (PERCCLI, "opt/MegaRAID/storcli2/storcli2", "usr/sbin/ssacli", "usr/sbin/hpacucli",
                     "usr/local/bin/mvcli", "sbin/zpool", "sbin/dmsetup", "opt/MegaRAID/MegaCli/MegaCli64"):
            self.tool(path)
        self.tool("usr/Arcconf/arcconf", "echo Controllers found: 2")
        objects = "/call", "/call/vall", "/call/eall/sall", "/call/sall"
        self.assertEqual(self.collect(), [
            "dmsetup status --noflush", "zpool status -P -p",
            *(f"storcli2 {name} show all J nolog" for name in objects[:3]),
            *(f"perccli64 {name} show all J nolog" for name in objects),
            "ssacli ctrl all show config detail",
            "arcconf GETCONFIG 1 AL nologs", "arcconf GETSTATUS 1 nologs",
            "arcconf GETCONFIG 2 AL nologs", "arcconf GETSTATUS 2 nologs",
            "mvcli info -o vd", "mvcli info -o pd"])
        self.assertEqual(len(self.files()), 16)
        self.assertEqual((self.out / "zpool-status.txt").read_text(), "said status -P -p\n")
        self.assertEqual((self.out / "arcconf-2-config.txt").stat().st_mode & 0o777, 0o644)

    def test_a_file_has_only_standard_output_and_logs_are_thrown_away(self):
        self.tool(PERCCLI, "cat; printf a; echo noise >&2; echo b; mkdir logs; touch logs/log; sleep 600 & exit 46")
        self.collect()
        self.assertEqual(self.files(), PERCCLI_FILES)
        self.assertEqual({(self.out / name).read_text() for name in PERCCLI_FILES}, {"ab\n"})
        self.assertEqual(os.listdir(self.root / "tmp"), [])

    def test_a_reader_keeps_the_whole_of_the_file_that_it_opened(self):
        self.tool("sbin/zpool", "echo old")
        self.collect()
        with open(self.out / "zpool-status.txt") as reader:
            self.tool("sbin/zpool", "echo no pools available >&2")
            self.collect()
            self.assertEqual(reader.read(), "old\n")
        self.assertEqual((self.out / "zpool-status.txt").read_text(), "")

    def test_no_usable_output_leaves_the_cause_which_is_logged_once(self):
        for body, cause in (("echo half; kill -ILL $$", "crashed: Illegal instruction"),
                            ("printf 'no\\033 lib\\nmore' >&2; exit 3", r"status 3: no\? lib"),
                            ("exit 0", "printed nothing"), ("exec yes", "16 MiB")):
            self.tool("usr/sbin/ssacli", body)
            self.collect()
            self.assert_failure("ssacli-config.txt", cause)
            self.assertRegex(self.log, cause)
        self.tool("usr/sbin/ssacli").chmod(0o644)
        self.collect()
        self.assert_failure("ssacli-config.txt", "cannot be started: Permission denied")
        self.collect()
        self.assertEqual(self.log, "")

    def test_a_hung_tool_is_not_started_twice_and_the_others_run(self):
        # A process in a session of its own stands in for one that no signal can end.
        self.tool(PERCCLI, f"exec 3<&0; setsid sleep 600 <&3 & echo $! >{self.root}/pid; wait")
        self.tool("usr/sbin/megacli")
        self.tool("usr/sbin/ssacli")
        others = ["ssacli ctrl all show config detail"]
        first = self.collect("--timeout", "2s")
        self.addCleanup(os.kill, int((self.root / "pid").read_text()), signal.SIGKILL)
        self.assertEqual(first, ["perccli64 /call show all J nolog", *others])
        for name in PERCCLI_FILES:
            self.assert_failure(name, "timed out after 2s")
        self.assertEqual(self.collect(), others)
        self.assert_failure("perccli-volumes.json", "still hangs")

    def test_a_tool_that_outlived_its_collector_is_not_started_twice(self):
        self.tool("sbin/zpool", f"echo $$ >{self.root}/pid; exec <&-; kill -KILL $PPID; exec sleep 600")
        self.collect(status=-signal.SIGKILL)
        self.addCleanup(os.kill, int((self.root / "pid").read_text()), signal.SIGKILL)
        self.assertEqual(self.collect(), [])
        self.assert_failure("zpool-status.txt", "still hangs")

    def test_a_tool_that_others_can_change_is_not_run(self):
        real = self.tool("opt/real/ssacli")
        for link, target in ("usr/sbin/ssacli", "../../etc/link"), ("etc/link", real):
            (self.root / link).parent.mkdir(parents=True)
            (self.root / link).symlink_to(target)
        for weak in "opt/real/ssacli", "opt/real", "opt", "etc", "usr/sbin":
            for mode in 0o775, 0o1757:
                (self.root / weak).chmod(mode)
                self.assertEqual(self.collect(), [], weak)
                self.assert_failure("ssacli-config.txt", f"/{weak} can be written by others")
            (self.root / weak).chmod(0o755)
        self.assertEqual(len(self.collect()), 1)
        if os.geteuid() == 0 and "FAKEROOTKEY" not in os.environ:
            os.chown(real, 65534, 0)
            self.assertEqual(self.collect(), [])
            self.assert_failure("ssacli-config.txt", "is not owned by root")

    def test_megacli_runs_only_on_old_cards_that_storcli_does_not_see(self):
        self.tool("opt/MegaRAID/MegaCli/MegaCli64")
        self.tool(PERCCLI, NO_CONTROLLER)
        card = "sys/bus/pci/drivers/megaraid_sas/0000:03:00.0/device"
        self.write(card, "0x0079\n")
        self.assertEqual([call.split()[1] for call in self.collect()],
                         ["/call", "-LDPDInfo", "-PDList", "-AdpBbuCmd", "-AdpGetPciInfo"])
        self.assertTrue(all(name.startswith("megacli-") for name in self.files()))
        self.write(card, "0x10e2\n")
        self.assertEqual(len(self.collect()), 1)
        self.assert_failure("megacli-volumes.txt", "install storcli")

    def test_a_version_that_refuses_nolog_is_asked_without(self):
        self.tool(PERCCLI, 'case "$*" in *nolog) echo "syntax error, unexpected" ;; *) echo "$*" ;; esac')
        self.collect()
        self.assertEqual((self.out / "perccli-volumes.json").read_text(), "/call/vall show all J\n")

    def test_files_go_with_their_rebuild_or_tool(self):
        self.write("out/notes.txt", "an admin's")
        self.tool(PERCCLI, """echo '"State" : "Rbld"'""")
        self.assertIn("perccli64 /call/eall/sall show rebuild J nolog", self.collect())
        tool = self.tool(PERCCLI)
        self.collect()
        self.assertEqual(self.files(), ["notes.txt", *PERCCLI_FILES])
        tool.unlink()
        self.collect()
        self.assertEqual(self.files(), ["notes.txt"])

    def test_one_setting_turns_it_off_and_a_bad_file_changes_nothing(self):
        self.tool(PERCCLI)
        for line, status, count in ("", 0, 4), ("colect", 78, 4), ("collect = no", 0, 0), ("colect", 78, 0):
            self.configure(line)
            self.assertEqual((len(self.collect(status=status)), len(self.files())), (count, count), line)


class Smart(Case):
    def disk(self, name, sectors=0, rotational=1, host=0):
        folder = f"sys/class/block/{name}"
        self.write(f"{folder}/stat", f"1 0 {sectors} 0 0 0 0 0 0 0 0\n")
        self.write(f"{folder}/queue/rotational", f"{rotational}\n")
        self.write(f"{folder}/device/scsi_disk/{host}:2:0:0/uevent", "")

    def smartctl(self, *devices, answer='echo "said $*"'):
        scan = json.dumps({"devices": [{"name": name, "type": kind} for name, kind in devices]})
        self.tool("usr/sbin/smartctl", f"""case $2 in --scan) echo '{scan}' ;; *) {answer} ;; esac""")

    def asked_after(self, minutes, *flags):
        for path in self.out.glob("*"):
            then = path.stat().st_mtime - 60 * minutes
            os.utime(path, (then, then))
        prefix = "smartctl --json -a -n standby "
        return [call[len(prefix):] for call in self.collect(*flags) if call.startswith(prefix)]

    def test_only_drives_in_use_are_asked_again_and_only_hourly(self):
        self.smartctl(*((f"/dev/sd{letter}", "scsi") for letter in "abc"), ("/dev/nvme0", "nvme"))
        self.disk("sda"), self.disk("sdb"), self.disk("sdc", rotational=0)
        self.assertEqual(self.asked_after(0), ["/dev/sda", "/dev/sdb", "/dev/sdc", "-d nvme /dev/nvme0"])
        self.assertEqual(self.collect(), [])
        asked = {}
        for minute in range(5, 125, 5):
            self.disk("sda", sectors=minute)
            self.disk("sdb", sectors=minute // 60)  # the daemon's hourly look at an idle array
            asked[minute] = self.asked_after(5)
        hourly = ["/dev/sda", "/dev/sdc", "-d nvme /dev/nvme0"]
        self.assertEqual({minute: calls for minute, calls in asked.items() if calls}, {60: hourly, 120: hourly})
        self.assertIn("smartctl-sdb.json", self.files())

    def test_early_runs_do_not_make_one_look_pass_for_use(self):
        self.smartctl(("/dev/sda", "scsi"))
        for sectors, minutes in (0, 0), (1, 60), (2, 1), (3, 1):
            self.disk("sda", sectors)
            self.assertEqual(len(self.asked_after(minutes)), sectors == 0)

    def test_the_last_report_of_a_drive_in_standby_stays(self):
        self.disk("sda", rotational=0)
        self.smartctl(("/dev/sda", "sat"), answer="echo good; exit 4")
        self.collect()
        self.smartctl(("/dev/sda", "sat"), answer="echo 'Device is in STANDBY mode, exit(2)'; exit 2")
        self.assertEqual(self.asked_after(60), ["-d sat /dev/sda"])
        self.assertEqual((self.out / "smartctl-sda.json").read_text(), "good\n")

    def test_a_drive_that_is_gone_or_replaced_leaves_no_report(self):
        self.smartctl(("/dev/sda", "scsi"), ("/dev/sdb", "scsi"))
        self.disk("sda", 100), self.disk("sdb")
        self.collect()
        self.smartctl(("/dev/sda", "scsi"), answer="echo new")
        self.disk("sda", 1)
        shutil.rmtree(self.root / "sys/class/block/sdb")
        self.collect()
        self.assertEqual(self.files(), ["smartctl-sda.json"])
        self.assertEqual((self.out / "smartctl-sda.json").read_text(), "new\n")

    def test_behind_a_controller_sleeping_spares_and_idle_volumes_are_left_alone(self):
        self.smartctl(("/dev/bus/3", "megaraid,7"), ("/dev/bus/3", "megaraid,8"))
        self.tool(PERCCLI, """echo '[{"DID" : 7, "Sp" : "U"}, {"DID":8,"Sp":"D"}]'""")
        for step, (other_sectors, asked) in enumerate(((0, 1), (0, 0), (0, 0), (1, 0), (2, 1))):
            self.disk("sda", step, host=3), self.disk("sdb", other_sectors, host=3), self.disk("sdc")
            self.assertEqual(self.asked_after(60), ["-d megaraid,7 /dev/bus/3"] * asked, step)
        self.assertIn("smartctl-bus-3-megaraid-7.json", self.files())
        self.tool(PERCCLI, "exit 1")
        self.assertEqual(self.asked_after(0), [])

    def test_a_drive_that_is_slow_to_answer_rests_for_a_day_and_the_next_is_asked(self):
        self.smartctl(("/dev/nvme0", "nvme"), ("/dev/nvme1", "nvme"),
                      answer='case "$*" in *0) exec sleep 600 ;; esac; echo good')
        self.assertEqual(len(self.asked_after(0, "--timeout", "2s")), 2)
        self.assert_failure("smartctl-nvme0.json", "timed out")
        self.smartctl(("/dev/nvme0", "nvme"))
        self.assertEqual(self.asked_after(60), [])
        self.assertEqual(self.asked_after(24 * 60), ["-d nvme /dev/nvme0"])

    def test_a_scan_cannot_add_arguments_or_name_other_files(self):
        self.smartctl(("/dev/sda -t long", "scsi"), ("/dev/../x", "sat"), ("/dev/sda", "sat -s off"), ("-x", "ata"))
        self.assertEqual((self.asked_after(0), self.files()), ([], []))

    def test_a_version_without_json_is_named(self):
        self.tool("usr/sbin/smartctl", "echo UNRECOGNIZED OPTION: json; exit 1")
        self.collect()
        self.assert_failure("smartctl-scan.txt", "version 7.0")


if __name__ == "__main__":
    unittest.main()
