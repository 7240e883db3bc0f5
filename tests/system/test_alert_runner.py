#!/usr/bin/python3 -B
"""The alert runner gives each event to each hook once, whatever happens to it or to them."""

import json
import os
import shutil
import socket
import unittest

from alert_rig import DRIVE, PATIENCE_SECONDS, AlertCase, event, event_with_drives

RECORD = 'echo "$SHEARD_EVENT_ID" >>ids'
UNTIL_RELEASED = "while [ ! -e release ]; do sleep 0.01; done"


class Delivery(AlertCase):
    def test_event_arrives_as_text_in_variables_and_on_stdin(self):
        self.hook("a", "cat >stdin; env | grep -E '^(SHEARD|LISTEN)_' | LC_ALL=C sort >env")
        self.start()
        sent = event(7, array="$(touch x) `y` \"é\"\nPATH=/\x1b")
        self.send(sent)
        self.wait_for("log", "event 7 (opened): done")
        self.assertEqual(json.loads(self.read("stdin")), sent)
        self.assertEqual(
            self.read("env").splitlines(),
            [
                "SHEARD_ADVICE=Move one.",
                "SHEARD_ALERT_RETRY=10ms",
                'SHEARD_ARRAY=$(touch x) `y` "é"?PATH=/?',
                "SHEARD_ATTEMPT=1",
                "SHEARD_CAUSE=",
                "SHEARD_DRILL=",
                "SHEARD_DRIVE=",
                "SHEARD_DRIVE_BAY=",
                "SHEARD_DRIVE_MODEL=",
                "SHEARD_DRIVE_SERIAL=",
                "SHEARD_DRIVE_WWN=",
                "SHEARD_EVENT_ID=7",
                "SHEARD_EVIDENCE=kernel timing",
                "SHEARD_FINDING=shared_disk",
                "SHEARD_HOST=",
                "SHEARD_MEMBERS=vdb vde",
                "SHEARD_REPLACES=",
                "SHEARD_SEVERITY=critical",
                "SHEARD_SLOTS=1 4",
                "SHEARD_STATE=opened",
                "SHEARD_SUMMARY=Slots 1 and 4 share a disk.",
                "SHEARD_SUPERSEDED=",
                "SHEARD_THREAD=",
                "SHEARD_TIME=2026-12-21T10:06:39Z",
            ],
        )

    def test_drives_and_cause_arrive_in_variables(self):
        names = "DRIVE", "DRIVE_MODEL", "DRIVE_SERIAL", "DRIVE_WWN", "DRIVE_BAY", "CAUSE"
        self.hook("a", 'echo "%s" >>seen' % "|".join(f"$SHEARD_{name}" for name in names))
        self.start()
        bare = {**dict.fromkeys(DRIVE), "name": "vda\n"}
        self.send(event_with_drives(1, DRIVE, cause="replaced"), event_with_drives(2, bare),
                  event_with_drives(3, bare, DRIVE))
        self.wait_for("log", "event 3 (opened): done")
        self.assertEqual(self.read("seen").splitlines(), [
            "sdc|WDC WD40EFRX|WD-1234|0x50014ee2|3|replaced",
            "vda?|||||",
            "vda?, sdc|-, WDC WD40EFRX|-, WD-1234|-, 0x50014ee2|-, 3|",
        ])

    def test_only_trusted_executables_run(self):
        for name in ["page.sh", "page.sh~", ".swap", "page.dpkg-old", "old.disabled"]:
            self.hook(name, f"echo '{name}' >>ran")
        self.hook("plain", "echo plain >>ran", 0o644)
        self.hook("open", "echo open >>ran", 0o757)
        self.start()
        self.send(event(1))
        log = self.wait_for("log", "done")
        self.stop()
        self.assertEqual(self.read("ran"), "page.sh\n")
        self.assertIn("plain: it is not an executable file", log)
        self.assertIn("open: someone other than root may change it", log)

    def test_a_busy_hook_holds_up_no_other_and_keeps_its_order(self):
        self.hook("a", f'{UNTIL_RELEASED}; echo "$SHEARD_EVENT_ID" >>late')
        self.hook("b", RECORD)
        self.start()
        self.send(event(1), event(2), event(3))
        self.wait_for("ids", "1\n2\n3\n")
        (self.root / "release").touch()
        self.assertEqual(self.wait_for("late", "3"), "1\n2\n3\n")

    def test_time_limit_stops_a_hook_that_ignores_sigterm(self):
        self.hook("a", "trap '' TERM; sleep 600")
        self.start(SHEARD_ALERT_TIMEOUT="100ms")
        self.send(event(1), event(2))
        self.wait_for("log", "event 2 (opened): stopped at the time limit of 100ms")

    def test_only_status_75_is_tried_again(self):
        self.hook("a", f'[ "$SHEARD_ATTEMPT" = 3 ] || exit 75; {RECORD}')
        self.hook("b", "echo run >>failing; exit 1")
        self.start()
        self.send(event(1), event(2))
        self.assertEqual(self.wait_for("ids", "2"), "1\n2\n")
        self.wait_for("log", "b, event 2 (opened): failed with exit status 1")
        self.assertEqual(self.read("failing"), "run\nrun\n")

    def test_it_leaves_when_idle_and_survives_a_bad_setting(self):
        self.start(SHEARD_ALERT_IDLE="10ms", SHEARD_ALERT_TIMEOUT="soon")
        self.assertEqual(self.runner.wait(PATIENCE_SECONDS), 0)
        self.assertIn("SHEARD_ALERT_TIMEOUT=soon is not a duration", self.read("log"))


class Once(AlertCase):
    def test_a_resend_is_dropped_but_a_reused_id_is_not(self):
        self.hook("a", RECORD)
        self.start()
        self.send(event(1), event(1))
        self.wait_for("log", "done")
        self.kill()
        self.start()
        self.send(event(1), event(2), event(1, when="2027-01-01T00:00:00Z"), event(3))
        self.assertEqual(self.wait_for("ids", "3"), "1\n2\n1\n3\n")

    def test_a_kill_repeats_no_finished_hook_and_loses_no_other(self):
        self.hook("a", 'echo "$SHEARD_EVENT_ID" >>quick')
        self.hook("b", f'echo >started; {UNTIL_RELEASED}; echo "$SHEARD_ATTEMPT" >>attempts')
        self.start()
        self.send(event(1), event(2))
        self.wait_for("log", "a, event 2 (opened): done")
        self.wait_for("started", "\n")
        self.kill()
        (self.root / "release").touch()
        self.start()
        self.wait_for("log", "b, event 2 (opened): done")
        self.assertEqual((self.read("quick"), self.read("attempts")), ("1\n2\n", "2\n1\n"))

    def test_a_stop_lets_the_running_hook_end(self):
        self.hook("a", f"echo >started; {UNTIL_RELEASED}; {RECORD}")
        self.start()
        self.send(event(1), event(2))
        self.wait_for("started", "\n")
        self.runner.terminate()
        (self.root / "release").touch()
        self.assertEqual(self.runner.wait(PATIENCE_SECONDS), 0)
        self.start()
        self.assertEqual(self.wait_for("ids", "2"), "1\n2\n")


class Trouble(AlertCase):
    def deliver_one(self):
        self.hook("a", RECORD)
        self.start()
        self.send(event(1), event(1))
        log = self.wait_for("log", "done")
        self.stop()
        self.assertEqual(self.read("ids"), "1\n")
        return log

    def test_bad_lines_are_refused_with_the_cause(self):
        self.start()
        for line, cause in [
            (b"hello\n", "not a JSON object"),
            (b'{"id":"1","state":"opened"}\n', "not a JSON object with an id"),
            (b'{"id":1,"state":"opened"}', "ended before the line"),
            (b"x" * 65536, "longer than 64 KiB"),
        ]:
            self.assertRegex(self.send_bytes(line), f"^error: .*{cause}")
        self.send(event(1))

    @unittest.skipUnless(os.geteuid() == 0, "needs root to be another user")
    def test_another_user_is_refused(self):
        self.root.chmod(0o755)
        os.chmod(self.address, 0o666)
        self.start()
        with socket.socket(socket.AF_UNIX) as client:
            os.seteuid(65534)
            try:
                client.connect(self.address)
            finally:
                os.seteuid(0)
            self.assertIn(b"only root and sheard.service", client.recv(1000))

    def test_a_damaged_spool_is_set_aside(self):
        damaged = '{"version":1,"seen":[],"queues":{"/bin/true":[7]}}'
        (self.spool / "spool.json").write_text(damaged)
        self.assertIn("damaged", self.deliver_one())
        self.assertEqual([p.read_text() for p in self.spool.glob("*.damaged-*")], [damaged])

    def test_a_newer_spool_is_left_alone(self):
        (self.spool / "spool.json").write_text('{"version":2}')
        self.assertIn("a newer sheard wrote it", self.deliver_one())
        self.assertEqual(self.read("spool/spool.json"), '{"version":2}')

    def test_a_full_disk_stops_no_alert(self):
        (self.spool / "spool.json.new").symlink_to("/dev/full")
        self.assertIn("No space left", self.deliver_one())

    def test_a_missing_folder_stops_no_alert(self):
        shutil.rmtree(self.spool)
        self.assertIn("Cannot use the spool", self.deliver_one())

    def start_with_old_job(self, attempts, *others):
        self.hook("a", f'{RECORD}; [ "$SHEARD_ATTEMPT" = 5 ] || exit 75')
        job = {"event": event(9), "received": 1000, "attempts": attempts}
        spool = {"version": 1, "seen": [], "queues": {str(self.hooks / "a"): [*others, job]}}
        (self.spool / "spool.json").write_text(json.dumps(spool))
        self.start()

    def test_version_1_is_read_and_a_job_that_has_failed_for_a_day_is_given_up(self):
        self.start_with_old_job(140)
        self.wait_for("log", "given up")
        self.assertEqual(self.read("ids"), "9\n")

    def test_a_step_of_the_clock_gives_up_no_job(self):
        self.start_with_old_job(2)
        self.wait_for("log", "done")
        self.assertEqual(self.read("ids"), "9\n9\n9\n")

    def test_a_damaged_job_costs_no_other(self):
        self.start_with_old_job(4, {"event": event(8), "attempts": "?"})
        self.assertIn("damaged", self.wait_for("log", "event 9 (opened): done"))

    def test_a_damaged_or_cut_log_loses_no_other_event(self):
        self.hook("a", f"{UNTIL_RELEASED}; {RECORD}")
        self.start()
        self.send(event(1), event(2), event(3))
        self.kill()
        log = self.spool / "spool.log"
        log.write_text(log.read_text().replace('"id":2', '"id":?') + '{"add":{"id":4')
        (self.root / "release").touch()
        self.start()
        self.assertEqual(self.wait_for("ids", "3"), "1\n3\n")

    def test_a_hook_that_cannot_start_is_told_why(self):
        for name, start in ("a", "#!/bin/sh\r"), ("b", "#!/usr/bin/env sh\r"), ("c", "\ufeff#!/bin/sh"), ("d", "#!/no/sh"):
            (self.hooks / name).write_bytes(f"{start}\nexit 1\n".encode())
            (self.hooks / name).chmod(0o755)
        self.start()
        self.send(event(1))
        for name, status, cause in (("a", 126, "it has Windows line ends"), ("b", 127, "it has Windows line ends"),
                                    ("c", 1, "it begins with a byte order mark"),
                                    ("d", 126, "its interpreter /no/sh is not installed")):
            self.wait_for("log", f"{name}, event 1 (opened): failed with exit status {status}: {cause}")

    def test_a_failure_is_still_shown_after_a_reboot(self):
        self.hook("a", "exit 3")
        self.start()
        self.send(event(1))
        self.wait_for("log", "exit status 3")
        self.stop()
        (self.root / "socket.hooks").unlink()
        self.start()
        self.wait_for("socket.hooks", "failed with exit status 3")


if __name__ == "__main__":
    unittest.main()
