#!/usr/bin/python3
"""The status page, in Chromium."""

import json
import re
import shutil
import socket
import unittest
from pathlib import Path

from api_rig import ODD_NAMES, Fixture, need, until
from browser import Browser


def luminance(colour):
    red, green, blue = (((int(part) / 255 + 0.055) / 1.055) ** 2.4 for part in re.findall(r"\d+", colour)[:3])
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


MD0, DB = '[id="arrays/md0"]', '[id="arrays/db"]'
TIME = "2026-12-21T12:30:00Z"


def finding(kind, **fields):
    return {"kind": kind, "severity": "warning", "slots": [], "members": [], "drives": [], "evidence": ["timing"],
            "since": TIME, "summary": "So it is.", "advice": "Mend it.", **fields}


def drive(bay, serial):
    return {"name": None, "model": "ST4000NM", "serial": serial, "wwn": None, "bay": bay}


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, scene, link="", ticking=False, **screen):
        self.server = Fixture(scene, TZ="NST3:30")
        self.addCleanup(self.server.__exit__)
        self.url = f"http://127.0.0.1:{self.server.port}/"
        self.browser.open(self.url + link, **screen)
        if not ticking:  # a refresh that the test did not ask for could undo what it has changed
            self.browser.evaluate("for (let id = setTimeout(() => {}); id; id--) clearTimeout(id); setTimeout = () => {}")
        self.data = json.loads(self.browser.each("#data")[0])
        self.arrays = {array["name"]: array for array in self.data["arrays"]}

    def refresh(self):
        """From now on the page gets self.data, as the test has changed it, in place of the daemon's."""
        self.browser.evaluate(f"""fetch = async () => {{
            const served = {json.dumps(self.data)};
            served.host.time = new Date(Date.parse(host.time) + 1000).toISOString();
            return new Response(`<script id="data">${{JSON.stringify(served)}}</script>`);
        }}; refresh()""")
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown"), [])
        self.assertNotRegex(self.text("body"), "null|undefined|NaN|false|`")

    def text(self, selector):
        return self.browser.each(selector, "node.innerText")[0]

    def top(self, selector):
        return self.browser.each(selector, "node.getBoundingClientRect().top")[0]

    def follow(self, action):
        self.browser.evaluate(f"new Promise((done) => {{ addEventListener('hashchange', () => done()); {action} }})")

    def assert_quiet(self):
        self.browser.evaluate("refresh()")
        asked = {each["request"]["url"] for each in self.browser.seen("Network.requestWillBeSent")}
        self.assertEqual(asked - {"data:,"}, {self.url})
        for trouble in "Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening":
            self.assertEqual(self.browser.seen(trouble), [])

    def test_arrays_come_worst_first_with_their_findings(self):
        self.show("mixed")
        self.assertEqual(self.browser.each("article h2"), ["md0", "db", "ssd", "new", "scrubbing"])
        self.assertEqual(self.browser.evaluate("document.title"), f"critical: {socket.gethostname()} (sheard)")
        text = self.browser.evaluate("document.body.innerText")
        for part in ("Slot 4 (vde) is gone.", "Replace the disk.", "the kernel and timing", "26 ms",
                     "Reads never collide.", "Paused: a scrub is running", "timing is stale", "Test alert",
                     "The state folder is full."):
            self.assertIn(part, text)
        self.assertNotRegex(text, "null|undefined|NaN|false")
        self.assert_quiet()

    def test_a_phones_first_screen_says_where_and_what_is_wrong(self):
        self.show("mixed", width=390, height=740)
        self.assertEqual(self.browser.each("h1"), [socket.gethostname()])
        self.assertIn("NST (UTC−03:30)", self.browser.each("#made")[0])
        self.assertEqual(self.browser.each("#wrong li a"), ["md0", "db", "scrubbing", "ssd"])
        lines = self.browser.each("#wrong li")
        self.assertRegex(lines[0], "vde, bay Slot 05, serial ZC100004.* Replace the disk.$")
        self.assertRegex(lines[1], "Drive not known. Slots are not bays.* Replace the disk.$")
        self.assertLess(self.browser.each("#wrong", "node.getBoundingClientRect().bottom")[0], 740)
        self.assertRegex(self.browser.each(".finding")[0],
                         "What to do: Replace the disk.*How we know: .*since 2026-12-21 06:36:39")

    def test_what_the_kernel_knows(self):
        self.show("busy", width=320)
        text = self.browser.evaluate("document.body.innerText")
        for part in ("Rebuild running, 42.5% done, 120.0 MiB/s, 2 h 5 min left", "7 errors, 16 bad blocks",
                     "spare vde", "group of 3 disks", "Read-only.", "128 mismatches", "Closed (accepted, not mended)"):
            self.assertIn(part, text)
        self.assertNotRegex(text, "null|undefined|NaN|false")
        self.assertEqual(self.browser.each("#events .ok"), [])
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 320)
        self.assert_quiet()

    def test_a_decline_is_plain_to_see_and_slots_are_in_order(self):
        self.show("mixed")
        rises = self.browser.each(f"{DB} .trend path", "node.getBBox().height > 30")
        self.assertEqual(rises, [False, False, False, True])
        self.assertEqual(self.browser.each(f"{DB} .boundaries text")[-4:], list("0123"))
        self.assertEqual(self.browser.each(f"{DB} g.latest text.end"), list("0123"))

    def test_a_saved_copy_shows_when_it_was_made(self):
        self.show("healthy")
        copy = Path(self.server.folder, "copy.html")
        copy.write_text(re.sub(r'"time":"[^"]*"', '"time":"2020-02-03T04:05:06Z"', self.server.ask("/").text))
        self.browser.open(copy.as_uri())
        self.assertRegex(self.browser.each("#offline", "node.innerText")[0], "saved copy.* 2020-02-03 00:35:06 NST")

    def test_a_dead_member_is_plain_to_see(self):
        self.show("mixed")
        for name, dead in ("latest", 4), ("baseline", None):
            shades = self.browser.each(f"article:first-child g.{name} rect", "+getComputedStyle(node).fillOpacity")
            self.assertEqual([shade > 0.9 for shade in shades],
                             [a == b or dead in (a, b) for a in range(6) for b in range(6)])
            self.assertLess(min(shades), 0.3)
            path = self.browser.each(f"article:first-child path.{name}", "node.getAttribute('d')")[0]
            heights = [float(y) for y in re.findall(r" ([\d.]+)", path)]
            self.assertEqual([y - min(heights) > 30 for y in heights[3::3]],
                             [dead not in (slot, slot + 1) for slot in range(6)])

    def test_odd_names_stay_text_and_fit_a_phone(self):
        self.show("odd", width=320)
        self.assertIn("The kernel says: in sync. Timing says: slow.", self.browser.each(".members tr.warning")[0])
        self.assertEqual(self.browser.each("article h2"), ODD_NAMES)
        for index, name in enumerate(ODD_NAMES):
            self.follow(f"document.querySelectorAll('nav a')[{index}].click()")
            self.assertEqual(self.browser.each(".linked h2"), [name])
        self.assertEqual(self.browser.each("img"), [])
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 320)
        self.assert_quiet()

    def test_both_schemes_are_readable(self):
        for scheme in "light", "dark":
            self.show("mixed", scheme=scheme)
            card = luminance(self.browser.each("article", "getComputedStyle(node).backgroundColor")[0])
            self.assertEqual(card < 0.1, scheme == "dark")
            for colour in set(self.browser.each("main :is(p, strong, td, .dim, .tag, a)", "getComputedStyle(node).color")):
                low, high = sorted([card, luminance(colour)])
                self.assertGreater((high + 0.05) / (low + 0.05), 4.5, f"{colour} in {scheme}")

    def test_no_arrays(self):
        self.show("empty")
        self.assertIn("No array is being watched.", self.browser.each("#top")[0])

    def test_the_page_notices_by_itself_that_the_daemon_is_gone(self):
        self.show("healthy", ticking=True, width=320, height=500)
        self.assertEqual(self.browser.each(".badge.ok"), ["ok", "ok"])
        self.browser.evaluate("scrollTo(0, 900)")
        self.server.stop()
        until("warned", lambda: self.browser.each("#offline"))
        self.assertTrue(0 < self.top("#offline") < 100 < self.browser.evaluate("scrollY"))
        self.assertEqual(self.browser.each(".badge", "[node.className, node.textContent]"), [["badge unknown", "was ok"]] * 2)
        self.refresh()
        self.assertEqual(self.browser.each("#offline, .badge.ok"), ["ok", "ok"])

    def test_a_link_goes_by_name_and_says_when_that_is_unknown(self):
        self.show("mixed", "#arrays/db", height=400)
        self.assertAlmostEqual(self.top(DB), self.browser.each("#bar", "node.offsetHeight")[0], delta=12)
        self.assertEqual(self.browser.each("#unlinked"), [])
        for links in "nav a", "article h2 a":
            self.assertCountEqual(self.browser.each(links, "node.hash"), [f"#arrays/{name}" for name in self.arrays])
        for link, name in ("arrays/md7", "md7"), ("array-1", "array-1"), ("arrays/%zz", "%zz"):
            self.follow(f"location.hash = '{link}'")
            self.assertIn(f"No array named “{name}”", self.text("#unlinked"))
            self.assertTrue(0 < self.top("#unlinked") < 100)
        self.follow("document.querySelector('#top a').click()")
        self.assertEqual(self.browser.each("#unlinked, .linked"), [])

    def test_a_refresh_keeps_focus_selection_and_open_folds(self):
        self.show("mixed")
        self.browser.evaluate(f"""{{
            document.querySelector('{DB} summary').click();
            document.querySelector('{DB} h2 a').focus();
            const text = document.querySelector('{MD0} .finding p + p').firstChild, start = text.data.indexOf("ZC1");
            getSelection().setBaseAndExtent(text, start, text, start + 8);
        }}""")
        md0 = self.arrays["md0"]
        md0["findings"][0]["drives"][0]["name"] = "sdaa"
        md0["findings"].insert(0, finding("data_errors", severity="critical"))
        self.arrays["db"]["geometry"]["candidates"].pop()
        self.refresh()
        self.assertIn("Drive sdaa", self.text(MD0))
        self.assertEqual(self.browser.evaluate("[getSelection().toString(), document.activeElement.hash]"),
                         ["ZC100004", "#arrays/db"])
        self.assertEqual(self.browser.each(f"{DB} details[open] summary"), ["2 possible layouts"])

    def test_a_finding_that_opens_or_closes_moves_nothing_under_the_reader(self):
        self.show("mixed", "#arrays/db", width=390, height=740)
        order, before = self.browser.each("article h2"), self.top(DB)
        self.arrays["scrubbing"].update(status="critical", findings=[finding("failed", severity="critical")])
        for findings in [finding("io_error"), finding("stalled")], []:
            self.arrays["md0"].update(status="warning" if findings else "ok", findings=findings)
            self.refresh()
            self.assertEqual(self.browser.each("article h2"), order)
            self.assertAlmostEqual(self.top(DB), before, delta=1)
        self.assertEqual(self.browser.each("#wrong li a")[0], "scrubbing")
        self.arrays["md0"].update(name="md127", status="critical")
        self.refresh()
        self.assertEqual(self.browser.each("article h2"), [*order[1:], "md127"])
        self.assertAlmostEqual(self.top(DB), before, delta=1)

    def test_a_hidden_array_says_what_is_settled_and_what_is_open(self):
        self.show("mixed")
        self.assertRegex(self.text(DB), r"Hidden array: .*\s+Settled: 64 KiB chunks.\s+Open: the level \(RAID 0, RAID 4 or "
                         r"RAID 5\) and the number of disks \(4 or 5\).*timing cannot tell them apart")
        self.assertNotIn("left-symmetric", self.text(DB))
        self.assertIn("RAID 5 left-symmetric, 4 disks, 64 KiB chunks", self.browser.each(f"{DB} details li"))
        self.assertNotIn("Hidden", self.text(MD0))

    def test_the_history_names_its_lines_and_has_round_times(self):
        self.show("mixed")
        self.assertEqual(self.browser.each(f"{MD0} .legend span"), [f"slot {slot} vd{'abcdef'[slot]}" for slot in range(6)])
        self.assertEqual(self.browser.each(f"{MD0} .legend span.critical"), ["slot 4 vde"])
        looks = self.browser.each(f"{MD0} .legend path", "getComputedStyle(node).stroke + getComputedStyle(node).strokeDasharray")
        self.assertEqual(len(set(looks)), 6)
        self.assertEqual(self.browser.each(f"{MD0} .time"), ["19 Dec", "20 Dec", "21 Dec"])
        self.assertEqual(self.browser.each(f"{DB} .time"), ["2026", "Apr", "Jul", "Oct"])
        self.data["trends"][0] = {"start": "2026-12-21T11:40:00Z", "end": TIME, "step_seconds": 600, "seconds": [[0.01] * 6] * 24}
        self.refresh()
        self.assertEqual(self.browser.each(f"{MD0} .time"), ["08:15", "08:30", "08:45", "09:00"])
        self.assertEqual(self.browser.each(f"{MD0} .legend span"), ["slot 4 vde", "drives with no finding"])

    def test_learning_is_explained_with_its_progress(self):
        self.show("incident")
        self.assertRegex(self.text('[id="arrays/new"]'), r"Learning: sheard is timing.*\s+Step 1 of 3: .*, 0 reads so far.")

    def test_the_first_screen_has_nobody_pull_a_drive_that_the_array_needs(self):
        self.show("mixed")
        self.arrays["md0"]["findings"].append(finding("slow_disk", slots=[1]))
        self.arrays["db"]["findings"] = [
            finding("slow_disk", slots=[0, 1], one_of=True, drives=[drive("252:0", "Z0"), drive("252:1", "Z1")])]
        self.refresh()
        lines = self.browser.each("#wrong li")
        self.assertRegex(lines[1], "md0: .*Do not pull it while the array is degraded.$")
        self.assertRegex(lines[2], r"db: .*\(slot 0 or 1\). Only one of these, not known which: in bay 252:0.*bay is inferred")

    def test_every_kind_is_in_words_and_commands_are_code(self):
        self.show("mixed")
        kinds = set(re.findall(r'sheard_array_finding\{.*kind="(\w+)"', self.server.ask("/metrics").text))
        self.assertEqual(set(self.browser.evaluate("Object.keys(KINDS)")), kinds)
        advice = "Run `echo 1. Two <b>` now. Then wait."
        self.arrays["md0"]["findings"] = [finding(kind, advice=advice) for kind in kinds]
        self.refresh()
        self.assertNotRegex(self.text("body"), "[a-z]_[a-z]")
        self.assertEqual(self.browser.each("#wrong b")[0], "Run echo 1. Two <b> now.")
        self.assertEqual(self.browser.each(f"{MD0} .finding code"), ["echo 1. Two <b>"] * len(kinds))

    def test_a_controllers_volume_with_its_bays_and_coverage(self):
        self.show("incident", width=320)
        db = self.arrays["db"]
        db["findings"].append(
            finding("drive_failing", drives=[db["unplaced_drives"][2]["drive"]], evidence=["controller", "smart"]))
        self.refresh()
        for part in ("4 disks, 64 KiB chunks, from the controller", "Seen by the controller and SMART", db["coverage_summary"]):
            self.assertIn(part, self.text(DB))
        self.assertNotIn("Hidden", self.text(DB))
        self.assertEqual(self.browser.each(f"{DB} .finding", "node.classList[1]"), ["critical", "warning", "warning"])
        self.assertIn("Drive in bay 252:1, serial ZC100001.", self.text("#wrong li"))
        self.assertEqual(self.browser.each(f"{DB} .members tr", "node.className"), ["", "critical", "warning", "", "", ""])
        self.assertIn("The controller says: in sync. The controller and SMART say: about to fail.",
                      self.text(f"{DB} .members tr.warning"))
        self.assertIn("A slow drive: seen by timing within 20 minutes.", self.browser.each(f"{DB} details li"))
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 320)

    def test_mutes_acceptances_ignored_arrays_a_drill_and_a_failing_hook(self):
        self.show("incident")
        self.assertRegex(self.text("#wrong"), r"degraded. muted\s+warning sheard: The alert hook .*mail failed")
        self.assertRegex(self.text("#notices"), r'A drill was run.*\s.*db: Alerts are muted until 2026-12-21 08:36:39: '
                         r'swapping "252:1" . T-17\s.*Not watched.*: scratch.')
        self.assertRegex(self.text('[id="arrays/md1"]'), "Accepted on .*is slow. Drive vdc, .*ZC100002. Note: an older model")
        self.assertEqual(self.browser.each("#events li", "[node.className, node.querySelector('strong').textContent]"),
                         [["critical", "Opened"], ["unknown", "Drill"]])
        self.assertNotRegex(self.text("body"), "null|undefined|NaN|false")


if __name__ == "__main__":
    need("chromium")
    if (shutil.which("chromium") or "").startswith("/snap/"):
        print("chromium is a snap, which cannot be driven over a pipe")
        raise SystemExit(77)
    unittest.main()
