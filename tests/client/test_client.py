#!/usr/bin/python3
"""shearctl status, events, check, probe, accept and test-alert, against servers that the test starts."""

import contextlib
import http.server
import json
import os
import socket
import subprocess
import sys
import threading
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "api"))
from api_rig import BUILD, ODD_NAMES, Fixture


def shearctl(command, *arguments, **options):
    return subprocess.run([BUILD / "shearctl", command, "--timeout=2min", *arguments],
                          text=True, capture_output=True, **options)


def address_of(listener):
    return f"127.0.0.1:{listener.getsockname()[1]}"


@contextlib.contextmanager
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield address_of(held)


@contextlib.contextmanager
def stranger(status, body):
    """A web server that is not sheard, for one request."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 %d X\r\n\r\n%s" % (status, body))

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield address_of(server.socket)


class Client(unittest.TestCase):
    def serve(self, scene):
        self.server = Fixture(scene)
        self.addCleanup(self.server.__exit__)

    def ask(self, command, *arguments):
        return shearctl(command, "--socket", self.server.socket, *arguments)

    def test_status(self):
        self.serve("mixed")
        done = self.ask("status")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertRegex(done.stdout, r"\nmd0 +/dev/md0 +critical +raid5 left-symmetric, 6 disks, 64 KiB .* degraded\n")
        self.assertRegex(done.stdout, r"\ndb +/dev/md1 +warning +hidden: 3 candidates, 64 KiB ")
        self.assertRegex(done.stdout, r"\nssd +/dev/md3 +unknown +- +never +-\n")
        for part in ("kernel and timing\n  Slot 4 (vde) is gone.\n  Replace the disk.", "ssd: Reads never collide.",
                     "scrubbing: paused: a scrub is running", "scrubbing: stale", "The state folder is full."):
            self.assertIn(part, done.stdout)

    def test_status_of_one_array(self):
        self.serve("mixed")
        text = self.ask("status", "/dev/md1").stdout
        self.assertRegex(text, r"\n2 +- +26.0 ms +12.9 ms +- +- +- +-\n")
        self.assertIn("Settled: 64 KiB.\n  Open: level, layout, number of disks. 3 geometries ", text)
        self.assertEqual(json.loads(self.ask("status", "db", "--json").stdout), self.server.json("/arrays/db"))
        done = self.ask("status", "md9")
        self.assertEqual((done.returncode, done.stderr), (1, 'shearctl: No array is named "md9".\n'))

    def test_status_tells_what_the_kernel_knows(self):
        self.serve("busy")
        drive = "vdb, ST4000NM0035, serial ZC100001, WWN naa.5000c500a1b20001, bay Slot 02\n"
        text = self.ask("status").stdout
        self.assertRegex(text, r"\ntank +- +ok +group of 3 disks ")
        for part in (f"  Drive: {drive}", "md0: rebuild running, 42.5% done, 120.0 MiB/s, 2 h 5 min left\n",
                     "tank: scrub or resync running\n", "archive: reshape unfinished, 99.9% done\n",
                     "archive: read-only.\n"):
            self.assertIn(part, text)
        text = self.ask("status", "md0").stdout
        for row in f"1 +dm-3 +- +12.9 ms +rebuilding +0 +0 +{drive}", "2 .* in_sync +7 +16 ", "spare +vde .* failed ":
            self.assertRegex(text, f"\n{row}")
        self.assertIn("Last scrub: ended 2026-12-20T10:06:39Z, 128 mismatches\n", text)

    def test_status_tells_of_bays_coverage_and_decisions(self):
        self.serve("incident")
        text = self.ask("status").stdout
        for part in (
            "  Drive: ST4000NM0035, serial ZC100001, WWN naa.5000c500a1b20001, bay 252:1\n",
            'db: muted until 2026-12-21T12:06:39Z (swapping "252:1" | T-17).\n',
            "md1: slow_disk was accepted at 2026-12-21T09:06:39Z (an older model): Slot 2 (vdc) is slow.\n",
            "db, md1: A lost drive would show within 2 seconds, a slow drive within 20 minutes. Two members on one disk "
            "would show too. A drive's own warnings and a lost write cache would not show. Install perccli.\n",
            "new: learning. Step 1 of 3", "scratch: not watched, since its section says ignore = yes for /dev/md9.",
            "sheard: The alert hook ",
        ):
            self.assertIn(part, text)
        self.assertRegex(self.ask("status", "db").stdout, r"\nunknown .* failed .* bay 252:1\n(.*\n)*spare .* bay 252:7\n")

    def test_status_of_spans(self):
        shape = {"level": "raid50", "disks": 8, "spans": 2, "chunk_bytes": 65536, "parity_delay": 16}
        with stranger(200, json.dumps({"arrays": [{"geometry": shape}]}).encode()) as address:
            self.assertIn("raid50, 8 disks in 2 spans, 64 KiB, parity delay 16",
                          shearctl("status", "--address", address).stdout)

    @unittest.skipIf(os.path.exists("/etc/sheard") or os.path.exists("/usr/local/etc/sheard"), "sheard is installed")
    def test_status_says_that_this_host_has_no_hook(self):
        self.serve("healthy")
        self.assertIn("no hook is installed", self.ask("status").stdout)
        self.assertNotIn("hook", shearctl("status", "--address", f"127.0.0.1:{self.server.port}").stdout)

    def test_events(self):
        self.serve("busy")
        self.assertRegex(self.ask("events").stdout,
                         r"\n2026-12-21T10:06:39Z +md0 +degraded +closed: accepted +Slot 1 .*\n.* opened ")
        self.assertEqual(json.loads(self.ask("events", "--json", "--limit=1", "/dev/md0").stdout)["events"],
                         self.server.json("/events")["events"][:1])
        self.assertEqual(self.ask("events", "tank").stdout, "No events.\n")
        done = self.ask("events", "md9")
        self.assertEqual((done.returncode, done.stderr), (1, 'shearctl: No array is named "md9".\n'))

    def test_history(self):
        self.serve("incident")
        text = self.ask("history", "md1").stdout
        self.assertRegex(text, r"\n2 +- +- +12.9 ms +13.\d ms +13.1 ms +2026-12-21T10:06:39Z +vdc, ")
        self.assertRegex(text, r"left the array:\n\n.*\n1 .* 2026-12-21T09:06:39Z +vdj, .* serial ZC100009")
        self.assertEqual(self.ask("history", "new").stdout, "No history yet.\n")
        self.assertEqual(self.ask("history", "md9").returncode, 1)

    def test_check(self):
        self.serve("mixed")
        for array, code, line, details in (
            ("md0", 2, "CRITICAL: md0 degraded (vde)", ["md0 degraded: Slot 4 (vde) is gone.", "md0 degraded: Replace the disk."]),
            ("db", 1, "WARNING: db slow_disk (slot 2)", ["db slow_disk: Slot 2 is slow.", "db slow_disk: Replace the disk."]),
            ("ssd", 3, "UNKNOWN: ssd unknown", ["ssd: Reads never collide."]),
            ("new", 3, "UNKNOWN: new learning", []),
            ("scrubbing", 0, "OK: scrubbing ok", ["scrubbing paused: a scrub is running", "scrubbing: timing is stale"]),
            ("md9", 3, 'UNKNOWN: No array is named "md9".', []),
        ):
            done = self.ask("check", array)
            first, *rest = done.stdout.splitlines()
            self.assertEqual((done.returncode, first.split(" | ")[0], rest), (code, line, details))
        done = self.ask("check", "--json")
        verdict = json.loads(done.stdout)
        self.assertEqual((done.returncode, verdict["exit_code"], verdict["status"]), (2, 2, "critical"))
        self.assertRegex(verdict["summary"], "^md0 .*; db .*; ssd .*; new .*; scrubbing ")

    def test_the_first_line_of_check_is_short_and_has_performance_data(self):
        for scene, line in (
            ("busy", "CRITICAL: md0 degraded (vdb), rebuild 42%; tank ok, muted; archive ok, reshape 99%"
                     " | arrays=3;;;0 critical=1;;0;0 warning=0;0;;0 rebuilt=42%;;;0;100\n"),
            ("incident", "CRITICAL: db degraded (bay 252:1) and 1 more, muted; an alert hook fails; new learning; md1 ok | "),
            ("large", " ok; 86 more | arrays=100;"),
        ):
            with Fixture(scene) as self.server:
                text = self.ask("check").stdout
            self.assertIn(line, text)
            self.assertLess(text.index("|"), 160)
            self.assertEqual(text.count("|"), 1)

    def test_no_arrays_is_no_all_clear(self):
        self.serve("empty")
        self.assertEqual(self.ask("check").returncode, 3)
        self.assertIn("No array is being watched", self.ask("status").stdout)

    def test_changes(self):
        self.serve("mixed")
        self.assertIn("db: a round is queued", self.ask("probe", "md1").stdout)
        self.assertEqual(json.loads(self.ask("accept", "--json", "md0").stdout),
                         {"queued": "accept", "array": "md0", "message": "", "event_id": None})
        self.assertEqual(self.ask("test-alert").returncode, 0)
        self.assertEqual(self.server.stop(), ["probe db", "accept md0", "test-alert -"])

    def test_a_refusal(self):
        self.serve("odd")
        done = self.ask("probe", "md0", "--json")
        self.assertEqual((done.returncode, done.stderr), (1, "shearctl: A scrub is running.\n"))
        self.assertEqual(json.loads(done.stdout), {"error": "A scrub is running."})

    def test_odd_names_stay_text(self):
        self.serve("odd")
        self.assertNotIn("\x1b", self.ask("status").stdout)
        self.assertIn("slow_disk", self.ask("events", ODD_NAMES[0]).stdout)
        self.assertRegex(self.ask("check").stdout, r"\AWARNING: [^\x00-\x1f|]*\|([^\x00-\x1f|]*\n)+\Z")
        for name in ODD_NAMES:
            if "\ufffd" not in name:
                self.assertEqual(json.loads(self.ask("status", "--json", name).stdout)["name"], name)

    def test_tcp_ignores_proxies(self):
        self.serve("healthy")
        with closed_port() as proxy:
            environment = {**os.environ, "http_proxy": proxy, "ALL_PROXY": proxy, "no_proxy": "", "NO_PROXY": ""}
            for address in f"127.0.0.1:{self.server.port}", f"http://127.0.0.1:{self.server.port}/":
                done = shearctl("check", "--address", address, env=environment)
                self.assertEqual((done.returncode, done.stdout[:13]), (0, "OK: md0 ok | "))

    def test_no_daemon(self):
        self.serve("empty")
        with closed_port() as address:
            done = shearctl("check", "--address", f"http://user:secret@{address}")
        self.assertEqual((done.returncode, done.stdout), (
            3, f"UNKNOWN: no answer from sheard at {address}: Connection refused. Is it running?\n"))
        done = shearctl("probe", "md0", "--socket", f"{self.server.folder}/none")
        self.assertEqual(done.returncode, 1)
        self.assertIn("none: No such file or directory", done.stderr)

    def test_a_silent_daemon(self):
        with socket.create_server(("127.0.0.1", 0)) as silent:
            done = shearctl("check", "--address", address_of(silent), "--timeout", "100ms")
        self.assertEqual(done.returncode, 3)
        self.assertRegex(done.stdout, "(?i)timed out|timeout")

    def test_another_server_is_no_all_clear(self):
        for status, body in (200, b"<html>"), (200, b""), (200, b'{"status": "ok"}'), (401, b"Who?"):
            with stranger(status, body) as address:
                done = shearctl("check", "--address", address)
            self.assertEqual(done.returncode, 3)
            self.assertIn(f"(HTTP {status}) is not sheard's", done.stdout)
        for command, code in ("check", 3), ("status", 0):
            with stranger(200, b'{"arrays": [7, {"status": "fine", "findings": [null]}]}') as address:
                self.assertEqual(shearctl(command, "--address", address).returncode, code)

    def test_usage(self):
        self.serve("healthy")
        address = f"127.0.0.1:{self.server.port}"
        for arguments, code, cause in (
            (["probe"], 2, "name is missing"),
            (["status", ""], 2, "name is missing"),
            (["test-alert", "md0"], 2, "one argument too many"),
            (["accept", "md0", "--address", address], 2, "only on the control socket"),
            (["status", "--address", address], 2, "not both"),
            (["status", "--timeout", "soon"], 2, "takes a time"),
            (["status", "--timeout"], 2, "needs a value"),
            (["events", "--limit", "0"], 2, "whole number from 1"),
            (["status", "--limit", "1"], 2, "no option '--limit'"),
            (["mute", "md0"], 2, "a mute must end"),
            (["mute", "--for", "31d"], 2, "from 1s to 30 days"),
            (["mute", "--for", "1h", "--kind", "slow"], 2, "takes a kind of finding"),
            (["mute", "--for", "1h", "--note", "x" * 201], 2, "200 bytes at most"),
            (["mute", "--for", "1h", "--note", "a\nb"], 2, "one line"),
            (["accept", "md0", "--drive", ""], 2, "takes a name"),
            (["accept", "md0", "--slot", "-1"], 2, "slot's number"),
            (["drill", "--severity", "high"], 2, "warning or critical"),
            (["unmute", "--undo"], 2, "no option '--undo'"),
            (["status", "-xy"], 2, "no option '-x'"),
            (["check", "--jsno"], 3, "no option '--jsno'"),
        ):
            done = self.ask(*arguments)
            self.assertEqual(done.returncode, code, arguments)
            self.assertIn(cause, done.stderr)
        for command in "status", "check", "probe", "accept", "test-alert":
            self.assertIn(f"Usage: shearctl {command} ", self.ask(command, "--help").stdout)
        self.assertEqual(self.server.stop(), [])


if __name__ == "__main__":
    unittest.main()
