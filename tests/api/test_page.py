#!/usr/bin/python3
"""The status page, in Chromium."""

import re
import socket
import unittest
from pathlib import Path

from api_rig import ODD_NAMES, Fixture, need, until
from browser import Browser


def luminance(colour):
    red, green, blue = (((int(part) / 255 + 0.055) / 1.055) ** 2.4 for part in re.findall(r"\d+", colour)[:3])
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, scene, **screen):
        self.server = Fixture(scene, TZ="NST3:30")
        self.addCleanup(self.server.__exit__)
        self.url = f"http://127.0.0.1:{self.server.port}/"
        self.browser.open(self.url, **screen)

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
        for part in ("Slot 4 (vde) is gone.", "Replace the disk.", "kernel and timing", "26 ms",
                     "Reads never collide.", "Paused: a scrub is running", "Stale", "test alert",
                     "The state folder is full."):
            self.assertIn(part, text)
        self.assertNotRegex(text, "null|undefined|NaN|false")
        self.assert_quiet()

    def test_a_phones_first_screen_says_where_and_what_is_wrong(self):
        self.show("mixed", width=390, height=740)
        self.assertEqual(self.browser.each("h1"), [socket.gethostname()])
        self.assertIn("NST (UTC−03:30)", self.browser.each("#made")[0])
        self.assertEqual(self.browser.each("#wrong li a"), ["md0", "db", "ssd", "scrubbing"])
        self.assertIn("vde, bay Slot 05, serial ZC100004", self.browser.each("#wrong li")[0])
        self.assertLess(self.browser.each("#wrong", "node.getBoundingClientRect().bottom")[0], 740)
        self.assertRegex(self.browser.each(".finding")[0],
                         "What to do: Replace the disk.*How we know: .*since 2026-12-21 06:36:39")

    def test_what_the_kernel_knows(self):
        self.show("busy", width=320)
        text = self.browser.evaluate("document.body.innerText")
        for part in ("Rebuild running, 42.5% done, 120.0 MiB/s, 2 h 5 min left", "7 errors, 16 bad blocks",
                     "spare vde", "group of 3 disks", "Read-only.", "128 mismatches", "closed (accepted, not mended)"):
            self.assertIn(part, text)
        self.assertNotRegex(text, "null|undefined|NaN|false")
        self.assertEqual(self.browser.each("#events .ok"), [])
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 320)
        self.assert_quiet()

    def test_a_decline_is_plain_to_see_and_slots_are_in_order(self):
        self.show("mixed")
        self.assertEqual(self.browser.each("#array-1 .trend text")[-3:], ["slot 2", "2025-12-19", "2026-12-21"])
        rises = self.browser.each("#array-1 .trend path", "node.getBBox().height > 30")
        self.assertEqual(rises, [False, False, False, True])
        self.assertEqual(self.browser.each("#array-1 .boundaries text")[-4:], list("0123"))
        self.assertEqual(self.browser.each("#array-1 g.latest text.end"), list("0123"))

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
        self.assertIn("in sync, but slow disk", self.browser.each(".members tr.warning")[0])
        self.assertEqual(self.browser.each("article h2"), ODD_NAMES)
        self.assertEqual(self.browser.each("img"), [])
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 320)
        self.assert_quiet()

    def test_both_schemes_are_readable(self):
        for scheme in "light", "dark":
            self.show("mixed", scheme=scheme)
            card = luminance(self.browser.each("article", "getComputedStyle(node).backgroundColor")[0])
            self.assertEqual(card < 0.1, scheme == "dark")
            for colour in set(self.browser.each("p, strong, td, .dim", "getComputedStyle(node).color")):
                low, high = sorted([card, luminance(colour)])
                self.assertGreater((high + 0.05) / (low + 0.05), 4.5, f"{colour} in {scheme}")

    def test_no_arrays(self):
        self.show("empty")
        self.assertIn("No array is being watched.", self.browser.each("#top")[0])

    def test_the_page_notices_by_itself_that_the_daemon_is_gone(self):
        self.show("healthy")
        self.assertEqual(self.browser.each("#top .badge"), ["ok"])
        self.server.stop()
        until("warned", lambda: self.browser.each("#offline", "node.offsetHeight")[0])
        self.assertEqual(self.browser.each("#top .badge"), ["unknown"])


if __name__ == "__main__":
    need("chromium")
    unittest.main()
