"""Holds replies against docs/openapi.yaml."""

import json
from urllib.parse import quote

import jsonschema
import yaml

from api_rig import SOURCE


def closed(node):
    """Clients must allow new fields, but here a field that is not described is a fault."""
    if "properties" in node:
        assert sorted(node["required"]) == sorted(node["properties"]), node["required"]
        node["additionalProperties"] = False
    return node


SPEC = json.loads(json.dumps(yaml.safe_load((SOURCE / "docs/openapi.yaml").read_text())), object_hook=closed)
RESOLVER = jsonschema.RefResolver.from_schema(SPEC)
OPERATIONS = [(path, method) for path, item in SPEC["paths"].items() for method in item if method != "parameters"]


def check(server, path, method="get", name="", control=False, query=""):
    """Asks, holds the reply against its description, and returns (path, method, status)."""
    reply = server.ask(path.format(name=quote(name, safe="")) + query, method.upper(), control)
    described = SPEC["paths"][path][method]["responses"][str(reply.status)]
    if "$ref" in described:
        described = RESOLVER.resolve(described["$ref"])[1]
    media = reply.getheader("Content-Type").split(";")[0]
    schema = described["content"][media]["schema"]
    body = json.loads(reply.text) if media == "application/json" else reply.text
    jsonschema.Draft202012Validator(schema, resolver=RESOLVER).validate(body)
    return path, method, str(reply.status)


def check_reads(server):
    names = [array["name"] for array in server.json("/arrays")["arrays"]]
    return {
        check(server, path, name=name)
        for path, method in OPERATIONS if method == "get"
        for name in (names if "{name}" in path else [""])
    }
