#!/usr/bin/python3 -B
"""A configuration as people save it gives the same result, and a bad one its line and cause."""

import os
import re
import subprocess
from pathlib import Path

from daemon_rig import DaemonCase, main

CLEAN = f"""[daemon]
interval = 90s
discover = no
[array d\u00e9p\u00f4t-{"x" * 100}]
device = /dev/disk/by-id/{"w" * 300}
level = raid5
layout = left-symmetric
chunk = 256K
"""


class Config(DaemonCase):
    def check(self, content):
        data = content if isinstance(content, bytes) else content.encode()
        (self.root / "sheard.conf").write_bytes(data)
        return subprocess.run(self.command("--check-config"), capture_output=True, encoding="utf-8")

    def test_every_way_to_save_it_gives_the_same_result(self):
        expected = self.check(CLEAN).stdout
        self.assertEqual(expected.count("interval = 90s\n"), 2)
        self.assertIn(f"{'w' * 300}\nlevel = raid5\nlayout = left-symmetric\nchunk = 256K", expected)
        daemon, array = CLEAN.split("[array")
        for variant in (
            expected,
            CLEAN.encode("utf-8-sig"),
            CLEAN.replace("\n", "\r\n").encode("utf-16"),
            CLEAN.encode("utf-16-be"),
            CLEAN.replace("\n", "\r").rstrip(),
            CLEAN.replace("\n", "\n\t  "),
            CLEAN.replace("\n", " # why\n"),
            CLEAN.replace(" = ", "\u00a0=\u00a0"),
            b"; caf\xe9\n" + CLEAN.encode(),
            re.sub(r"(?m)^\[?\w+|raid5|left-s|no$", lambda word: word[0].upper(), CLEAN),
            re.sub(r"= (.*)", r'= "\1" ; why', CLEAN),
            re.sub(r"array (.*)]", r"array '\1' ]", CLEAN),
            CLEAN.replace("90s", "1min 30s").replace("256K", "256").replace("raid5", "5"),
            CLEAN.replace("left-symmetric", "ls").replace("= no", "= false"),
            f"[array{array}{daemon}",
        ):
            result = self.check(variant)
            self.assertEqual(result.stdout, expected, (variant, result.stderr))

    def test_a_group_and_an_ignored_array_read_back_the_same(self):
        paths = [f"/dev/disk/by-id/{'w' * 100}{n}" for n in range(64)]
        printed = self.check(f"[array a]\nmembers = {'  '.join(paths)}\n[array b]\nignore = on\n")
        self.assertIn(f"[array a]\nmembers = {' '.join(paths)}\n", printed.stdout)
        self.assertTrue(printed.stdout.endswith("ignore = yes\n"))
        self.assertEqual(self.check(printed.stdout).stdout, printed.stdout)

    def test_what_controllers_build(self):
        for given, printed in (
            ("level = RAID 50\ndisks = 9\n", "level = raid50\ndisks = 9\n"),
            ("level = RAID-5\nspans = 1\nparity_delay = 16\nfirst_delay = 4\n", "first_delay = 4\n"),
            ("level = raid1+0\nspans = 1\nparity_delay = 1\n", "level = raid10\n"),
            ("level = 60\nparity_rotation = across-spans\n", "parity_rotation = across-spans\n"),
        ):
            result = self.check("[array a]\ndevice = /a\n" + given)
            self.assertIn(printed, result.stdout, result.stderr)
            self.assertEqual(self.check(result.stdout).stdout, result.stdout)

    def test_a_bad_file_gets_its_line_and_cause(self):
        array = "[array a]\ndevice = /a\n"
        many = "".join(f"[array {n}]\ndevice=/{n}\n" for n in range(1025))
        for content, error in (
            ("[daemon]\nmaxrate = 1\n", "2: unknown key .* did you mean max_rate"),
            (array + "chunk_size = 64\n", "3: unknown key .* did you mean chunk"),
            (array + "listen = :1\n", r"3: listen belongs in the \[daemon]"),
            ("interval = 1\n", "1: interval stands before any section"),
            ("[deamon]\n", "1: unknown section"),
            ("[daemon\n", "1: a section header must end"),
            ("[daemon]\ndiscover\n", "2: expected KEY = VALUE"),
            ("[daemon]\ninterval=1\nInterval=2\n", "3: duplicate key interval.* line 2"),
            (array + array, "3: duplicate section"),
            (array + "[array b]\ndevice = /a\n", "4: duplicate device"),
            ("[array a]\n", r"1: \[array a] has no device"),
            ("[daemon]\ndiscover = no\n[array a]\nlevel = 5\n", "3: .* with discover = no"),
            ("[daemon]\ndiscover = no\u200b\n", r"2: discover must be .* character U\+200B"),
            (array + "slow_ratio = 1\n", "3: slow_ratio must be"),
            (array + "members = /b /c\n", "2: device does not go with members"),
            ("[array a]\nmembers = /b /c\nlevel = 1\n", "3: level does not go with members"),
            ("[array a]\nmembers = /b /c /b\n", "2: duplicate member /b"),
            ("[array a]\nmembers = /b\n", "2: members must be"),
            ("[array a]\nmembers = sdb sdc\n", "2: members must be"),
            ("[array a]\nmembers = /b, /c\n", "2: members must be"),
            ("[array a]\nmembers =" + " /b" * 65, "2: members must be"),
            (array + "ignore = maybe\n", "3: ignore must be"),
            ("[daemon]\ntls_key = /k\n", "2: tls_key needs tls_certificate"),
            ("[daemon]\ntls_client_ca = /k\n", "2: tls_client_ca needs tls_certificate"),
            ("[array]\n", "1: an array needs a name"),
            (array + "layout = n2\nlevel = 5\n", "3: raid5 has no layout n2"),
            (array + "level = 6\ndisks = 2\n", "4: disks = 2 contradicts"),
            (array + "level = 1\nchunk = 64\n", "4: raid1 has no chunks"),
            (array + "level = 5\nspans = 2\n", "4: spans contradicts"),
            (array + "level = 1\nparity_delay = 4\n", "4: parity_delay contradicts"),
            (array + "level = 50\nspans = 2\ndisks = 9\n", "5: disks = 9 contradicts"),
            (array + "parity_rotation = left\n", "3: parity_rotation must be"),
            (array + "level = -1\n", "3: level must be"),
            (array + "chunk = 5K\n", "3: chunk must be"),
            (array + "max_rate = 0\n", "3: max_rate must be"),
            (array + "interval =\n", "3: interval has no value"),
            ("[daemon]\nlisten = 127.0.0.1:70000\n", "2: listen must be"),
            ('[daemon]\nstate_dir = "/a\n', "2: .* closing quote"),
            (b"[array a]\ndevice = /caf\xe9\n", "2: .* not UTF-8"),
            (b"[daemon]\n\0\1\n", "2: this is not text"),
            ("\n#" + "x" * 8192, "2: the line is too long"),
            ("\n" * (4 << 20) + "\n", "1: the file is too large"),
            (many, "2049: too many arrays"),
        ):
            result = self.check(content)
            self.assertEqual((result.returncode, result.stdout), (78, ""), error)
            self.assertRegex(result.stderr, f"^{re.escape(str(self.root))}/sheard.conf:{error}")

    def test_a_likely_slip_is_a_warning(self):
        for lines, warning in (
            ("[daemon]\ninterval = 5M", "interval = 5M counts in months"),
            ("[daemon]\nremind_every = 1h 2 M", "remind_every = 1h 2 M counts in months"),
            ("[daemon]\nstate_dir = ~/state", "no shell expands it"),
            ("[daemon]\ntoken_file = /dev/null\nlisten = :1", "in the clear"),
            ("[array a]\ndevice = sdb", "not looked for in /dev"),
            ("[array a]\ndevice = dev/sdb", "is relative"),
            ("[array a]\ndevice = UUID=1234", "not as in fstab"),
            ("[array a]\ndevice = /dev/sd[b-d]", "pattern"),
            ("[array a]\nmembers = /dev/sda* /dev/sdb", "pattern"),
            ("[array a]\ndevice = /dev/sdb /dev/sdc", "one path"),
            ("[array a]\ndevice = /dev/sdb,/dev/sdc", "one path"),
            ("[array a]\ndevice = /x# note", "a comment needs a space"),
            ("[array a]\ndevice = /x;", "a comment needs a space"),
            ("[array a]\ndevice = /x // note", "one path"),
            ("[array a]\ndevice = /dev/sdb data disk", "words after the space"),
            ("[array a]\ndevice = /x level=5", "words after the space"),
            ("[array a]\ndevice = /x\u200b", "invisible"),
            ("[array a]\ndevice = /x\u3000", "invisible"),
            ("\n[array a\ufeff]\ndevice = /x", "invisible"),
            ("[array a]\ndevice = /x,", "punctuation"),
            ('[array a]\ndevice = /x"', "punctuation"),
            ("[array a]\ndevice = /dev/disk/by\u2013id/x", "punctuation"),
            ("[array a]\ndevice = /dev/md0/", "slash"),
            ("[array a]\ndevice = /dev/{{ disk }}", "no shell expands it"),
            ("[array a]\nmembers = /a,/b,/c /d", "commas"),
            ("[array a]\nmembers = /a /b;", "a comment needs a space"),
            ("[daemon]\nalert_socket = yes", "is relative"),
            ("[daemon]\ncontrol_socket = /run/x#", "a comment needs a space"),
            ("[daemon]\nsysfs_root = /sys\u2060", "invisible"),
            ("[daemon]\nreports_dir = /a:/b", "one path"),
            ("[array a]\nchunk = 65536\ndevice = /a", "is in KiB"),
        ):
            result = self.check(lines)
            self.assertEqual(result.returncode, 0, lines)
            self.assertRegex(result.stderr, f"^{re.escape(str(self.root))}/sheard.conf:2: warning: .*{warning}")
        for content in (
            CLEAN,
            "[daemon]\ninterval = 5MIN\nremind_every = 1 month\n[array a]\ndevice = /my disk",
            '[array a]\ndevice = "/dev/a#1"\n[array b]\ndevice = /dev/disk/by-path/pci-0000:00:1f.2-ata-1',
            "[array a]\ndevice = /dev/disk/by-label/my\\x20disk",
        ):
            self.assertEqual(self.check(content).stderr, "")

    def test_every_word_for_off_turns_a_socket_or_folder_off(self):
        for word in "none", "off", "No", "false", "disabled":
            result = self.check(f"[daemon]\nalert_socket = {word}\nreports_dir = {word}\n")
            self.assertEqual((result.stdout.count(" = none\n"), result.stderr), (2, ""), word)

    def drop_in(self, name, text):
        (self.root / "sheard.conf.d").mkdir(exist_ok=True)
        (self.root / "sheard.conf.d" / name).write_text(text)

    def test_later_files_override_and_add_to_earlier_ones(self):
        self.drop_in("9-last.conf", "[daemon]\nmax_rate = 9\n[array a]\nmembers = /c /d\n")
        self.drop_in("10-first.conf", "[daemon]\nmax_rate = 10\nslow_ratio = 2\n[array md0]\nslow_ratio = 3\n")
        for name in "x.conf.rpmnew", ".hidden.conf", "x.conf~", "README":
            self.drop_in(name, "not read")
        merged = self.check("[daemon]\nmax_rate = 1\n[array a]\nmembers = /a /b\ninterval = 7\n")
        self.assertEqual(merged.stderr, "")
        self.assertRegex(merged.stdout, r"\[array a]\nmembers = /c /d\ninterval = 7s\nmax_rate = 9\n.*\nslow_ratio = 2\n")
        self.assertRegex(merged.stdout, r"\[array md0]\ninterval = 60s\nmax_rate = 9\n.*\nslow_ratio = 3\n")

    def test_an_error_names_the_file_that_has_the_line(self):
        for text, error in (
            ("level = 5\n", "sheard.conf.d/x.conf:1: level stands before any section"),
            ("[daemon]\n[daemon]\n", "sheard.conf.d/x.conf:2: duplicate section"),
            ("[array b]\n\ndevice = /a\n", "sheard.conf.d/x.conf:3: duplicate device"),
            ("[array a]\nlevel = 1\n", "sheard.conf:3: raid1 has no chunks"),
            ("[array a]\ndevice = a\n", "sheard.conf.d/x.conf:2: warning"),
        ):
            self.drop_in("x.conf", text)
            self.assertIn(f"{self.root}/{error}", self.check("[array a]\ndevice = /a\nchunk = 64\n").stderr)
        (self.root / "sheard.conf.d/a.conf").symlink_to("gone")
        result = self.check("")
        self.assertEqual(result.returncode, 78)
        self.assertIn("a.conf: No such file", result.stderr)

    def test_the_shipped_file_shows_the_defaults(self):
        shipped = (Path(os.environ.get("top_srcdir", ".")) / "etc/sheard.conf").read_text()
        defaults = self.check("").stdout
        self.assertEqual(self.check(shipped).stdout, defaults)
        uncommented = self.check(re.sub(r"(?m)^#(?=\S)", "", shipped)).stdout
        self.assertTrue(uncommented.startswith(defaults + "\n[array db]"), uncommented)


main()
