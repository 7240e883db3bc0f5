#!/usr/bin/python3
"""The real Prometheus, with the shipped config, rules and dashboard, against the real demo."""

import json
import re
import shutil
import subprocess
import time
import unittest
import urllib.request
from pathlib import Path
from urllib.parse import urlencode

from api_rig import BUILD, SOURCE, Demo, Fixture, need, until
from openapi import check_reads

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Fleet(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.demo = Demo("--demo-faults", "0")
        cls.addClassCleanup(cls.demo.stop)
        cls.busy = Fixture("busy")
        cls.addClassCleanup(cls.busy.stop)
        cls.start_prometheus(Path(cls.demo.folder))
        cls.alerts = until("saw the three faults' alerts fire", cls.all_alerts)

    @classmethod
    def start_prometheus(cls, folder):
        """Only the targets and the pace differ from what is shipped. The fixture has what the demo lacks."""
        config = (SOURCE / "etc/prometheus/scrape.yml").read_text()
        targets = f'{cls.demo.port}", "127.0.0.1:{cls.busy.port}'
        (folder / "scrape.yml").write_text(config.replace("10473", targets).replace("30s", "1s"))
        shutil.copy(SOURCE / "etc/prometheus/sheard.rules.yml", folder)
        with open(folder / "log", "w") as log:
            process = subprocess.Popen(
                ["prometheus", f"--config.file={folder}/scrape.yml", f"--storage.tsdb.path={folder}/data",
                 "--web.listen-address=127.0.0.1:0"], stderr=log)
        cls.addClassCleanup(process.wait)
        cls.addClassCleanup(process.kill)

        def address():
            log = (folder / "log").read_text()
            assert process.poll() is None, log
            return "Server is ready" in log and re.search(r"address=(127\.0\.0\.1:[1-9]\d*)", log)

        cls.prometheus = until("started Prometheus", address)[1]

    @classmethod
    def query(cls, expression):
        with OPENER.open(f"http://{cls.prometheus}/api/v1/query?{urlencode({'query': expression})}") as reply:
            return [each["metric"] for each in json.load(reply)["data"]["result"]]

    @classmethod
    def all_alerts(cls):
        firing = cls.query(f'ALERTS{{alertstate="firing", instance="127.0.0.1:{cls.demo.port}"}}')
        return len(firing) >= 3 and firing

    def test_the_alerts_are_those_of_the_three_faults(self):
        self.assertCountEqual(
            [(each["alertname"], each["array"], each["kind"], each["severity"]) for each in self.alerts],
            [("SheardArrayDegraded", "md0", "degraded", "critical"),
             ("SheardArrayDegraded", "sda", "degraded", "critical"),
             ("SheardArrayWarning", "md1", "slow_disk", "warning")])

    def test_each_panel_of_the_dashboard_has_data(self):
        dashboard = json.loads((SOURCE / "etc/grafana/sheard.json").read_text())
        self.assertTrue(dashboard["panels"])
        for panel in dashboard["panels"]:
            for target in panel["targets"]:
                expression = re.sub(r"\$(instance|array)", ".*", target["expr"]).replace("$__rate_interval", "1m")
                until(f"had data for {panel['title']}", lambda: self.query(expression))

    def test_the_demos_replies_are_as_described(self):
        self.assertIn(("/health", "get", "503"), check_reads(self.demo))

    def test_shearctl_check(self):
        done = subprocess.run([BUILD / "shearctl", "check", "--timeout=2min", "--socket", self.demo.socket],
                              text=True, capture_output=True)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stdout, r"^CRITICAL: md0 degraded .*\(simulated\)")


class Cap(unittest.TestCase):
    def test_no_request_lifts_probing_above_its_cap(self):
        start = time.monotonic()
        with Demo("--demo-arrays", "1", "--demo-pace", "default") as demo:
            while time.monotonic() - start < 3:
                for action in "probe", "accept":
                    self.assertIn(demo.ask(f"/arrays/md0/{action}", "POST", control=True).status, (202, 409))
                time.sleep(0.02)
            reads = until("read", lambda: demo.json("/arrays/md0")["probes"]["reads"])
            self.assertLessEqual(reads, 20 * (time.monotonic() - start + 1))


if __name__ == "__main__":
    need("prometheus")
    unittest.main()
