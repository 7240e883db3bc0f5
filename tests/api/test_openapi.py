#!/usr/bin/python3
"""docs/openapi.yaml describes every reply, and nothing that the server does not send."""

import re
import unittest

from api_rig import SOURCE, Fixture
from openapi import OPERATIONS, SPEC, check, check_reads


class Description(unittest.TestCase):
    def test_each_reply_is_described_and_each_description_is_met(self):
        seen = set()
        for scene in "empty", "mixed", "busy", "incident", "odd":
            with Fixture(scene) as server:
                seen |= check_reads(server) | {check(server, "/events", query="?limit=few")}
                seen |= {check(server, path, method, "md0", control, query)
                         for path, method in OPERATIONS for control in (False, True) for query in ("", "?for=1h")}
        self.assertEqual(seen, {(path, method, status) for path, method in OPERATIONS
                                for status in SPEC["paths"][path][method]["responses"]})

    def test_each_route_is_described(self):
        table = re.findall(r'\{"(/\S*)", ROUTE_(\w+),', (SOURCE / "api/routes.c").read_text())
        self.assertCountEqual(OPERATIONS, [(path.replace("*", "{name}"), "post" if kind == "CHANGE" else "get")
                                           for path, kind in table])

    def test_each_status_and_kind_is_described(self):
        with Fixture("healthy") as server:
            metrics = server.ask("/metrics").text
        schemas = SPEC["components"]["schemas"]
        self.assertEqual(re.findall(r'_status\{.*status="(\w+)"', metrics), schemas["Status"]["enum"])
        self.assertEqual(re.findall(r'_finding\{.*kind="(\w+)"', metrics),
                         schemas["Finding"]["properties"]["kind"]["enum"])


if __name__ == "__main__":
    unittest.main()
