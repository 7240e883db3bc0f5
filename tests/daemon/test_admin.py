#!/usr/bin/python3 -B
"""What an admin does about a finding, with the real daemon, alert runner and shearctl."""

import json
import shutil
import socket
import subprocess
import sys
import unittest
import urllib.request
from pathlib import Path

from daemon_rig import PATIENCE_SECONDS, SHEARD, DaemonCase, kinds, main, require_direct_io

BUILD = Path(SHEARD).parent
ACTIVATE = 'exec 3<&0 </dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'
# What version 0.1 stored, and what it replied just before it stopped.
RELEASED = Path(__file__).parent / "data/0.1"


def cut_down(new, old):
    """new, without the keys that old lacks."""
    if isinstance(old, dict):
        return {key: cut_down(new[key], old[key]) for key in old}
    return [cut_down(*pair) for pair in zip(new, old)] + new[len(old):] if isinstance(old, list) else new


class Admin(DaemonCase):
    def shearctl(self, command, *arguments, code=0):
        self.until((self.root / "control.sock").exists)
        done = subprocess.run([BUILD / "shearctl", command, "--socket", self.root / "control.sock",
                               f"--timeout={PATIENCE_SECONDS}", *arguments],
                              text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(done.returncode, code, done.stdout)
        return done.stdout

    def metrics(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self.port}/metrics") as reply:
            return reply.read().decode()

    def runner(self):
        for name in "spool", "alert.d":
            (self.root / name).mkdir(0o755, exist_ok=True)
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.root / "alert.sock"))
            listener.listen()
            runner = subprocess.Popen(["sh", "-c", ACTIVATE, "sh", BUILD / "sheard-alert", "spool", "alert.d"],
                                      stdin=listener.fileno(), stderr=subprocess.DEVNULL, cwd=self.root)
        self.addCleanup(runner.wait)
        self.addCleanup(runner.terminate)

    def hook(self, name, script):
        """Written by another process, as a fork in another test's thread would keep it busy."""
        subprocess.run(["sh", "-c", 'cat >"$0" && chmod 755 "$0"', self.root / "alert.d" / name],
                       input=script.encode(), check=True)

    def test_a_drill_proves_each_hook_and_a_failing_one_is_a_warning(self):
        self.md("md0")
        self.runner()
        self.start()
        self.assertIn("There is no hook", self.shearctl("drill", code=1))
        self.hook("pager", '#!/bin/sh\necho "$SHEARD_DRILL $SHEARD_ARRAY $SHEARD_SEVERITY $SHEARD_HOST" >>paged\n')
        for script, result in (
            ("#!/bin/sh\r\ntrue\r\n", "failed with exit status 126: it has Windows line ends"),
            ("#!/bin/sh\nexit 75\n", "failed for now"),
        ):
            self.hook("mail", script)
            text = self.shearctl("drill", "md0", "--severity", "warning", code=1)
            self.assertIn(f"alert.d/mail: {result}", text)
            self.assertIn("alert.d/pager: done", text)
            self.assertRegex(self.shearctl("check", code=1), f"(?s)^WARNING: an alert hook fails.*mail {result}")
            self.assertEqual(self.get("/health")["status"], "warning")
        self.assertEqual((self.root / "paged").read_text(), 2 * f"1 md0 warning {socket.gethostname()}\n")
        for line in 'sheard_daemon_problem{kind="hook"} 1', 'sheard_drill{array="md0",severity="warning"} 1':
            self.assertIn(line, self.metrics())
        self.assertEqual(kinds(self.array("md0")), [])

        self.hook("mail", "#!/bin/sh\n")
        self.assertIn("Every hook has succeeded", self.shearctl("drill"))
        self.assertIsNone(self.get("/health")["daemon"]["hook_problem"])

    def test_a_mute_survives_a_restart_and_its_end_sends_what_is_open(self):
        md, receiver = self.md("md0"), self.receiver()
        self.start()
        self.shearctl("mute", "--for", "1h", "--note", "new cables + a&b")
        md.fail(1)
        finding = self.status("md0", "critical")["findings"][0]
        self.assertEqual(finding["muted"]["note"], "new cables + a&b")
        self.stop()
        self.start()
        self.assertIn("(new cables + a&b)", self.shearctl("check", code=2))
        self.assertIn('kind="all",note="new cables + a&b"}', self.metrics())
        self.assertIn("still holds", self.shearctl("unmute", "md0", code=1))
        self.assertEqual(receiver.events, [])
        self.shearctl("mute", "--for", "1s")
        self.until(receiver.distinct)
        self.assertEqual(receiver.distinct(), [("opened", "degraded")])
        self.assertEqual(self.array("md0")["mutes"], [])

    def test_one_finding_is_accepted_shown_and_taken_back(self):
        md = self.md("md0")
        md.set(**{"dev-sdb/errors": 0})
        self.start()
        self.more_rounds("md0")
        md.set(**{"dev-sdb/errors": 30})
        self.array("md0", lambda report: "member_errors" in kinds(report))
        self.assertIn("No open finding matches", self.shearctl("accept", "md0", "--drive", "sdc", code=1))
        self.shearctl("accept", "md0", "--drive", "/dev/sdb", "--note", "a loose cable")
        self.assertNotIn("member_errors", kinds(self.array("md0")))
        self.assertRegex(self.shearctl("status"), r"member_errors was accepted at \S+ \(a loose cable\): Slot 1")
        self.shearctl("accept", "md0", "--undo")
        self.assertIn("member_errors", kinds(self.array("md0")))
        self.shearctl("accept", "md0", "--slot", "1")
        md.set(**{"dev-sdb/errors": 31})
        self.assertEqual(self.array("md0", lambda report: "member_errors" in kinds(report))["accepted"], [])

    def test_a_new_baseline_leaves_a_trace_and_can_be_undone(self):
        self.md("md0")
        self.start()
        former = self.until(self.baseline)
        self.shearctl("accept", "md0", "--note", "new firmware")
        self.until(lambda: self.baseline() != former)
        self.stop()
        self.start()
        self.assertIn("(new firmware): Its timing became its baseline.", self.shearctl("status"))
        self.shearctl("accept", "md0", "--undo")
        self.until(lambda: self.baseline() == former)
        self.assertEqual(self.more_rounds("md0")["accepted"], [])

    def test_stopping_a_degraded_array_is_no_all_clear(self):
        md, healthy = self.md("md0"), self.md("md1")
        self.start()
        self.until(lambda: any(member["days"] for member in self.get("/arrays/md0/history").get("members", [])))
        md.fail(1)
        self.status("md0", "critical")
        md.stop()
        healthy.stop()
        self.until(lambda: "md0 missing" in self.shearctl("check", code=2))
        self.assertEqual([array["name"] for array in self.get("/arrays")["arrays"]], ["md0"])
        self.assertIn(" ms ", self.shearctl("history", "md0"))
        self.shearctl("forget", "md0")
        self.assertIn(("closed", "degraded"), self.events())

    def test_a_damaged_state_keeps_its_findings_and_warns_until_the_copy_is_gone(self):
        md, receiver = self.md("md0"), self.receiver()
        self.configure("[array scratch]\nignore = yes\ndevice = /dev/null\n")
        md.fail(1)
        self.start()
        self.until(lambda: receiver.events and not self.get("/health")["daemon"]["alerts_pending"])
        self.stop()
        path = self.root / "state/state.json"
        path.write_text(path.read_text().replace('"expected":true', '"expected":7'))
        self.start()
        text = self.shearctl("status")
        self.assertIn("Lost: 1 detail.", text)
        self.assertIn("scratch: not watched", text)
        md.fail(1, False)
        self.until(lambda: self.get("/health")["status"] == "warning" and len(receiver.distinct()) > 1)
        self.assertEqual(receiver.distinct()[:2], [("opened", "degraded"), ("closed", "degraded")])
        (self.root / "state/state.json.damaged-1").unlink()
        self.until(lambda: not self.get("/health")["daemon"]["state_problem"])

    @unittest.skipIf(sys.byteorder == "big", "the history file is in its host's byte order")
    def test_an_upgrade_loses_nothing(self):
        for folder, names in ("state", ["state.json", "history"]), ("spool", ["spool.json"]), ("alert.d", []):
            (self.root / folder).mkdir(0o755)
            for name in names:
                shutil.copyfile(RELEASED / name, self.root / folder / name)
        self.hook("pager", '#!/bin/sh\necho "$SHEARD_STATE $SHEARD_SLOTS" >>paged\n')
        (self.root / "paged").touch()
        md = self.md("md0")
        md.fail(1)
        md.set(sync_action="check")
        self.configure(remind_every="never")
        self.runner()
        self.start()
        self.status("md0", "critical")
        for path, old in json.loads((RELEASED / "replies.json").read_text()).items():
            self.assertEqual(cut_down(self.get(path), old), old)
        self.assertIsNone(self.get("/health")["daemon"]["state_problem"])
        md.fail(1, False)
        self.until(lambda: (self.root / "paged").read_text() == "opened 0\nclosed 0\nopened 1\nclosed 1\n")


if __name__ == "__main__":
    require_direct_io()
    main()
