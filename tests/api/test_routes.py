#!/usr/bin/python3
"""What each route answers, and who may change state."""

import json
import os
import unittest
from urllib.parse import quote

from api_rig import ODD_NAMES, Fixture, as_nobody

CHANGES = ["/arrays/md0/probe", "/arrays/md0/accept", "/arrays/md0/forget", "/test-alert"]
READS = ["/", "/arrays", "/arrays/md0", "/arrays/md0/history", "/arrays/md0/profile",
         "/events", "/health", "/metrics"]


class Reading(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server = Fixture("mixed")
        cls.addClassCleanup(cls.server.stop)

    def test_degraded_array(self):
        array = self.server.json("/arrays/md0")
        shape = {"level": "raid5", "layout": "left-symmetric", "disks": 6, "chunk_bytes": 65536,
                 "spans": 1, "parity_delay": 1}
        drive = {"name": "vde", "model": "ST4000NM0035", "serial": "ZC100004",
                 "wwn": "naa.5000c500a1b20004", "bay": "Slot 05"}
        self.assertEqual(array["status"], "critical")
        self.assertEqual(array["geometry"], {
            **shape, "source": "kernel", "pattern_bytes": 393216, "offset_bytes": 0,
            "candidates": [{**shape, "first_delay": None, "parity_rotation": None}],
            "rare_candidates": [], "suspected_layout": None, "span": None})
        self.assertEqual(array["findings"], [{
            "muted": None, "one_of": False,
            "kind": "degraded", "severity": "critical", "slots": [4], "members": ["vde"],
            "evidence": ["kernel", "timing"], "since": "2026-12-21T10:06:39Z",
            "summary": "Slot 4 (vde) is gone.", "advice": "Replace the disk.", "drives": [drive]}])
        self.assertEqual(array["probes"], {
            "reads": 5000000001, "rounds": 21, "last_round": "2026-12-21T10:06:39Z",
            "interval_seconds": 60, "paused": None, "stale": False})
        self.assertEqual(array["members"][4], {
            "slot": 4, "name": "vde", "state": "failed", "errors": 0, "bad_blocks": 0, "drive": drive,
            "latency_seconds": None, "baseline_seconds": 0.0129})

    def test_fields_on_which_candidates_differ_are_null(self):
        array = self.server.json("/arrays/db")
        fields = [array["geometry"][key] for key in ("level", "layout", "disks", "chunk_bytes")]
        self.assertEqual(fields, [None, None, None, 65536])
        self.assertEqual([each["layout"] for each in array["geometry"]["candidates"]],
                         ["left-symmetric", None, None])
        self.assertEqual(array["findings"][0]["members"], [])
        self.assertEqual([array["members"][0][key] for key in ("state", "errors", "drive")], [None] * 3)

    def test_what_is_not_known_is_said(self):
        array = self.server.json("/arrays/ssd")
        self.assertEqual((array["status"], array["reason"]), ("unknown", "Reads never collide."))
        self.assertEqual(array["geometry"]["candidates"], [])
        self.assertIsNone(array["probes"]["last_round"])
        probes = self.server.json("/arrays/scrubbing")["probes"]
        self.assertEqual((probes["paused"], probes["stale"]), ("a scrub is running", True))
        self.assertEqual(self.server.json("/arrays/new")["geometry"]["suspected_layout"], [0, 1, 1])

    def test_profile_shows_vanished_boundaries(self):
        profiles = self.server.json("/arrays/md0/profile")
        dips = {name: [each["boundary_seconds"] for each in profiles[name]["boundaries"]]
                for name in ("latest", "baseline")}
        self.assertEqual(dips, {"latest": [0.016] * 3 + [0.04, 0.04, 0.016], "baseline": [0.016] * 6})
        self.assertEqual(profiles["latest"]["matrix_seconds"][4], [0.04] * 6)
        self.assertIsNone(self.server.json("/arrays/ssd/profile")["latest"])

    def test_history(self):
        slow = self.server.json("/arrays/db/history")["members"][2]
        self.assertEqual([len(slow[scale]) for scale in ("minutes", "hours", "days")], [1, 7, 367])
        self.assertEqual(slow["days"][0]["time"], "2025-12-20T00:00:00Z")
        self.assertAlmostEqual(slow["days"][0]["latency_seconds"], 0.0129, delta=0.0003)
        self.assertEqual(slow["minutes"], [{"time": "2026-12-21T10:06:00Z", "latency_seconds": 0.026}])
        self.assertEqual([each["days"] for each in self.server.json("/arrays/scrubbing/history")["members"]], [[]] * 3)

    def test_other_names_for_an_array(self):
        for path in ("/arrays/md1", "/arrays/%2Fdev%2Fmd1", "/arrays/db/", "/arrays/d%62?x=1"):
            self.assertEqual(self.server.json(path)["name"], "db", path)

    def test_errors_are_json(self):
        for path in ("/nothing", "/arrays/md9", "/arrays/md0%00x", "/arrays//profile", "/arrays/%ff%",
                     "/arrays/md0/profile/x", "/metricsx", "/arrays/" + "x" * 8000):
            reply = self.server.ask(path)
            self.assertEqual((reply.status, list(json.loads(reply.text))), (404, ["error"]), path)

    def test_head(self):
        reply = self.server.ask("/health", "HEAD")
        self.assertEqual((reply.status, reply.text), (503, ""))

    def test_health_answers_prometheus_with_metrics(self):
        for accept in ("application/openmetrics-text;version=1.0.0,*/*;q=0.1", "text/plain; version=0.0.4"):
            reply = self.server.ask("/health", headers={"Accept": accept})
            self.assertEqual((reply.status, reply.text), (200, self.server.ask("/metrics").text))
        for accept in ("*/*", "text/plain", "application/json, text/plain, */*"):
            self.assertEqual(self.server.ask("/health", headers={"Accept": accept}).status, 503)


class Scenes(unittest.TestCase):
    def test_health(self):
        for scene, status in ("healthy", "ok"), ("odd", "warning"), ("empty", "unknown"):
            with Fixture(scene) as server:
                reply = server.ask("/health")
                health = json.loads(reply.text)
                self.assertEqual((reply.status, health["status"]), (200, status))
                self.assertEqual(bool(health["reason"]), status == "unknown")

    def test_what_the_kernel_knows(self):
        with Fixture("busy") as server:
            md0, tank, archive = server.json("/arrays")["arrays"]
            self.assertEqual([each["cause"] for each in server.json("/events")["events"]], ["accepted", None])
        self.assertEqual(md0["activity"], {"action": "rebuild", "phase": "running", "progress": 0.425,
                                           "bytes_per_second": 120 << 20, "eta_seconds": 7500})
        self.assertEqual([(each["slot"], each["name"], each["state"]) for each in md0["spares"]],
                         [(None, "vde", "failed"), (None, "vdf", "in_sync")])
        self.assertEqual((md0["members"][2]["errors"], md0["members"][2]["bad_blocks"]), (7, 16))
        self.assertEqual([(each["last_scrub"], each["mismatches"], each["read_only"]) for each in (md0, tank, archive)],
                         [("2026-12-20T10:06:39Z", 128, None), (None, None, None), (None, 0, "always")])
        self.assertEqual((tank["device"], tank["geometry"]["level"], tank["geometry"]["disks"]), (None, None, 3))
        self.assertIsNone(tank["activity"]["progress"])

    def test_events_by_array_and_limit(self):
        with Fixture("mixed") as server:
            for query, ids in (("", [200, 199, 198]), ("limit=2", [200, 199]), ("limit=0", []),
                               ("limit=" + "9" * 30, [200, 199, 198]), ("array=db&limit=1", [198]),
                               ("array=%2Fdev%2Fmd1", [198]), ("array=md9", [])):
                self.assertEqual([each["id"] for each in server.json(f"/events?{query}")["events"]], ids, query)
            for query in "limit=-1", "limit=1.5", "limit=", "array=", "array=md0%00":
                self.assertEqual(server.ask(f"/events?{query}").status, 400, query)

    def test_odd_names_stay_text(self):
        with Fixture("odd") as server:
            arrays = server.json("/arrays")["arrays"]
            self.assertEqual([array["name"] for array in arrays], ODD_NAMES)
            self.assertEqual([array["findings"][0]["summary"] for array in arrays], ODD_NAMES)
            self.assertEqual([each["latency_seconds"] for each in arrays[0]["members"]], [0.0131, None, None])
            for name in ODD_NAMES:
                if "\ufffd" not in name:
                    self.assertEqual(server.json(f"/arrays/{quote(name, safe='')}/profile")["name"], name)


class Changing(unittest.TestCase):
    def test_nothing_changes_over_tcp(self):
        disguise = {"X-HTTP-Method-Override": "POST", "X-Forwarded-For": "unix:"}
        with Fixture("mixed") as server:
            for path in CHANGES + ["/arrays/md9/probe"]:
                self.assertEqual(server.ask(path, "POST").status, 403)
                self.assertEqual(server.ask(path, "POST", body="{}").status, 403)
                for method in "GET", "HEAD", "PUT", "DELETE", "post":
                    reply = server.ask(path, method, headers=disguise)
                    self.assertEqual((reply.status, reply.getheader("Allow")), (405, "POST"))
            for path in READS:
                self.assertEqual(server.ask(path, "POST").status, 405)
                server.ask(path)
            self.assertEqual(server.stop(), [])

    def test_the_daemons_user_may(self):
        with Fixture("mixed") as server:
            for path in CHANGES + ["/arrays/md1/probe"]:
                self.assertEqual(server.ask(path, "POST", control=True).status, 202)
            self.assertEqual(server.ask("/arrays/md9/probe", "POST", control=True).status, 404)
            self.assertEqual(server.stop(), ["probe md0", "accept md0", "forget md0", "test-alert -", "probe db"])

    def test_a_refusal_comes_with_the_daemons_reason(self):
        with Fixture("odd") as server:
            for path in CHANGES:
                reply = server.ask(path, "POST", control=True)
                self.assertEqual((reply.status, json.loads(reply.text)), (409, {"error": "A scrub is running."}))

    @unittest.skipUnless(os.geteuid() == 0, "only root can become another user")
    def test_another_user_may_only_read(self):
        with Fixture("mixed") as server:
            self.assertEqual(as_nobody(lambda: server.ask("/arrays", control=True).status), 200)
            refused = as_nobody(
                lambda: sum(server.ask(path, "POST", control=True).status == 403 for path in CHANGES))
            self.assertEqual((refused, server.stop()), (len(CHANGES), []))


if __name__ == "__main__":
    unittest.main()
