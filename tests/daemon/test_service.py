#!/usr/bin/python3 -B
"""The daemon as a service: systemd's protocols, reloads, alerts and the state folder."""

import os
import random
import socket
import subprocess
import time

from daemon_rig import DaemonCase, kinds, main, require_direct_io

KILLS = int(os.environ.get("KILLS", 20))


class Systemd(DaemonCase):
    def test_readiness_watchdog_and_the_worst_finding_are_told(self):
        md, heard = self.md("md0"), []
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.bind(str(self.root / "notify"))
            manager.settimeout(60)

            def hear(text):
                heard.clear()
                while not any(line.startswith(text) for line in heard):
                    heard.extend(manager.recv(4096).decode().splitlines())

            variables = {"NOTIFY_SOCKET": str(self.root / "notify"), "WATCHDOG_USEC": "2000000"}
            self.start(environment=variables)
            hear("READY=1")
            hear("WATCHDOG=1")
            md.fail(1)
            hear("STATUS=critical: md0: degraded: ")

    def test_a_passed_socket_replaces_the_configured_one(self):
        with socket.create_server(("127.0.0.1", 0)) as passed:
            script = 'LISTEN_FDS=1 LISTEN_PID=$$ exec "$@" 3<&0'
            self.start(["sh", "-c", script, "sh", *self.command()], stdin=passed)
            self.assertEqual(self.port, passed.getsockname()[1])
        self.assertEqual(self.get("/arrays")["arrays"], [])
        self.assertEqual(self.log().count("Listening"), 1)

    def test_a_reload_keeps_the_baseline_and_a_bad_one_is_refused(self):
        self.md("md0")
        self.start()
        reads = self.status("md0", "ok")["probes"]["reads"]
        self.configure(f"[array db]\ndevice = {self.root}/dev/md0\n")
        self.reload()
        report = self.array("db")
        self.assertEqual(report["status"], "ok")
        self.assertGreaterEqual(report["probes"]["reads"], reads)
        self.configure("intervl = 5s\n")
        self.reload()
        self.assertRegex(self.log(), r'sheard.conf:\d+: unknown key "intervl"; did you mean interval')
        self.assertIn("Reload refused", str(self.get("/health")))
        self.more_rounds("db")

    def test_a_drop_in_sets_a_key_of_a_discovered_array(self):
        self.md("md0")
        self.start()
        self.status("md0", "ok")
        (self.root / "sheard.conf.d").mkdir()
        (self.root / "sheard.conf.d/site.conf").write_text("[array md0]\ndisks = 9\n[array md7]\ndisks = 9\n")
        self.reload()
        self.until(lambda: kinds(self.array("md0")) == ["geometry_mismatch"])
        self.assertEqual([array["name"] for array in self.get("/arrays")["arrays"]], ["md0"])
        self.assertIn("[array md7] has no device", self.log())

    def test_a_reload_moves_the_listener_or_stays(self):
        self.start()
        with socket.create_server(("127.0.0.1", 0)) as taken:
            self.configure(listen="localhost:0")
            self.reload()
            self.port = int(self.log().rsplit("127.0.0.1:", 1)[1].split("/")[0])
            self.assertEqual(self.get("/arrays")["arrays"], [])
            self.configure(listen=f"127.0.0.1:{taken.getsockname()[1]}")
            self.reload()
        self.assertIn("Reload refused", self.log())
        self.port = int(self.log().rsplit("on http://127.0.0.1:", 1)[1].split("/")[0])
        self.assertEqual(self.get("/arrays")["arrays"], [])

    def test_it_runs_without_a_control_socket_and_replaces_no_file(self):
        (self.root / "control.sock").write_text("mine")
        self.start()
        self.assertEqual(self.get("/arrays")["arrays"], [])
        self.assertIn("No control socket", self.log())
        self.stop()
        self.assertEqual((self.root / "control.sock").read_text(), "mine")


class Alerts(DaemonCase):
    def test_an_alert_waits_for_its_receiver_across_a_kill(self):
        self.md("md0").fail(1)
        self.start()
        self.until(lambda: "Cannot deliver alerts" in self.log())
        self.assertEqual(self.post("/test-alert")[0], 409)
        self.kill()
        receiver = self.receiver()
        receiver.reply = None
        self.start()
        self.until(lambda: receiver.events)
        receiver.reply = b"ok\n"
        self.until(lambda: not self.saved()["alerts"])
        self.assertEqual(receiver.events[0], receiver.events[-1])
        self.stop()
        receiver.events.clear()
        self.start()
        self.assertLess(self.post("/test-alert")[0], 300)
        self.until(lambda: receiver.events)
        self.assertEqual(receiver.distinct(), [("test", None)])

    def test_a_critical_finding_is_recalled(self):
        self.md("md0").fail(1)
        receiver = self.receiver()
        self.configure(remind_every="2s")
        self.start()
        self.until(lambda: len(receiver.events) >= 2)
        self.assertEqual([state for state, _ in receiver.distinct()[:2]], ["opened", "reminder"])

    def test_kills_neither_repeat_nor_lose_an_alert(self):
        """Each life finds one more device missing, so it is saving and sending when it is killed."""
        receiver, rng = self.receiver(), random.Random(1)
        for life in range(1, KILLS + 1):
            known = {array["name"] for array in self.saved().get("arrays", [])}
            new = [n for n in range(life) if str(n) not in known]
            self.configure("".join(f"[array {n}]\ndevice={self.root}/{n}\n" for n in new))
            self.process = subprocess.Popen(self.command(), stderr=subprocess.PIPE)
            with self.process.stderr as log:
                log.readline()
                time.sleep(rng.uniform(0, 0.01 + life / 10000))
                self.kill()
        self.start()
        self.until(lambda: len(self.saved().get("arrays", [])) == KILLS)
        self.until(lambda: not self.saved()["alerts"])
        self.assertEqual(receiver.distinct(), [("opened", "missing")] * KILLS)
        self.assertEqual(len({event["array"] for event in receiver.events}), KILLS)
        self.assertEqual(os.listdir(self.root / "state").count("state.json.damaged-1"), 0)


class State(DaemonCase):
    def test_a_restart_resumes_from_the_baseline(self):
        self.md("md0")
        self.start()
        self.until(self.baseline)
        self.stop()
        (before,) = self.saved()["arrays"]
        self.start()
        self.assertEqual(self.more_rounds("md0", 1)["status"], "ok")
        self.stop()
        self.assertEqual(self.saved()["arrays"], [before])

    def test_a_second_daemon_is_refused(self):
        self.start()
        second = subprocess.run(self.command(), capture_output=True, text=True, timeout=60)
        self.assertEqual(second.returncode, 1)
        self.assertIn("another sheard", second.stderr)
        self.assertEqual(self.post("/arrays/none/probe")[0], 404)

    def test_a_folder_that_takes_no_writes_is_reported_while_monitoring_goes_on(self):
        self.md("md0").fail(0)
        receiver = self.receiver()
        (self.root / "state").touch()
        self.start()
        self.until(lambda: "Cannot save the state" in str(self.get("/health")))
        self.assertEqual(kinds(self.array("md0")), ["degraded"])
        self.until(lambda: receiver.events)
        (self.root / "state").unlink()
        self.until(lambda: "being saved again" in self.log())
        self.assertTrue(self.saved()["arrays"][0]["open"])


require_direct_io()
main()
