#!/usr/bin/python3
"""shearctl replay, as a user runs it."""

import json
import os
import random
import subprocess
import unittest
from pathlib import Path
from subprocess import PIPE

SHEARCTL = Path(os.environ["top_builddir"], "shearctl")
TRACE = Path(os.environ["top_srcdir"], "tests/fuzz/corpus/trace/mixed").read_text()
ARRAY = ["--level", "5", "--disks", "4"]
REQUESTS = {"reads": 2, "read_bytes": 64 * 512, "writes": 2, "write_bytes": 387 * 512}


def event(rest, device="8,0"):
    return f"{device} 0 1 0.000000000 1 {rest}\n"


def replay(trace, *options, path="-"):
    data = trace if isinstance(trace, bytes) else trace.encode()
    command = [SHEARCTL, "replay", *ARRAY, *options, path]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    return done.returncode, done.stdout.decode(), done.stderr.decode()


class Replay(unittest.TestCase):
    def result(self, trace, *options):
        status, out, err = replay(trace, "--json", *options)
        self.assertEqual(status, 0, err)
        return json.loads(out)

    def refused(self, status, cause, trace, *options, **more):
        got, out, err = replay(trace, *options, **more)
        self.assertEqual((got, out), (status, ""), err)
        self.assertIn(cause, err)

    def test_takes_the_requests_from_among_other_lines(self):
        result = self.result(TRACE)
        self.assertEqual(result["requests"], REQUESTS)
        self.assertEqual(result["ignored_events"], 2)
        run = result["runs"][0]
        self.assertAlmostEqual(run["bytes_per_second"] * run["elapsed_seconds"], 451 * 512, 1)
        self.assertEqual(sum(m["commands"]["reads"] for m in run["members"]), run["commands"]["reads"])

    def test_prints_totals_for_people(self):
        _, out, _ = replay(event("Q W 0 + 384 [dd]"), "--chunk", "64")
        self.assertIn("raid5 left-symmetric, 4 disks, 64 KiB chunks", out)
        self.assertRegex(out, r"all +0 +0 B +4 +256 KiB")
        self.assertIn("100% full-stripe", out)

    def test_lists_member_commands(self):
        trace = event("Q W 384 + 8 [dd]")
        _, out, _ = replay(trace, "--chunk", "64", "--commands")
        commands = [line.split(maxsplit=1)[1] for line in out.splitlines()]
        self.assertEqual(commands, ["0 R 128 + 8", "1 R 128 + 8", "3 W 128 + 8", "2 W 128 + 8"])
        _, out, _ = replay(trace, "--chunk", "64", "--commands", "--json", "--offset", "4K")
        first = {"time_seconds": 0, "slot": 0, "kind": "read", "offset_bytes": 69632, "bytes": 4096}
        self.assertEqual(json.loads(out.splitlines()[0]), first)

    def test_compares_chunks_in_one_pass(self):
        trace = "".join(event(f"Q W {i * 7919 % 1000 * 384000} + 384 [db]") for i in range(200))
        both = self.result(trace, "--chunk", "1M,64K")
        self.assertEqual(both["fastest_chunk_bytes"], 65536)
        self.assertEqual(both["runs"][1], self.result(trace, "--chunk", "64")["runs"][0])
        self.assertIn("Chunks of 64 KiB are fastest", replay(trace, "--chunk", "1M,64K")[1])

    def test_names_no_chunk_on_too_few_requests(self):
        for count, depth, needed in (4, 1, 100), (99, 1, 100), (200, 32, 320):
            trace = "".join(event(f"Q W {i * 7919 % 1000 * 384000} + 384 [db]") for i in range(count))
            options = "--chunk", "1M,64K", "--depth", str(depth)
            result = self.result(trace, *options)
            self.assertIsNone(result["fastest_chunk_bytes"])
            self.assertIn(f"takes {needed} requests", result["reason"])
            self.assertNotIn("are fastest", replay(trace, *options)[1])
        self.assertEqual(self.result(TRACE, "--chunk", "64")["fastest_chunk_bytes"], 65536)

    def test_names_no_chunk_on_a_lead_that_is_luck(self):
        # A small read costs the same with any chunk, so only where it happens to land differs.
        leads = []
        for seed in range(20):
            places = random.Random(seed)
            trace = "".join(event(f"Q R {places.randrange(1 << 29) * 8} + 8 [x]") for _ in range(100))
            result = self.result(trace, "--chunk", "64,128,256")
            self.assertIsNone(result["fastest_chunk_bytes"], seed)
            times = sorted(run["elapsed_seconds"] for run in result["runs"])
            leads.append(1 - times[0] / times[1])
        self.assertGreater(max(leads), 0.03)

    def test_a_tie_still_rules_out_the_slow_chunks(self):
        places = random.Random(1)
        trace = "".join(event(f"Q R {places.randrange(1 << 25) * 128} + 128 [x]") for _ in range(5000))
        options = "--chunk", "4,256,512", "--depth", "8"
        result = self.result(trace, *options)
        self.assertIsNone(result["fastest_chunk_bytes"])
        self.assertEqual([run["may_be_fastest"] for run in result["runs"]], [False, True, True])
        self.assertRegex(replay(trace, *options)[1], r"4 KiB.*%\n.*% \*\n.*% \*\n\n.*too close")

    def test_passes_over_the_totals_of_each_program(self):
        totals = "".join(f" {wait} wait:        0        \t {wait} wait:         0\n"
                         for wait in ("Allocation", "Dispatch", "Completion"))
        headings = ["postgres (412)", "kworker/u8:2 (7, ...)", "(sd-pam) (9)", " (0)", "8,0 Q R (1)"]
        trace = TRACE + "".join(f"{heading}\n{totals}" for heading in headings)
        trace += "Trace started at Mon Mar  2 10:15:01 2026\n\n"
        self.assertEqual(self.result(trace), self.result(TRACE))
        self.refused(1, "expected a device", TRACE + "the rest of this trace was lost (12)\n")

    def test_reads_a_trace_however_it_was_saved(self):
        clean = self.result(TRACE)
        for saved in (
            TRACE.encode("utf-8-sig"),
            TRACE.replace("\n", "\r\n").encode("utf-16"),
            ("\ufeff" + TRACE).encode("utf-16-be"),
            TRACE.replace("\n", "\r"),
            TRACE.replace("postgres", "caf\xe9").encode("latin-1"),
            TRACE.replace(" ", "\t").split("CPU0")[0].split("\n", 1)[1].rstrip(),
            TRACE.replace(" ", "\xa0"),
            TRACE.replace(" Q ", "\x1b[01;31m\x1b[K Q \x1b[m\x1b[K"),
            "# Monday\n\n" + TRACE,
        ):
            self.assertEqual(self.result(saved), clean)

    def test_names_the_line_that_it_cannot_read(self):
        for line, cause in (
            ("hello\x1b[2J\n", "expected a device such as 8,0 to start the line, not 'hello?[2J'"),
            ("8,0 0 1 0.5\n", "expected device, CPU"),
            (event("Q R 12"), "expected 'SECTOR + COUNT'"),
            (event("Q R -8 + 8 [x]"), "expected 'SECTOR + COUNT'"),
            (event("Q R 18446744073709551616 + 8 [x]"), "expected 'SECTOR + COUNT'"),
            (event("Q R 36028797018963968 + 8 [x]"), "no device has a sector"),
            (event("Q R 0 + 2097153 [x]"), "2097153 sectors are above the limit"),
            (event("Q 0 + 8 [x]"), "'0' is no kind of request"),
            ("x" * 5000 + "\n", "the line is above the limit of 4095 bytes"),
            ("ta\0e\n", "this is not text"),
        ):
            trace = event("Q R 0 + 8 [x]") * 2 + line + event("Q R 0 + 8 [x]")
            self.refused(1, f"standard input:3: {cause}", trace)
        result = self.result(TRACE + "junk\n" * 30 + TRACE, "--skip-bad-lines")
        self.assertEqual((result["skipped_lines"], result["requests"]["reads"]), (30, 4))

    def test_never_mixes_devices_or_actions(self):
        trace = event("D R 0 + 8 [x]") + event("D W 0 + 8 ( 120) [x]", device="8,16")
        self.refused(1, "try --action D", trace)
        self.refused(1, ":2: the trace has requests to 8,0 and to 8,16", trace, "--action", "D")
        requests = self.result(trace, "--action", "d", "--device", "8:16")["requests"]
        self.assertEqual((requests["reads"], requests["writes"]), (0, 1))

    def test_explains_what_it_cannot_replay(self):
        self.refused(1, "no reads or writes", "")
        self.refused(1, ":1: the request at 4 TiB reaches beyond", event(f"Q R {2**33} + 8 [x]"))
        self.refused(1, "too small", TRACE, "--member-size", "4K")
        self.refused(1, "this is a folder", "", path="/")
        self.refused(2, "has no layout 'n2'", TRACE, "--layout", "n2")
        self.refused(2, "too few disks", TRACE, "--disks", "1")
        self.refused(2, "multiples of 4K", TRACE, "--chunk", "64,6")
        self.refused(2, "one chunk size", TRACE, "--chunk", "64,128", "--commands")
        self.refused(2, "needs a --cache", TRACE, "--mode", "write-back", "--cache", "0")

    def test_the_daemon_carries_none_of_it(self):
        if b"controller_submit" not in SHEARCTL.read_bytes():
            self.skipTest("the programs have no symbols")
        daemon = SHEARCTL.with_name("sheard").read_bytes()
        for mark in (b"controller_submit", b"block_cache_touch", b"blkparse"):
            self.assertFalse(mark in daemon, mark)

    def test_memory_does_not_grow_with_the_trace(self):
        block = "".join(event(f"Q {'RW'[i % 2]} {i * 7919} + 16 [x]") for i in range(1000))
        options = ["--mode", "write-back", "--sequential-queue", "--depth", "8", "-"]
        peaks_kib = []
        # AddressSanitizer would keep what is freed.
        no_quarantine = ":quarantine_size_mb=0:thread_local_quarantine_size_kb=0"
        env = {**os.environ, "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + no_quarantine}
        command = [SHEARCTL, "replay", *ARRAY, *options]
        with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, env=env) as run:
            # A write returns once all but a pipe's worth has been read.
            for blocks in (10, 70):
                run.stdin.write(block.encode() * blocks)
                status = Path(f"/proc/{run.pid}/status").read_text()
                peaks_kib.append(int(status.split("VmHWM:")[1].split()[0]))
            self.assertIn(b"40000 reads", run.communicate()[0])
        self.assertLess(peaks_kib[1] - peaks_kib[0], 1024)


if __name__ == "__main__":
    unittest.main()
