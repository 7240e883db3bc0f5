"""Runs the real sheard on a made-up machine: a sysfs tree, files for devices, an alert receiver."""

import contextlib
import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

SHEARD = str(Path(os.environ.get("top_builddir", ".")).resolve() / "sheard")
SCRATCH = "/var/tmp"  # /tmp is often a tmpfs, which older kernels cannot read directly
PATIENCE_SECONDS = 60
MEMBER_KIB = 64 * 1024


def main():
    """The tests spend their time asleep, so each gets a thread."""
    tests = [t for suite in unittest.defaultTestLoader.loadTestsFromName("__main__") for t in suite]
    chosen = [test for test in tests if os.environ.get("ONLY", "") in test.id()]
    result = unittest.TestResult()
    threads = [threading.Thread(target=test.run, args=(result,)) for test in chosen]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for test, text in result.failures + result.errors + result.skipped:
        print(f"{test}: {text}")
    print(f"{len(chosen)} tests, {len(result.failures + result.errors)} failed")
    raise SystemExit(0 if result.wasSuccessful() else 1)


def require_direct_io():
    with tempfile.NamedTemporaryFile(dir=SCRATCH) as file:
        try:
            os.close(os.open(file.name, os.O_RDONLY | os.O_DIRECT))
        except OSError:
            print(f"skipped: {SCRATCH} takes no direct I/O")
            raise SystemExit(77) from None


def kinds(report):
    return [finding["kind"] for finding in report.get("findings", [])]


class UnixConnection(http.client.HTTPConnection):
    def connect(self):
        self.sock = socket.socket(socket.AF_UNIX)
        self.sock.connect(self.host)


class Md:
    """A RAID 5 of three members, as sysfs shows it."""

    def __init__(self, root, name, number, unseen):
        self.root, self.name, self.unseen = root, name, unseen
        self.members = [f"sd{chr(ord('a') + 3 * number + slot)}" for slot in range(3)]
        # Made aside and moved in, as the daemon may look at any moment.
        self.folder = Path(tempfile.mkdtemp(dir=root))
        self.add_disk(self.folder, name, 2 * MEMBER_KIB)
        self.set(array_state="clean", level="raid5", layout=2, chunk_size=65536, raid_disks=3)
        self.set(degraded=0, sync_action="idle", sync_completed="none", metadata_version="1.2")
        self.set(component_size=MEMBER_KIB, uuid=f"{number + 1:08x}-0000-0000-0000-000000000000")
        for slot, member in enumerate(self.members):
            self.add_disk(root / "sys/class/block" / member, member, MEMBER_KIB)
            (self.folder / "md" / f"dev-{member}").mkdir()
            (self.folder / "slaves" / member).mkdir(parents=True)
            for key, value in dict(state="in_sync", slot=slot, offset=0, size=MEMBER_KIB).items():
                self.set(**{f"dev-{member}/{key}": value})
        self.start(name)

    def add_disk(self, folder, name, kib):
        (folder / "queue").mkdir(parents=True, exist_ok=True)
        (folder / "queue/rotational").write_text("0\n")
        (folder / "size").write_text(f"{2 * kib}\n")
        with open(self.root / "dev" / name, "wb") as node:
            node.truncate(kib * 1024)

    def set(self, **attributes):
        """All at once, as the kernel would."""
        (self.folder / "md").mkdir(exist_ok=True)
        with self.unseen() if len(attributes) > 1 else contextlib.nullcontext():
            for key, value in attributes.items():
                (self.folder / "new").write_text(f"{value}\n")
                (self.folder / "new").rename(self.folder / "md" / key)

    def fail(self, slot, failed=True):
        state = {f"dev-{self.members[slot]}/state": "faulty" if failed else "in_sync"}
        self.set(**state, degraded=int(failed))

    def stop(self):
        self.folder = self.folder.rename(self.root / f"stopped-{self.members[0]}")

    def start(self, name):
        (self.root / "dev" / self.name).rename(self.root / "dev" / name)
        self.name = name
        self.folder = self.folder.rename(self.root / "sys/class/block" / name)


class Receiver:
    """Takes alerts as the runner does. While reply is None it hangs up without a word."""

    def __init__(self, path):
        self.events, self.reply = [], b"ok\n"
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(path))
        self.listener.listen()
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        while True:
            with self.listener.accept()[0] as connection, connection.makefile("rb") as stream:
                line, reply = stream.readline(), self.reply
                if line:
                    self.events.append(json.loads(line))
                try:
                    connection.sendall(reply or b"")
                except OSError:
                    pass  # the daemon was killed

    def distinct(self):
        events = {event["id"]: event for event in self.events}.values()
        return [(event["state"], (event["finding"] or {}).get("kind")) for event in events]


class DaemonCase(unittest.TestCase):
    def setUp(self):
        self.root = Path(tempfile.mkdtemp(prefix="sheard-", dir=SCRATCH))
        self.addCleanup(shutil.rmtree, self.root)
        (self.root / "sys/class/block").mkdir(parents=True)
        (self.root / "dev").mkdir()
        self.process, self.made = None, 0
        self.addCleanup(self.stop)
        self.configure()

    def md(self, name):
        self.made += 1
        return Md(self.root, name, self.made - 1, self.frozen)

    @contextlib.contextmanager
    def frozen(self):
        process = self.process
        if not process or process.poll() is not None:
            yield
            return
        process.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def receiver(self):
        return Receiver(self.root / "alert.sock")

    def configure(self, sections="", **keys):
        root = self.root
        keys = {
            "listen": "127.0.0.1:0", "state_dir": root / "state", "interval": "200ms",
            "max_rate": 500, "sysfs_root": root / "sys", "dev_root": root / "dev", "journal": "no",
            "reports_dir": root / "reports",
            "control_socket": root / "control.sock", "alert_socket": root / "alert.sock", **keys,
        }  # fmt: skip
        lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
        (root / "sheard.conf").write_text(f"[daemon]\n{lines}{sections}", encoding="utf-8")

    def command(self, *arguments):
        return [SHEARD, "--config", str(self.root / "sheard.conf"), *arguments]

    def start(self, command=None, environment=(), **options):
        inherited = {k: v for k, v in os.environ.items() if k != "NOTIFY_SOCKET"}
        with open(self.root / "log", "wb") as log:
            self.process = subprocess.Popen(
                command or self.command(),
                stdout=log,
                stderr=log,
                env={**inherited, **dict(environment)},
                **options,
            )
        self.port = int(self.until(lambda: re.search(r"on https?://127.0.0.1:(\d+)", self.log()))[1])

    def stop(self):
        process, self.process = self.process, None
        if process:
            process.terminate()
            try:
                self.assertEqual(process.wait(PATIENCE_SECONDS), 0, self.log())
            finally:
                process.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process = None

    def reload(self):
        before = self.log().count("Reload")
        self.process.send_signal(signal.SIGHUP)
        self.until(lambda: self.log().count("Reload") > before)

    def log(self):
        return (self.root / "log").read_text(encoding="utf-8")

    def until(self, look):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (seen := look()):
            if time.monotonic() > deadline or self.process.poll() is not None:
                self.fail(f"gave up waiting; last reply {getattr(self, 'last', '')}\n{self.log()}")
            time.sleep(0.05)
        return seen

    def ask(self, connection, method, path):
        try:
            connection.request(method, path, headers={"Host": "localhost"})
            reply = connection.getresponse()
            self.last = json.load(reply)
            return reply.status, self.last
        finally:
            connection.close()

    def get(self, path):
        return self.ask(http.client.HTTPConnection("127.0.0.1", self.port), "GET", path)[1]

    def post(self, path):
        def attempt():
            """The daemon opens its control socket just after it has announced its port."""
            try:
                return self.ask(UnixConnection(str(self.root / "control.sock"), 0), "POST", path)
            except (ConnectionRefusedError, FileNotFoundError):
                return None

        return self.until(attempt)

    def array(self, name, holds=lambda report: True):
        def look():
            report = self.get(f"/arrays/{name}")
            return "error" not in report and holds(report) and report

        return self.until(look)

    def status(self, name, status):
        return self.array(name, lambda report: report["status"] == status)

    def more_rounds(self, name, count=2):
        goal = self.array(name)["probes"]["rounds"] + count
        return self.array(name, lambda report: report["probes"]["rounds"] >= goal)

    def events(self):
        return [(e["state"], e["finding"]["kind"]) for e in reversed(self.get("/events")["events"])]

    def saved(self):
        path = self.root / "state/state.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}

    def baseline(self):
        """Of the only array, as saved; empty while there is none."""
        return next((each["baseline"] or {} for each in self.saved().get("arrays", [])), {})
