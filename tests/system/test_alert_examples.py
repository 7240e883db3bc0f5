#!/usr/bin/python3 -B
"""The shipped hooks, behind the real runner, against a stand-in for what each one calls."""

import json
import os
import shutil
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from alert_rig import AlertCase, event

SOURCE = Path(os.environ["top_srcdir"])
ODD_NAME = 'é "$(touch x)" `y` \\'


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
        self.wait_for("log", "event 2 (test): done")
        mail = self.read("mail")
        self.assertRegex(mail, r"^To: ops@example.org\nSubject: [ -~]* shared_disk opened\n")
        self.assertIn(f"Array:     {ODD_NAME}\n", mail)
        self.assertIn("\n\nSlots 1 and 4 share a disk.\n\nMove one.\n", mail)
        self.assertIn("\n\nThis is a test of the alert path.\n", mail)

    @unittest.skipUnless(shutil.which("curl"), "needs curl")
    def test_webhook_retries_a_busy_server_but_not_a_refusal(self):
        requests, answers = [], [503, 204, 403]

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                requests.append((self.path, self.headers["Authorization"], body))
                self.send_response_only(answers.pop(0))
                self.end_headers()

        server = HTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.install("etc/alert-examples/webhook")
        url = f"http://127.0.0.1:{server.server_port}/a?b[]=1&c"
        self.start(SHEARD_WEBHOOK_URL=url, SHEARD_WEBHOOK_TOKEN='t"k', no_proxy="*")
        events = [event(1, array=ODD_NAME), event(2)]
        self.send(*events)
        self.wait_for("log", "event 2 (opened): failed with exit status 1")
        posts = [("/a?b[]=1&c", 'Bearer t"k', {"host": os.uname().nodename, **e}) for e in events]
        self.assertEqual(requests, [posts[0], posts[0], posts[1]])

    def test_units_get_the_event_in_files(self):
        self.install("systemd/alert/start-units")
        path = self.stand_in("systemctl", 'echo "$*" >>calls; [ $1 != show ] || echo page.service')
        self.start(PATH=path, RUNTIME_DIRECTORY=str(self.root))
        self.send(event(1, array=ODD_NAME))
        self.wait_for("log", "done")
        self.assertEqual(self.read("calls").count("restart sheard-alert.target\n"), 1)
        self.assertEqual(json.loads(self.read("event.json")), event(1, array=ODD_NAME))
        self.assertIn('SHEARD_ARRAY="é \\"\\$(touch x)\\" \\`y\\` \\\\"\n', self.read("event.env"))


if __name__ == "__main__":
    unittest.main()
