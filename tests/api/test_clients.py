#!/usr/bin/python3
"""Slow, idle and oversized clients, and too many of them, do not keep a scrape out."""

import contextlib
import functools
import os
import re
import resource
import select
import signal
import socket
import struct
import time
import unittest

from api_rig import PATIENCE, Fixture, as_nobody, until

NETWORK_LIMIT = 256
CONTROL_LIMIT = 64
REQUEST_SECONDS = 10
GET = b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"


def hung_up(client):
    poll = select.poll()
    poll.register(client, select.POLLRDHUP)
    return bool(poll.poll(0))


def read_all(client):
    received = b""
    with contextlib.suppress(ConnectionError):
        while part := client.recv(1 << 16):
            received += part
    return received


class Clients(unittest.TestCase):
    def serve(self, scene="healthy"):
        self.server = Fixture(scene)
        self.addCleanup(self.server.stop)
        self.assert_scraped()

    def client(self, sends=b"", control=False):
        client = self.server.connect(control)
        self.addCleanup(client.close)
        with contextlib.suppress(ConnectionError):
            client.sendall(sends)
        return client

    @contextlib.contextmanager
    def stopped(self):
        """What connects meanwhile is accepted in one turn."""
        self.server.process.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self.server.process.pid, os.WSTOPPED)
            yield
        finally:
            self.server.process.send_signal(signal.SIGCONT)

    def sockets(self):
        folder, count = f"/proc/{self.server.process.pid}/fd", 0
        for fd in os.listdir(folder):
            with contextlib.suppress(FileNotFoundError):
                count += int(fd) > 2 and os.readlink(f"{folder}/{fd}").startswith("socket:")
        return count

    def assert_scraped(self, control=False):
        self.assertIn("sheard_array_status{", self.server.ask("/metrics", control=control).text)

    def assert_all_released(self):
        until("left with the two listeners", lambda: self.sockets() == 2)
        self.assert_scraped()

    def test_a_crowd_makes_way(self):
        self.serve()
        for sends in b"", GET[:20], GET:
            for control, limit in (False, NETWORK_LIMIT), (True, CONTROL_LIMIT):
                crowd = [self.client(sends, control) for _ in range(limit + 50)]
                self.assert_scraped(control)
                # Had the scrape waited for the crowd's time to run out, none of it would be left.
                self.assertEqual([hung_up(each) for each in (crowd[0], crowd[-1])], [True, False])
                self.assertLessEqual(sum(not hung_up(each) for each in crowd), limit)
                for each in crowd:
                    each.close()
        self.assert_all_released()

    def test_a_crowd_on_the_network_leaves_the_control_socket_alone(self):
        self.serve()
        admin = self.client(control=True)
        for _ in range(NETWORK_LIMIT + 50):
            self.client()
        self.assert_scraped()
        admin.sendall(GET)
        self.assertIn(b" 200 ", admin.recv(100))

    def test_requests_that_arrive_together_each_get_their_own_answer(self):
        self.serve("mixed")
        lines = [b"GET /metrics", b"POST /metrics", b"HEAD /arrays", b"GET /arrays", b"GET /arrays/db",
                 b"GET /", b"GET /events/", b"GET /health"]

        def send(line):
            return self.client(line + b" HTTP/1.0\r\n\r\n")

        def answer(client):
            return re.sub(rb"Date: .*", b"", read_all(client))

        alone = [answer(send(line)) for line in lines]
        with self.stopped():
            together = [send(line) for line in lines * 4]
        self.assertEqual([answer(client) for client in together], alone * 4)

    @unittest.skipUnless(os.geteuid() == 0, "only root can be two users")
    def test_clients_that_arrive_together_each_keep_their_own_rights(self):
        self.serve()

        def post(admin):
            client = socket.socket(socket.AF_UNIX)
            self.addCleanup(client.close)
            connect = functools.partial(client.connect_ex, self.server.socket)
            self.assertEqual(connect() if admin else as_nobody(connect), 0)
            client.settimeout(PATIENCE)
            client.sendall(b"POST /arrays/md0/probe HTTP/1.0\r\n\r\n")
            return client

        for admins in (False, True), (True, False):
            with self.stopped():
                clients = [post(admin) for admin in admins]
            self.assertEqual([read_all(client).split()[1] for client in clients],
                             [b"202" if admin else b"403" for admin in admins])

    def test_running_out_of_descriptors(self):
        self.serve()
        pid = self.server.process.pid
        limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
        resource.prlimit(pid, resource.RLIMIT_NOFILE, (32, limits[1]))
        crowd = [self.client() for _ in range(64)]
        self.assert_scraped()
        self.assertFalse(hung_up(crowd[-1]))

        resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        waiting = self.client(GET)
        until("gave up the crowd", lambda: hung_up(crowd[-1]))
        resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
        self.assertIn(b" 200 ", waiting.recv(100))

    def test_time_runs_out_for_all_but_a_working_client(self):
        self.serve("large")
        start = time.monotonic()
        idle = self.client()
        alone = self.client(control=True)  # with no later one to set the timer off
        trickling = self.client(GET[:-2] + b"X-Slow: ")
        self.client(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n" * 40)  # and never reads
        working = self.client()
        while not (hung_up(idle) and hung_up(alone) and hung_up(trickling)):
            self.assertLess(time.monotonic() - start, PATIENCE)
            with contextlib.suppress(ConnectionError):
                trickling.send(b"x")
            working.sendall(GET.replace(b"GET", b"HEAD"))
            self.assertIn(b" 503 ", working.recv(4096))
            time.sleep(0.5)
        self.assertGreater(time.monotonic() - start, REQUEST_SECONDS - 1)
        self.assertFalse(hung_up(working))
        working.close()
        self.assert_all_released()

    def test_oversized_requests(self):
        self.serve()
        head = b"GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
        for status, request in (
            (200, head + b"Cookie: a=" + b"x" * 8192 + b"\r\nAuthorization: " + b"x" * 8192 + b"\r\n\r\n"),
            (200, head + b"Content-Length: 4096\r\n\r\n" + b"x" * 4096),
            (413, head + b"Content-Length: 4097\r\n\r\n"),
            (413, head + b"Content-Length: 99999999999\r\n\r\n"),
            (414, b"GET /" + b"x" * 40000 + b" HTTP/1.1\r\n\r\n"),
            (431, head + b"X-Large: " + b"x" * 40000 + b"\r\n\r\n"),
        ):
            self.assertEqual(read_all(self.client(request))[:12], b"HTTP/1.1 %d" % status)
        endless = head + b"Transfer-Encoding: chunked\r\n\r\n" + (b"400\r\n" + b"x" * 1024 + b"\r\n") * 8
        self.assertEqual(read_all(self.client(endless + b"0\r\n\r\n")), b"")
        self.assert_all_released()

    def test_clients_that_are_not_http_or_leave_early(self):
        self.serve("large")
        for request in b"\x16\x03\x01\x02\x00\r\n\r\n", b"GET\r\n\r\n", b"GET / HTTP/9.9\r\n\r\n":
            self.assertNotIn(b" 200 ", read_all(self.client(request)))
        for reset in 0, 1:
            client = self.client(GET.replace(b"/health", b"/events"))
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
            client.close()
        self.assert_all_released()

    def test_pipelined_requests_are_all_answered(self):
        self.serve()
        last = GET.replace(b"\r\n\r\n", b"\r\nConnection: close\r\n\r\n")
        self.assertEqual(read_all(self.client(GET * 99 + last)).count(b"HTTP/1.1 200"), 100)


if __name__ == "__main__":
    unittest.main()
