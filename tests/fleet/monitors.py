#!/usr/bin/python3 -B
"""`make check-monitors`: the Zabbix template in a real Zabbix, and the NRPE line in a real NRPE.

All servers are the test's own, on loopback. It needs Debian's zabbix-server-pgsql, zabbix-agent,
zabbix-frontend-php, php-cli, php-pgsql, postgresql, nagios-nrpe-server and nagios-nrpe-plugin.
"""

import contextlib
import gzip
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import unittest
import urllib.request
from glob import glob
from pathlib import Path

from fleet_rig import ODD_NAMES, SOURCE, Fixture, aim_shearctl, need, until

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
UNPRIVILEGED = {"user": "nobody"} if os.geteuid() == 0 else {}
PORTS = iter(range(21000, 32768))  # Zabbix takes no higher one


def free_port():
    while True:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", next(PORTS))) as probe:
            return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Monitors(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.folder.chmod(0o777)
        self.sheard = None

    def show(self, scene):
        self.sheard = self.enterContext(Fixture(scene))
        return aim_shearctl(self.folder, self.sheard)

    def serve(self, port, *command, **options):
        log = self.folder / f"{command[0]}.log"
        process = subprocess.Popen(command, cwd=self.folder, stdout=self.enterContext(log.open("w")),
                                   stderr=subprocess.STDOUT, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        until(f"started {command[0]}", lambda: process.poll() is not None or listens(port))
        self.assertIsNone(process.poll(), log.read_text())

    def settings(self, name, **keys):
        (self.folder / name).write_text("".join(f"{key}={value}\n" for key, value in keys.items()))
        return self.folder / name

    def start_database(self):
        port, data = free_port(), self.folder / "data"
        subprocess.run(["initdb", "-U", "zabbix", "-E", "UTF8", "--no-locale", "--no-sync", "-A", "trust", data],
                       cwd=self.folder, check=True, capture_output=True, **UNPRIVILEGED)
        self.serve(port, "postgres", "-D", data, "-F", "-h", "127.0.0.1", "-p", str(port), "-k", "", **UNPRIVILEGED)
        address = ["-h", "127.0.0.1", "-p", str(port), "-U", "zabbix", "-d", "postgres", "-q"]
        until("had a database", lambda: subprocess.run(["pg_isready", *address]).returncode == 0)
        for part in "schema", "images", "data":
            script = gzip.decompress(Path(f"/usr/share/zabbix-server-pgsql/{part}.sql.gz").read_bytes())
            subprocess.run(["psql", *address], input=script, check=True, capture_output=True)
        return port

    def start_frontend(self, database):
        site, self.web, self.token = self.folder / "site", free_port(), None
        shutil.copytree("/usr/share/zabbix", site, symlinks=True)
        (site / "own.php").write_text(f"""<?php $DB = ['TYPE' => 'POSTGRESQL', 'SERVER' => '127.0.0.1', 'PORT' => '{database}',
            'DATABASE' => 'postgres', 'USER' => 'zabbix', 'PASSWORD' => '', 'DOUBLE_IEEE754' => true];""")
        reader = site / "include/classes/core/CConfigFile.php"
        reader.write_text(reader.read_text().replace("/etc/zabbix/zabbix.conf.php", f"{site}/own.php"))
        self.serve(self.web, "php", "-S", f"127.0.0.1:{self.web}", "-t", site)
        self.token = self.call("user.login", username="Admin", password="zabbix")

    def call(self, method, *items, **parameters):
        body = {"jsonrpc": "2.0", "id": 1, "method": method, "params": items or parameters, "auth": self.token}
        request = urllib.request.Request(f"http://127.0.0.1:{self.web}/api_jsonrpc.php", json.dumps(body).encode(),
                                         {"Content-Type": "application/json"})
        with OPENER.open(request) as reply:
            answer = json.load(reply)
        self.assertIn("result", answer)
        return answer["result"]

    def start_zabbix(self, environment):
        database, agent, server = self.start_database(), free_port(), free_port()
        self.start_frontend(database)
        self.call("host.delete", *(host["hostid"] for host in self.call("host.get", output=["hostid"])))
        # Only the pace differs from what is shipped.
        template = (SOURCE / "etc/zabbix/sheard.yaml").read_text().replace("delay: 1m", "delay: 1s")
        template = template.replace(",5m)", ",30s)").replace("360", "5")
        self.call("configuration.import", format="yaml", source=template, rules={
            part: {"createMissing": True} for part in ("groups", "templates", "items", "triggers", "discoveryRules")})
        self.call("host.create", host="db1", groups=[{"groupid": self.call("hostgroup.create", name="test")["groupids"][0]}],
                  interfaces=[{"type": 1, "main": 1, "useip": 1, "ip": "127.0.0.1", "dns": "", "port": agent}],
                  templates=self.call("template.get", output=["templateid"], filter={"host": "sheard"}))
        both = {"ListenIP": "127.0.0.1", "AllowRoot": 1, "LogType": "console", "Timeout": 30}
        self.serve(agent, "zabbix_agentd", "-f", "-c", self.settings(
            "agent.conf", **both, ListenPort=agent, PidFile=self.folder / "agent.pid", Server="127.0.0.1",
            Include=SOURCE.resolve() / "etc/zabbix/agent.conf"), env=environment)
        self.serve(server, "zabbix_server", "-f", "-c", self.settings(
            "server.conf", **both, ListenPort=server, PidFile=self.folder / "server.pid", SocketDir=self.folder, CacheUpdateFrequency=2,
            DBHost="127.0.0.1", DBPort=database, DBName="postgres", DBUser="zabbix"))

    def expect_problems(self, *names):
        def problems():
            return sorted(each["name"] for each in self.call("problem.get", output=["name"]))

        with contextlib.suppress(AssertionError):
            until("agreed", lambda: problems() == sorted(names))
        self.assertEqual(problems(), sorted(names), self.unsupported())

    def unsupported(self):
        return [(item["key_"], item["error"]) for item in self.call("item.get", host="db1", filter={"state": 1})]

    def test_zabbix(self):
        self.start_zabbix(self.show("mixed"))
        self.expect_problems("md0 has a critical finding", "db has a warning", "sheard has a problem", *(
            f"For six hours, a fault of {name} could have been missed" for name in ("ssd", "new", "scrubbing")))
        [item] = self.call("item.get", host="db1", filter={"key_": 'sheard.array.critical["md0"]'})
        self.assertRegex(item["lastvalue"], "Drive vde in bay Slot 05 with serial ZC100004. Replace the disk.")
        self.show("healthy")
        self.expect_problems()
        self.show("incident")  # whose findings are muted
        self.expect_problems("sheard has a problem", "For six hours, a fault of new could have been missed")
        self.show("odd")
        self.expect_problems(*(f"{name} has a warning" for name in ODD_NAMES))
        self.assertEqual(self.unsupported(), [])
        self.show("healthy")
        self.expect_problems()
        self.sheard.stop()
        self.expect_problems("sheard does not answer")

    def test_nrpe(self):
        self.show("mixed")
        port = free_port()
        line = re.search(r"command\[check_sheard\]=([^`]*)`", (SOURCE / "docs/fleet.md").read_text())[1]
        settings = self.settings("nrpe.cfg", server_address="127.0.0.1", server_port=port, allowed_hosts="127.0.0.1",
                                 nrpe_user="nobody", nrpe_group="nogroup", log_file=self.folder / "nrpe.log",
                                 **{"command[check_sheard]": line.replace("/usr/bin", str(self.folder))})
        self.serve(port, "nrpe", "-f", "-n", "-c", settings)
        done = subprocess.run(["check_nrpe", "-n", "-H", "127.0.0.1", "-p", str(port), "-c", "check_sheard"],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 2, done.stdout)
        self.assertRegex(done.stdout, "^CRITICAL.*md0")


os.environ["PATH"] = ":".join([*glob("/usr/lib/postgresql/*/bin"), os.environ["PATH"], "/usr/sbin", "/usr/lib/nagios/plugins"])
need("zabbix_server", "zabbix_agentd", "php", "initdb", "nrpe", "check_nrpe")
unittest.main()
