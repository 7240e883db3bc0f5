#!/usr/bin/python3
"""shearctl scan and disk as a user runs them, on a sparse file."""

import json
import lzma
import os
import pty
import re
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(os.environ["top_builddir"])
DATA = Path(__file__).with_name("data")
SHEARCTL = str(BUILD / "shearctl")
FAST = ["--max-rate", "100000"]


def shearctl(*arguments, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run(
        [SHEARCTL, *arguments], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


class Commands(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(dir=BUILD)
        self.addCleanup(folder.cleanup)
        self.disk = os.path.join(folder.name, "disk\033[2J")
        with open(self.disk, "wb") as disk:
            disk.truncate(8 << 30)
        try:
            os.close(os.open(self.disk, os.O_RDONLY | os.O_DIRECT))
        except OSError:
            self.skipTest("this file system has no O_DIRECT")

    def refused(self, status, words, *arguments):
        result = shearctl(*arguments)
        self.assertEqual((result.returncode, result.stdout), (status, ""), arguments)
        self.assertIn(words, result.stderr)
        self.assertNotIn("\033", result.stderr)

    def scan(self, *arguments):
        result = shearctl("scan", "--json", *arguments)
        report = json.loads(result.stdout)
        findings = [(each["kind"], each["slots"]) for each in report["findings"]]
        return result.returncode, report["geometry"], findings, report["probes"]["reads"]

    def test_a_simulated_array_is_scanned_like_any_other(self):
        for fault, status, findings in [("healthy", 0, []), ("dead", 2, [("degraded", [1])]),
                                        ("slow", 1, [("heterogeneous", [1])]),
                                        ("shared", 2, [("shared_disk", [1, 5])])]:
            self.assertEqual(self.scan(f"--simulate={fault}", "--seed=1")[::2], (status, findings))
        built = ["--level=RAID 50", "--layout=la", "--disks=10", "--chunk=256", "--parity-delay=4"]
        geometry = self.scan("--simulate", "--seed=1", *built)[1]
        self.assertEqual([geometry[key] for key in ("level", "disks", "spans", "parity_delay")],
                         ["raid50", 10, 2, 4])
        self.refused(3, "healthy, dead, slow or shared", "scan", "--simulate=sick")
        self.refused(3, "no such array", "scan", "--simulate", "--level=50", "--disks=7")

    def test_a_recording_gives_the_same_answer_with_no_device(self):
        for name, source in [("simulated", ["--simulate=dead"]), ("file", [*FAST, self.disk])]:
            recording = os.path.join(os.path.dirname(self.disk), name)
            self.assertEqual(self.scan("--record", recording, *source), self.scan("--from", recording))
            self.assertNotIn(os.path.dirname(self.disk), Path(recording).read_text())

    def test_a_recording_holds_its_text_and_can_be_judged_anew(self):
        recording = Path(self.disk).with_name("recording")
        live = shearctl("scan", "--simulate=dead", "--seed=1", "--record", recording).stdout
        self.assertEqual(shearctl("scan", "--from", recording).stdout.splitlines()[1:], live.splitlines()[1:])
        recording.write_text(recording.read_text().replace("critical", "ok").replace("Probes", "\\u001b[2J"))
        self.assertEqual(self.scan("--from", recording)[0], 0)
        self.assertNotIn("\033", shearctl("scan", "--from", recording).stdout)
        self.assertEqual(self.scan("--from", recording, "--rejudge")[::2], (2, [("degraded", [1])]))

    def first_format(self, name):
        path = Path(self.disk).with_name(name)
        path.write_bytes(lzma.decompress((DATA / f"recording-v1-{name}.xz").read_bytes()))
        return path

    def test_recordings_of_the_first_format_give_their_findings(self):
        for name, status, findings, level, disks in [
            ("healthy", 0, [], "raid1", 2),
            ("dead", 2, [("degraded", [1])], "raid5", 4),
            ("leg", 2, [("degraded", [0, 1])], "raid10", 4),
            ("shared", 2, [("shared_disk", [1, 4])], "raid5", 5),
            ("slow", 1, [("heterogeneous", [1])], "raid5", 4),
        ]:
            answer = self.scan("--from", self.first_format(name))
            self.assertEqual(answer[::2], (status, findings), name)
            likeliest = answer[1]["candidates"][0]
            self.assertEqual((likeliest["level"], likeliest["disks"], likeliest["chunk_bytes"]),
                             (level, disks, None if level == "raid1" else 65536))

    def test_times_that_tell_nothing_give_no_verdict(self):
        recording = self.first_format("dead")
        recording.write_text(re.sub(r"(?m)^(read .*) \d+ \d+$", r"\1 0 8000000", recording.read_text()))
        status, geometry, findings, _ = self.scan("--from", recording)
        self.assertEqual((status, geometry["candidates"], findings), (3, [], []))

    def test_a_recording_as_editors_and_mailers_save_it(self):
        recording = self.first_format("dead")
        text, answer = recording.read_text(), self.scan("--from", recording)
        for encoding, changed in [("utf-8-sig", text), ("utf-8", text.replace("\n", "\r\n")),
                                  ("utf-16", text), ("utf-8", "\n" + text.replace("\n", " \n\n").strip())]:
            recording.write_bytes(changed.encode(encoding))
            self.assertEqual(self.scan("--from", recording), answer)

    def test_a_recording_that_cannot_be_read(self):
        recording = Path(self.disk).with_name("recording")
        self.scan("--simulate", "--seed=7", "--record", str(recording))
        self.refused(3, "File exists", "scan", "--simulate", "--record", str(recording))
        self.refused(3, "no device", "scan", "--from", str(recording), self.disk)
        self.refused(3, "needs --from", "scan", "--rejudge", self.disk)
        whole = recording.read_text()
        for text, words in [
            ("", "no recording"),
            (whole.replace("recording 2", "recording 3"), "later version's"),
            (whole.replace('seed":7', 'seed":-7'), "damaged at line 2, in options->seed"),
            (whole.replace("\nread ", "\nreed ", 1), "damaged at line 8"),
            (whole[: whole.index("\n", len(whole) // 2) + 1], "ends early"),
            (whole[:-3], f"damaged at line {len(whole.splitlines())}"),
        ]:
            recording.write_text(text)
            self.refused(3, words, "scan", "--from", str(recording))

    def test_help_and_version(self):
        self.assertRegex(shearctl("--version").stdout, r"^shearctl \d")
        for command in ("scan", "disk"):
            self.assertIn(f"  {command} ", shearctl("--help").stdout)
            text = shearctl(command, "--help", check=True).stdout
            self.assertLessEqual(max(map(len, text.splitlines())), 80)
        self.refused(2, "Usage")
        self.refused(2, "no command 'scna'", "scna")

    def test_lost_output_is_a_failure(self):
        with open("/dev/full", "w") as full:
            self.assertEqual(shearctl("--help", stdout=full).returncode, 1)

    def test_bad_options_name_their_cause(self):
        for words, options in {
            "--max-rate takes": "--max-rate 0",
            "--level takes": "--level raid7",
            "raid10 has no layout 'ls'": "--level 10 --layout ls",
            "from 1 to 64": "--disks 65",
            "no whole number of sectors": "--chunk 100B",
            "--chunk cannot be 0": "--chunk 0",
            "no such array": "--level 6 --disks 2 --chunk 64",
            "--offset needs": "--offset 1M",
            "need --exhaustive": "--batch 100",
            "times --block": "--exhaustive --max-pattern 4K",
            "one device": "other",
            "--help lists": "--colour",
        }.items():
            self.refused(3, words, "scan", *options.split(), "absent")
        self.refused(3, "needs a device", "scan")
        self.refused(2, "needs --slot", "disk", self.disk)
        self.refused(2, "--slot takes", "disk", self.disk, "--slot", "-1")

    def test_what_cannot_be_read(self):
        self.refused(3, "shearctl: absent: ", "scan", "absent")
        self.refused(1, "shearctl: .: ", "disk", ".", "--slot", "0")

    def test_no_disks_is_unknown_with_a_reason(self):
        for options in ([], ["--exhaustive"]):
            result = shearctl("scan", "--json", *FAST, *options, self.disk)
            report = json.loads(result.stdout)
            self.assertEqual((result.returncode, report["status"], result.stderr), (3, "unknown", ""))
            self.assertEqual((report["device"], report["findings"]), (self.disk, []))
            self.assertEqual(report["geometry"]["candidates"], [])
            self.assertTrue(report["reason"] and report["probes"]["reads"])
        text = shearctl("scan", *FAST, self.disk).stdout
        self.assertRegex(text, r"Status +unknown")
        self.assertNotIn("\033", text)

    def test_the_cap_holds(self):
        began = time.monotonic()
        report = json.loads(shearctl("scan", "--json", "--exhaustive", "--max-rate", "50", self.disk).stdout)
        self.assertGreater(time.monotonic() - began, (report["probes"]["reads"] - 1) / 50)

    def test_progress_and_ctrl_c(self):
        terminal, inside = pty.openpty()
        self.addCleanup(os.close, terminal)
        command = [SHEARCTL, "scan", "--json", "--max-rate", "1", self.disk]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=inside, env=os.environ | {"TERM": "vt100"}) as scan:
            os.close(inside)
            seen = b""
            while b"Ctrl-C" not in seen:
                seen += os.read(terminal, 1000)
            scan.send_signal(signal.SIGINT)
            while b"no result" not in seen:
                seen += os.read(terminal, 1000)
            self.assertEqual((scan.stdout.read(), scan.wait()), (b"", 130))
        self.assertIn(b"\r\033[Kshearctl: ", seen)

    def test_a_file_is_never_written(self):
        before = os.stat(self.disk)
        self.refused(3, "refusing to write", "scan", "--write-probes", "--yes", self.disk)
        after = os.stat(self.disk)
        self.assertEqual((before.st_mtime_ns, before.st_blocks), (after.st_mtime_ns, after.st_blocks))

    def test_disk_says_what_it_cannot_measure(self):
        raid4 = ["disk", self.disk, *FAST, "--level", "4", "--disks", "4", "--chunk", "64"]
        report = json.loads(shearctl(*raid4, "--slot", "2", "--json", check=True).stdout)
        self.assertEqual((report["slot"], report["rotation_seconds"]), (2, None))
        self.assertTrue(report["reason"])
        self.refused(1, "only parity", *raid4, "--slot", "3")
        self.refused(1, "no such slot", *raid4, "--slot", "4")
        self.refused(1, "geometry is unknown", "disk", self.disk, *FAST, "--slot", "0")


class Linking(unittest.TestCase):
    def test_the_daemon_has_nothing_that_only_shearctl_needs(self):
        def symbols(program):
            listing = subprocess.run(["nm", BUILD / program], check=True, stdout=subprocess.PIPE, text=True)
            return [line.split()[-1] for line in listing.stdout.splitlines()]

        daemon, tool = symbols("sheard"), symbols("shearctl")
        for prefix in ("rewriter_", "write_trials_", "write_probes_", "claim_", "shear_run", "skippy_"):
            self.assertTrue([name for name in tool if name.startswith(prefix)], prefix)
            self.assertEqual([name for name in daemon if name.startswith(prefix)], [])

    def test_only_the_rewriter_prepares_a_write(self):
        source = Path(os.environ["top_srcdir"])
        writers = [
            str(path.relative_to(source))
            for folder in ("api", "cli", "daemon", "probes")
            for path in (source / folder).rglob("*.[ch]")
            if any(word in path.read_text() for word in ("pwrite", "PWRITE"))
        ]
        self.assertEqual(writers, ["cli/write/rewriter.c"])


if __name__ == "__main__":
    unittest.main()
