#!/usr/bin/python3
"""The metrics, and the rules and scrape config that ship with them."""

import re
import resource
import subprocess
import unittest
from pathlib import Path

from api_rig import ODD_NAMES, SOURCE, Fixture, need


def scrape(scene):
    with Fixture(scene) as server:
        return server.ask("/metrics").text


def samples(text):
    return [tuple(line.rsplit(" ", 1)) for line in text.split("\n") if line and line[0] != "#"]


class Metrics(unittest.TestCase):
    def promtool(self, *arguments, text=""):
        done = subprocess.run(["promtool", *arguments], input=text, text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_promtool_finds_no_fault_and_no_series_comes_twice(self):
        for scene in "empty", "mixed", "busy", "incident", "odd":
            text = scrape(scene)
            self.promtool("check", "metrics", text=text)
            self.assertEqual(len(dict(samples(text))), len(samples(text)))

    def test_values(self):
        found = dict(samples(scrape("mixed")))
        md0, db = '{array="md0",device="md0"', '{array="db",device="md1"'
        for series, value in {
            "sheard_arrays": "5",
            "sheard_alerts_pending": "2",
            'sheard_daemon_problem{kind="state"}': "1",
            'sheard_daemon_problem{kind="config"}': "0",
            f'sheard_array_status{md0},status="critical"}}': "1",
            f'sheard_array_status{md0},status="ok"}}': "0",
            f'sheard_array_finding{md0},kind="degraded"}}': "1",
            f'sheard_array_finding{db},kind="degraded"}}': "0",
            f'sheard_member_finding{md0},slot="4",member="vde",kind="degraded"}}': "1",
            f"sheard_probe_reads_total{md0}}}": "5000000001",
            f"sheard_last_round_timestamp_seconds{md0}}}": "1797847599",
            f'sheard_member_read_latency_seconds{db},slot="2",member=""}}': "0.026",
            f'sheard_member_read_latency_seconds{md0},slot="4",member="vde"}}': None,
            f"sheard_array_disks{db}}}": None,
            f"sheard_array_chunk_bytes{db}}}": "65536",
            'sheard_probe_paused{array="scrubbing",device="md2"}': "1",
            'sheard_probe_stale{array="scrubbing",device="md2"}': "1",
        }.items():
            self.assertEqual(found.get(series), value, series)
        self.assertEqual(sum(name.startswith("sheard_array_status{") for name in found), 5 * 5)
        self.assertEqual(sum(name.startswith("sheard_array_finding{") for name in found), 5 * 20)

    def test_what_the_kernel_knows(self):
        found = dict(samples(scrape("busy")))
        md0, tank = '{array="md0",device="md0"', '{array="tank",device=""'
        for series, value in {
            f'sheard_array_members{md0},state="in_sync"}}': "3",
            f'sheard_array_members{md0},state="failed"}}': "0",
            f"sheard_array_spares{md0}}}": "1",
            f'sheard_member_state{md0},slot="spare",member="vde",state="failed"}}': "1",
            f'sheard_member_errors_total{md0},slot="2",member="vdc"}}': "7",
            f'sheard_member_bad_blocks{md0},slot="2",member="vdc"}}': "16",
            f'sheard_member_drive_info{md0},slot="1",member="dm-3",drive="vdb",model="ST4000NM0035",'
            'serial="ZC100001",wwn="naa.5000c500a1b20001",bay="Slot 02"}': "1",
            f'sheard_array_activity{md0},action="rebuild",phase="running"}}': "1",
            f'sheard_array_activity_progress_ratio{md0},action="rebuild"}}': "0.425",
            f'sheard_array_activity_bytes_per_second{md0},action="rebuild"}}': "125829120",
            f'sheard_array_activity_eta_seconds{md0},action="rebuild"}}': "7500",
            f'sheard_array_activity_progress_ratio{tank},action="scrub_or_resync"}}': None,
            f"sheard_array_mismatches{md0}}}": "128",
            f"sheard_array_mismatches{tank}}}": None,
            f"sheard_last_scrub_timestamp_seconds{md0}}}": "1797761199",
            'sheard_array_read_only{array="archive",device="md2"}': "1",
        }.items():
            self.assertEqual(found.get(series), value, series)

    def test_bays_coverage_and_what_the_admin_has_decided(self):
        found = dict(samples(scrape("incident")))
        db = '{array="db",device="md0"'
        drive = 'drive="",model="ST4000NM0035",serial="ZC100001",wwn="naa.5000c500a1b20001",bay="252:1"}'
        for series, value in {
            f'sheard_member_state{db},slot="unplaced",member="252:1",state="failed"}}': "1",
            f'sheard_member_state{db},slot="spare",member="252:7",state="in_sync"}}': "1",
            f'sheard_member_drive_info{db},slot="unplaced",member="252:1",{drive}': "1",
            f'sheard_finding_drive_info{db},kind="degraded",{drive}': "1",
            f'sheard_array_members{db},state="in_sync"}}': "3",
            f"sheard_array_spares{db}}}": "2",
            f'sheard_array_finding_severity{db},kind="slow_disk",severity="warning"}}': "1",
            f'sheard_array_covered{db},kind="shared_disk"}}': "1",
            f'sheard_array_covered{db},kind="drive_failing"}}': "0",
            f'sheard_array_coverage_seconds{db},kind="slow_disk"}}': "1150",
            f'sheard_array_coverage_seconds{db},kind="shared_disk"}}': None,
            f'sheard_array_mute_end_timestamp_seconds{db},kind="all",note="swapping \\"252:1\\" | T-17"}}': "1797854799",
            'sheard_array_accepted{array="md1",device="md1"}': "2",
            'sheard_daemon_problem{kind="hook"}': "1",
            'sheard_drill{array="md1",severity="critical"}': "1",
        }.items():
            self.assertEqual(found.get(series), value, series)

    def test_a_scrape_is_answered_when_memory_is_short(self):
        with Fixture("large") as server:
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            size = int(re.search(r"VmSize:\s*(\d+)", status)[1]) * 1024
            if size > 2**32:
                self.skipTest("a sanitizer does not bear a limit on memory")
            resource.prlimit(server.process.pid, resource.RLIMIT_AS, (size + 2**19, resource.RLIM_INFINITY))
            scraped, listed = server.ask("/metrics"), server.ask("/arrays")
        self.assertEqual((scraped.status, scraped.text), (200, 'sheard_daemon_problem{kind="memory"} 1\n'))
        self.assertEqual(listed.status, 503)

    def test_odd_names_stay_text(self):
        escaped = re.findall(r'sheard_array_info\{array="((?:[^"\\\n]|\\.)*)",', scrape("odd"))
        names = [re.sub(r"\\(.)", lambda found: found[1].replace("n", "\n"), each) for each in escaped]
        self.assertEqual(names, ODD_NAMES)

    def test_shipped_config_and_rules(self):
        self.promtool("check", "config", SOURCE / "etc/prometheus/scrape.yml")
        self.promtool("test", "rules", SOURCE / "etc/prometheus/sheard.rules.test.yml")

    def test_rules_dashboard_and_docs_name_real_metrics(self):
        served = set(re.findall(r"# TYPE (\w+)", scrape("empty")))

        def named(path):
            return set(re.findall(r"\bsheard_\w+", (SOURCE / path).read_text()))

        self.assertLessEqual(named("etc/prometheus/sheard.rules.yml"), served)
        self.assertLessEqual(named("etc/grafana/sheard.json"), served)
        self.assertLessEqual(named("docs/fleet.md"), served)
        self.assertEqual(named("docs/api.md"), served)


if __name__ == "__main__":
    need("promtool")
    unittest.main()
