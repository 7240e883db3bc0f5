#!/usr/bin/python3 -B
"""What `make install` lays down is whole, and agrees with the programs."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(os.environ["top_srcdir"])


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, cwd="/", **options)
    assert done.returncode == 0, f"{command}:\n{done.stdout}{done.stderr}"
    return done.stdout


def options_in(help_text):
    return re.findall(r"^ +(?:-., )?(--[a-z0-9-]+)", help_text, re.M)


class Installed(unittest.TestCase):
    @classmethod
    def install(cls):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")}
        build = os.environ["top_builddir"]
        run("make", "-C", build, "install", f"DESTDIR={cls.root}", env=environment)

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.root = Path(folder.name)
        cls.install()

    def find(self, pattern):
        (path,) = self.root.rglob(pattern)
        return path

    def commands(self):
        return re.findall(r"^  ([a-z][a-z-]*)  ", run(self.find("bin/shearctl"), "--help"), re.M)

    def complete(self, program, *words):
        script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
            _sheard "$1" "${@: -1}" "${@: -2:1}"; printf '%s\\n' "${COMPREPLY[@]}" """
        completion = self.find(f"completions/{program.name}")
        return run("bash", "-c", script, "bash", completion, program, *words).splitlines()

    def test_units_name_installed_files(self):
        for unit in ["sheard.service", "sheard-alert.service", "sheard-heartbeat.service", "sheard-collect.service"]:
            for line in re.findall(r"^Exec\w+=(/.*)", self.find(unit).read_text(), re.M):
                for path in re.findall(r"(?<!\S)/(?!var/lib/)(\S+)", line):
                    self.assertTrue(os.access(self.root / path, os.X_OK), f"{unit}: /{path}")

    @unittest.skipUnless(shutil.which("systemd-analyze"), "needs systemd-analyze")
    def test_exposure_is_at_most_2(self):
        for unit in "sheard.service", "sheard-heartbeat.service":
            run("systemd-analyze", "security", "--offline=true", "--threshold=20", self.find(unit))

    def test_the_default_config_is_valid_and_an_edited_one_is_kept(self):
        config = self.find("sheard.conf")
        check = [self.find("sbin/sheard"), "--check-config", "--config", config]
        self.assertIn("max_rate = 20\n", run(*check))
        config.write_text("[daemon]\nmax_rate = 7\n")
        self.install()
        self.assertIn("max_rate = 7\n", run(*check))

    def test_the_unit_passes_each_secret_of_the_shipped_config_if_it_exists(self):
        unit = self.find("sheard.service").read_text()
        names = re.findall(r"(?m)^# +(?:tls_\w+|token_file) = /etc/sheard/(.*)", (SOURCE / "etc/sheard.conf").read_text())
        self.assertEqual(len(names), 4)
        for name in names:
            self.assertRegex(unit, f"\nLoadCredential={name}:/.*/sheard/{name}\n")
            self.assertIn(f"\nSetCredential={name}:-\n", unit)

    def test_the_catalog_explains_each_finding_under_the_daemons_id(self):
        sent = re.findall(r'\[FINDING_(\w+)\] = "(\w{32})"', (SOURCE / "daemon/log.c").read_text())
        catalog = self.find("sheard.catalog").read_text()
        explained = re.findall(r"^-- (\w{32})\nSubject: .*: (\w+) @", catalog, re.M)
        self.assertGreaterEqual(len(sent), 10)
        self.assertEqual(explained, [(message_id, kind.lower()) for kind, message_id in sent])

    def test_the_man_page_has_every_command_and_option(self):
        page = self.find("shearctl.1").read_text()
        for command in self.commands():
            self.assertIn(f"\n.Ss {command}\n", page)
            for option in options_in(run(self.find("bin/shearctl"), command, "--help")):
                self.assertTrue(re.search(rf"\bFl {option[1:]}\s", page), f"{command} {option}")

    def test_no_link_in_the_docs_is_dead(self):
        links = [page.parent / target for page in self.root.rglob("*.md")
                 for target in re.findall(r"\]\((?!\w+:)([^)#]+)", page.read_text())]
        self.assertGreater(len(links), 10)
        self.assertEqual([link for link in links if not link.exists()], [])

    def test_completion(self):
        shearctl, sheard = self.find("bin/shearctl"), self.find("sbin/sheard")
        self.assertEqual(self.complete(shearctl, ""), self.commands())
        self.assertEqual(self.complete(shearctl, "te"), ["test-alert"])
        self.assertEqual(self.complete(shearctl, "status", "--j"), ["--json"])
        self.assertEqual(self.complete(shearctl, "disk", "--level", "raid1"), ["raid1", "raid10"])
        self.assertEqual(self.complete(sheard, "--ch"), ["--check-config"])
        self.assertEqual(self.complete(sheard, "--config", str(shearctl)[:-1]), [str(shearctl)])

    def test_the_daemon_runs_from_there_and_completion_finds_its_arrays(self):
        control = str(self.root / "control")
        command = [self.find("sbin/sheard"), "--demo", "--listen", "127.0.0.1:0"]
        command += ["--control-socket", control]
        with subprocess.Popen(command, cwd="/", stdout=subprocess.PIPE, text=True) as daemon:
            try:
                self.assertTrue(any("curl" in line for line in daemon.stdout))
                shearctl = self.find("bin/shearctl")
                tries = (self.complete(shearctl, "probe", "--socket", control, "") for _ in range(60))
                self.assertTrue(any("md0" in names for names in tries))
            finally:
                daemon.terminate()
                daemon.communicate()
        self.assertEqual(daemon.returncode, 0)


class Quickstart(unittest.TestCase):
    def test_with_dnf_it_installs_only_what_is_missing(self):
        with tempfile.TemporaryDirectory() as folder:
            for name in "dirname", "readlink":
                Path(folder, name).symlink_to(shutil.which(name))
            for name, body in ("dnf", 'echo "$*"'), ("sudo", '"$@"'), ("rpm", '[ "$4" != jansson-devel ]'):
                Path(folder, name).write_text(f"#!/bin/sh\n{body}\n")
                Path(folder, name).chmod(0o755)
            asked = run(SOURCE / "quickstart", "packages", "check", "rpm", env={"PATH": folder})
        self.assertRegex(asked, r"\Ainstall( -\S+)* jansson-devel\n\Z")


if __name__ == "__main__":
    unittest.main()
