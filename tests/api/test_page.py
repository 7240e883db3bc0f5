#!/usr/bin/python3
"""The status page, in Chromium."""

import re
import unittest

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
        self.server = Fixture(scene)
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
        self.assertEqual(self.browser.evaluate("document.title"), "sheard: critical")
        text = self.browser.evaluate("document.body.innerText")
        for part in ("Slot 4 (vde) is gone.", "Replace the disk.", "kernel and timing", "26 ms",
                     "Reads never collide.", "Paused: a scrub is running", "Stale", "test alert",
                     "The state folder is full."):
            self.assertIn(part, text)
        self.assertNotRegex(text, "null|undefined|NaN|false")
        self.assert_quiet()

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
