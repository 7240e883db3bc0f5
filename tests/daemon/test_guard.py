#!/usr/bin/python3 -B
"""TLS, client certificates and the token, on a daemon of the test's own."""

import base64
import contextlib
import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from daemon_rig import SHEARD, DaemonCase, UnixConnection, main

FOLDER = tempfile.TemporaryDirectory()
KEYS = Path(FOLDER.name)
TLS = {"tls_certificate": KEYS / "host.crt", "tls_key": KEYS / "host.key"}
TOKEN = "c2hlYXJk/test+token=="


def certify(name, issuer=None, purpose=None):
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
               "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt"]
    if issuer:
        command += ["-CA", f"{issuer}.crt", "-CAkey", f"{issuer}.key", "-addext", f"extendedKeyUsage={purpose}",
                    "-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=KEYS, check=True, capture_output=True)


def trusting():
    context = ssl.create_default_context(cafile=KEYS / "ca.crt")
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def client_hello():
    outgoing = ssl.MemoryBIO()
    with contextlib.suppress(ssl.SSLWantReadError):
        trusting().wrap_bio(ssl.MemoryBIO(), outgoing, server_hostname="127.0.0.1").do_handshake()
    return outgoing.read()


class Guard(DaemonCase):
    def request(self, path="/arrays", authorization=None, tls=True, client=None):
        """The reply, or None if the connection is refused."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        if tls:
            context = trusting()
            if client:
                context.load_cert_chain(KEYS / f"{client}.crt", KEYS / f"{client}.key")
            connection = http.client.HTTPSConnection("127.0.0.1", self.port, context=context)
        try:
            connection.request("GET", path, headers={"Authorization": authorization} if authorization else {})
            reply = connection.getresponse()
            reply.body = reply.read()
            return reply
        except (OSError, http.client.HTTPException):
            return None
        finally:
            connection.close()

    def token_file(self, content=f"{TOKEN}\n".encode(), name="token"):
        (self.root / name).write_bytes(content)
        return self.root / name

    def shearctl(self, *arguments):
        return subprocess.run([Path(SHEARD).with_name("shearctl"), "status", "--timeout=1min", *arguments],
                              capture_output=True, text=True)

    def client(self, sends, handshake=False):
        client = socket.create_connection(("127.0.0.1", self.port), 60)
        if handshake:
            client = trusting().wrap_socket(client, server_hostname="127.0.0.1")
        self.addCleanup(client.close)
        client.sendall(sends)
        return client

    def loop_seconds(self):
        """The processor time of the daemon's main thread."""
        fields = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def assert_findings_flow(self, md, receiver):
        md.fail(1)
        self.until(lambda: ("opened", "degraded") in receiver.distinct())
        self.assertEqual(self.request("/health").status, 503)
        self.assertEqual(self.ask(UnixConnection(str(self.root / "control.sock"), 0), "GET", "/health")[0], 503)
        self.reload()

    def keep_doing(self, action, pause):
        """Until the test ends."""
        done = threading.Event()

        def repeat():
            while not done.wait(pause):
                action()

        action()
        thread = threading.Thread(target=repeat)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(done.set)
        return thread

    def test_clients_that_stall_cost_nothing_and_hold_nothing_up(self):
        md, receiver, hello = self.md("md0"), self.receiver(), client_hello()
        self.configure(**TLS, interval="1h")
        self.start()

        def stall():
            for sends in b"", hello[:1], hello[:50], hello:
                self.client(sends)
            self.client(b"GET /hea", handshake=True)
            self.client(b"POST /health HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nx", handshake=True)
            os.write(self.client(b"", handshake=True).fileno(), b"\x17\x03")  # the start of a record
            self.client(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n" * 200, handshake=True)  # and never reads

        def rests():
            before = self.loop_seconds()
            time.sleep(1)
            return self.loop_seconds() - before < 0.1

        self.keep_doing(stall, 7)  # the daemon drops them after 10 s
        self.until(rests)
        self.assert_findings_flow(md, receiver)

    def test_a_client_that_never_pauses_holds_nothing_up(self):
        md, receiver = self.md("md0"), self.receiver()
        self.configure(**TLS, interval="1h")
        self.start()
        request = b"HEAD /health HTTP/1.1\r\nHost: a\r\n\r\n"
        client = self.client(request * 100, handshake=True)
        asker = self.keep_doing(lambda: client.sendall(request * client.recv(1 << 16).count(b"HTTP/1.1")), 0)
        self.assert_findings_flow(md, receiver)
        self.assertTrue(asker.is_alive())

    def test_the_watchdog_is_fed_by_the_refresh_of_each_second_and_not_by_the_loop(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.bind(str(self.root / "notify"))
            manager.settimeout(60)
            began, meals = time.monotonic(), 0
            self.start(environment={"NOTIFY_SOCKET": str(self.root / "notify"), "WATCHDOG_USEC": "40000"})
            while meals < 3:
                meals += b"WATCHDOG=1" in manager.recv(4096)
            self.assertGreater(time.monotonic() - began, 2.5)

    def test_a_missing_or_wrong_token_gets_401(self):
        self.configure(**TLS, token_file=self.token_file(f"{TOKEN}\r\n".encode("utf-16")))
        self.start()

        def basic(pair):
            return f"Basic {base64.b64encode(pair.encode()).decode()}"

        for right in f"Bearer {TOKEN}", f"bearer  {TOKEN}", basic(f"anyone:{TOKEN}"):
            self.assertEqual(self.request("/metrics", right).status, 200, right)
        for wrong in (None, "Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", f"Bearer {TOKEN.lower()}",
                      TOKEN, basic(TOKEN), basic(f"{TOKEN}:"), "Basic !", "Basic ="):
            for path in "/", "/metrics", "/health", "/nothing":
                reply = self.request(path, wrong)
                self.assertEqual((reply.status, list(json.loads(reply.body))), (401, ["error"]), wrong)
        self.assertRegex(reply.getheader("WWW-Authenticate"), "Bearer")
        self.assertIsNone(self.request(tls=False))
        self.assertEqual(self.ask(UnixConnection(str(self.root / "control.sock"), 0), "GET", "/arrays")[0], 200)
        self.assertNotIn(TOKEN, self.log())

    def test_only_a_client_certificate_of_the_authority_is_served(self):
        self.configure(**TLS, tls_client_ca=KEYS / "ca.crt")
        self.start()
        self.assertEqual(self.request(client="prometheus").status, 200)
        for client in None, "stranger", "host":
            self.assertIsNone(self.request(client=client), client)

    def test_shearctl(self):
        self.configure(**TLS, tls_client_ca=KEYS / "ca.crt", token_file=self.token_file())
        self.start()
        self.assertEqual(self.shearctl("--socket", self.root / "control.sock").returncode, 0)
        remote = ["--address", f"127.0.0.1:{self.port}", "--cacert", KEYS / "ca.crt",
                  "--cert", KEYS / "prometheus.crt", "--key", KEYS / "prometheus.key"]
        done = self.shearctl(*remote, "--token-file", self.root / "token")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn("--token-file", self.shearctl(*remote).stderr)
        self.assertIn("none: No such file", self.shearctl(*remote, "--token-file", self.root / "none").stderr)
        self.assertIn("certificate", self.shearctl("--address", f"https://127.0.0.1:{self.port}").stderr)

    def test_a_reload_applies_them_or_changes_nothing(self):
        self.start()
        self.configure(**TLS, token_file=self.token_file())
        self.reload()
        self.assertEqual(self.request().status, 401)
        self.token_file(b"second")
        self.reload()
        self.assertEqual([self.request(authorization=f"Bearer {each}").status for each in (TOKEN, "second")], [401, 200])
        self.token_file(b"\n")
        self.reload()
        self.assertRegex(self.log(), "Reload refused.*token_file .*: it is empty")
        self.assertEqual([self.request(authorization=each).status for each in (None, "Bearer second")], [401, 200])

    def test_a_file_out_of_reach_comes_from_systemds_credentials(self):
        self.configure(token_file=self.root / "hidden/token")
        self.token_file()
        self.start(environment={"CREDENTIALS_DIRECTORY": str(self.root)})
        self.assertEqual([self.request(authorization=each, tls=False).status for each in (None, f"Bearer {TOKEN}")],
                         [401, 200])

    def test_a_bad_secret_stops_the_start_and_is_a_warning_of_the_check(self):
        self.token_file(b"\n", "absent")  # as the unit stands in for a missing file
        for keys, cause in (
            ({**TLS, "tls_key": KEYS / "ca.key"}, "do not match"),
            ({**TLS, "tls_key": KEYS / "host.crt"}, "no private key"),
            ({**TLS, "tls_certificate": KEYS / "host.key"}, "no certificate"),
            ({**TLS, "tls_client_ca": KEYS / "ca.key"}, "tls_client_ca .* no sound certificate"),
            ({"token_file": self.token_file(b"Bearer abc\n")}, "token_file .* one word"),
            ({"token_file": self.root / "hidden/absent"}, "hidden/absent: No such file"),
        ):
            self.configure(**keys)
            for arguments, code in ([], 78), (["--check-config"], 0):
                done = subprocess.run(self.command(*arguments), capture_output=True, text=True, timeout=60,
                                      env={"CREDENTIALS_DIRECTORY": str(self.root)})
                self.assertEqual(done.returncode, code, done.stderr)
                self.assertRegex(done.stderr, cause)


if not shutil.which("openssl"):
    print("openssl is not installed")
    raise SystemExit(77)
certify("ca")
certify("other")
certify("host", "ca", "serverAuth")
certify("prometheus", "ca", "clientAuth")
certify("stranger", "other", "clientAuth")
main()
