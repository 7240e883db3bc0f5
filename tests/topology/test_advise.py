#!/usr/bin/python3
"""shearctl advise on a file, and its options against the real mkfs tools."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest

BUILD = os.environ.get("top_builddir", ".")
SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
MEMBER = ["--positioning", "12.5ms", "--transfer-rate", "160M"]


class Advise(unittest.TestCase):
    def setUp(self):
        image = tempfile.NamedTemporaryFile(dir=BUILD)
        self.addCleanup(image.close)
        image.truncate(1 << 30)
        self.image = image.name

    def run_advise(self, *options, disks=5):
        geometry = ["--level", "5", "--disks", str(disks), "--chunk", "64"]
        command = [f"{BUILD}/shearctl", "advise", *geometry, *options, self.image]
        result = subprocess.run(command, capture_output=True, text=True)
        if "direct I/O" in result.stderr:
            self.skipTest(result.stderr)
        return result

    def advise(self, *options, disks=5):
        result = self.run_advise("--json", *MEMBER, *options, disks=disks)
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)

    def test_flags_choose_the_rule(self):
        for options, rule, kib in [
            ([], "no_knowledge", 1024),
            (["--workload", "writes"], "writes", 512),
            (["--workload", "Read", "--concurrency", "2"], "concurrency", 512),
        ]:
            advice = self.advise(*options)
            self.assertEqual((advice["rule"], advice["recommended_chunk_bytes"]), (rule, kib << 10))

    def test_people_get_commands(self):
        text = self.run_advise(*MEMBER).stdout
        self.assertIn("mkfs.xfs -d su=64k,sw=4\n", text)
        self.assertIn("mdadm --create --chunk=1024\n", text)

    def test_bad_values_are_named(self):
        for option, value in [
            ("--workload", "fast"),
            ("--concurrency", "0"),
            ("--observe", "soon"),
            ("--positioning", "12"),
            ("--transfer-rate", "0"),
        ]:
            result = self.run_advise(option, value)
            self.assertEqual(result.returncode, 2, option)
            self.assertIn(option, result.stderr)

    def check_mkfs(self, key, name, force):
        tool = shutil.which(name, path=SEARCH_PATH)
        if not tool:
            self.skipTest(f"{name} is not installed")
        options = self.advise()["settings"][0][key].split()
        subprocess.run([tool, "-q", force, *options, self.image], check=True)
        self.assertEqual(self.advise()["notes"], [])
        self.assertIn("256 KiB stripes, but they are 320 KiB", self.advise(disks=6)["notes"][0])

    def test_ext4_takes_the_options(self):
        self.check_mkfs("mkfs_ext4", "mkfs.ext4", "-F")

    def test_xfs_takes_the_options(self):
        self.check_mkfs("mkfs_xfs", "mkfs.xfs", "-f")


if __name__ == "__main__":
    unittest.main()
