#!/usr/bin/python3 -B
"""The local check prints what Checkmk's manual asks for. No Checkmk reads it here."""

import re
import subprocess
import tempfile
import unittest

from fleet_rig import ODD_NAMES, SOURCE, Fixture, aim_shearctl


def services(server):
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output([SOURCE / "etc/checkmk/sheard"], env=aim_shearctl(folder, server), text=True)
    lines = [re.fullmatch(r'([0-3]) "([^"]+)" (-|\w+=\d+) (\S.*)', line) for line in output.splitlines()]
    assert all(lines), output
    return {line[2]: (int(line[1]), line[4]) for line in lines}


class LocalCheck(unittest.TestCase):
    def test_each_array_is_a_service(self):
        with Fixture("mixed") as server:
            found = services(server)
        self.assertEqual([found[name][0] for name in ("sheard", "RAID md0", "RAID db", "RAID ssd")], [1, 2, 1, 3])
        self.assertIn("The state folder is full.", found["sheard"][1])
        self.assertIn("bay Slot 05, serial ZC100004. Replace the disk.", found["RAID md0"][1])
        self.assertNotIn("vde", found["RAID db"][1])

    def test_a_muted_finding_shows_but_is_no_alarm(self):
        with Fixture("incident") as server:
            state, text = services(server)["RAID db"]
        self.assertEqual(state, 0)
        self.assertRegex(text, "Muted until .*Bay 252:1 has failed")

    def test_a_daemon_that_is_gone_is_critical(self):
        with Fixture("healthy") as server:
            self.assertEqual({name: state for name, (state, _) in services(server).items()}, {"sheard": 0, "RAID md0": 0})
        self.assertEqual({name: state for name, (state, _) in services(server).items()}, {"sheard": 2})

    def test_odd_names_stay_in_their_lines(self):
        with Fixture("odd") as server:
            found = services(server)
        self.assertEqual([state for state, _ in found.values()], [0] + [1] * len(ODD_NAMES))


unittest.main()
