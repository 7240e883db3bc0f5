#!/usr/bin/python3 -B
"""The shipped hooks, behind the real runner, against a stand-in for what each one calls."""

import importlib.util
import json
import os
import re
import shutil
import unittest
from pathlib import Path

from alert_rig import DRIVE, SECRET, AlertCase, Receiver, event, event_with_drives

SOURCE = Path(os.environ["top_srcdir"])
ODD_NAME = 'é "$(touch x)" `y` \\'
needs_apprise = unittest.skipUnless(importlib.util.find_spec("apprise"), "needs apprise")


class Examples(AlertCase):
    def install(self, path):
        shutil.copyfile(SOURCE / path, self.hooks / "hook")
        (self.hooks / "hook").chmod(0o755)

    def stand_in(self, command, script):
        (self.root / command).write_text(f"#!/bin/sh\n{script}\n")
        (self.root / command).chmod(0o755)
        return f"{self.root}:{os.environ['PATH']}"

    def test_mail(self):
        self.install("etc/alert-examples/mail")
        self.start(PATH=self.stand_in("sendmail", "cat >>mail"), SHEARD_MAIL_TO="ops@example.org")
        self.send(event(1, array=ODD_NAME), {**event(2, "test", ""), "finding": None})
        self.send(event_with_drives(3, DRIVE, cause="replaced"))
        self.wait_for("log", "event 3 (closed): done")
        mail = self.read("mail")
        self.assertRegex(mail, r"^To: ops@example.org\nSubject: [ -~]* shared_disk opened\n")
        self.assertIn(f"Array:     {ODD_NAME}\n", mail)
        self.assertIn("\n\nSlots 1 and 4 share a disk.\n\nMove one.\n", mail)
        self.assertIn("\n\nThis is a test of the alert path.\n", mail)
        self.assertRegex(mail, r"(?s)has closed: replaced\..*Serial:    WD-1234\n.*Bay:       3\n")

    def test_mail_is_threaded_and_leaves_out_what_is_superseded(self):
        self.install("etc/alert-examples/mail")
        self.start(PATH=self.stand_in("sendmail", "cat >>mail"))
        closed = {**event_with_drives(2, DRIVE, cause="replaced"), "thread": "5ea4d"}
        self.send({**closed, "id": 1, "superseded": True}, {**closed, "drill": True})
        self.wait_for("log", "event 2 (closed): done")
        self.assertRegex(self.read("mail"), r"^To: root\nSubject: \[drill\] .*\nIn-Reply-To: (<sheard.5ea4d@\S+>)\nReferences: \1\n")
        self.assertEqual(self.read("mail").count("Subject:"), 1)
        self.assertNotIn("critical", self.read("mail"))

    @unittest.skipUnless(shutil.which("curl"), "needs curl")
    def test_webhook_retries_a_busy_server_but_not_a_refusal(self):
        receiver = Receiver(self, 503, 204, 403)
        self.install("etc/alert-examples/webhook")
        url = f"http://{receiver.address}/a?b[]=1&c"
        self.start(SHEARD_WEBHOOK_URL=url, SHEARD_WEBHOOK_TOKEN='t"k', no_proxy="*")
        events = [event(1, array=ODD_NAME), event(2)]
        self.send(*events)
        self.wait_for("log", "event 2 (opened): failed with exit status 1")
        posts = [("/a?b[]=1&c", 'Bearer t"k', {"host": os.uname().nodename, **e}) for e in events]
        requests = [(r.path, r.headers["Authorization"], json.loads(r.body)) for r in receiver.requests]
        self.assertEqual(requests, [posts[0], posts[0], posts[1]])

    def start_apprise(self, *urls):
        self.install("etc/alert-examples/apprise")
        self.start(SHEARD_APPRISE_URLS=" ".join(urls), no_proxy="*")

    @needs_apprise
    def test_apprise_names_the_drive_and_the_cause(self):
        ntfy, other = Receiver(self), Receiver(self)
        self.start_apprise(f"ntfy://{ntfy.address}/{SECRET}?mode=private", f"json://{other.address}/")
        self.send({**event_with_drives(1, DRIVE), "array": ODD_NAME},
                  event_with_drives(2, cause="accepted"), event_with_drives(3, cause="replaced"))
        self.wait_for("log", "event 3 (closed): done")
        opened, accepted, _ = ntfy.bodies()
        self.assertEqual(opened["topic"], SECRET)
        self.assertIn(f": {ODD_NAME} shared_disk opened", opened["title"])
        self.assertIn("Move one.\nDrive: sdc\nModel: WDC WD40EFRX\nSerial number: WD-1234\n"
                      "WWN: 0x50014ee2\nBay: 3\n", opened["message"])
        self.assertIn("This finding has closed: accepted.", accepted["message"])
        self.assertEqual([body["type"] for body in other.bodies()], ["failure", "info", "success"])
        self.assertFalse(ntfy.secret_was_listed)

    @needs_apprise
    def test_apprise_retries_until_one_service_has_it_and_logs_no_url(self):
        busy, broken = Receiver(self, 503), Receiver(self, 403, 403)
        self.start_apprise(f"json://{busy.address}/{SECRET}", f"json://a:{SECRET}@{broken.address}/",
                           f"no-such-service://{SECRET}")
        self.send(event(1))
        log = self.wait_for("log", "event 1 (opened): failed with exit status 1")
        self.assertEqual((len(busy.requests), len(broken.requests)), (2, 2))
        self.assertIn("URL 2 of SHEARD_APPRISE_URLS (JSON) did not take the alert", log)
        self.assertIn("URL 3 of SHEARD_APPRISE_URLS is not one", log)
        self.assertNotIn(SECRET, log)

    def test_units_get_the_event_in_files(self):
        self.install("systemd/alert/start-units")
        path = self.stand_in("systemctl", 'echo "$*" >>calls; [ $1 != show ] || echo page.service')
        self.start(PATH=path, RUNTIME_DIRECTORY=str(self.root))
        self.send(event(1, array=ODD_NAME))
        self.wait_for("log", "done")
        self.assertEqual(self.read("calls").count("restart sheard-alert.target\n"), 1)
        self.assertEqual(json.loads(self.read("event.json")), event(1, array=ODD_NAME))
        self.assertIn('SHEARD_ARRAY="é \\"\\$(touch x)\\" \\`y\\` \\\\"\n', self.read("event.env"))
        exported = set(re.findall(r"SHEARD_[A-Z_]+", (SOURCE / "systemd/alert/hook.c").read_text()))
        self.assertEqual(set(re.findall(r"^\w+", self.read("event.env"), re.M)), exported)


if __name__ == "__main__":
    unittest.main()
