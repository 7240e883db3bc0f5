#!/usr/bin/python3
"""What the daemon costs: beside node_exporter's md collector, with more arrays or devices, and at rest.

Needs wrk and prometheus-node-exporter on PATH. Exits with 1 if a target is missed.
"""

import argparse
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

TURNS = 5
TURN_SECONDS = 2
START_SECONDS = 900
MDSTAT = """Personalities : [raid5]
md0 : active raid5 sdf[5] sde[4] sdd[3] sdc[2] sdb[1] sda[0]
      4883151360 blocks super 1.2 level 5, 64k chunk, algorithm 2 [6/6] [UUUUUU]

unused devices: <none>
"""
# Without the metrics of its own Go runtime, which take most of its time and which sheard has no like of.
NODE_EXPORTER = ["prometheus-node-exporter", "--collector.disable-defaults", "--collector.mdadm",
                 "--web.disable-exporter-metrics"]
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Server:
    pid: int
    url: str

    def cpu_seconds(self) -> float:
        # This is how clock_getcpuclockid() names the CPU clock of a process.
        return time.clock_gettime(~self.pid << 3 | 2)

    def resident_mib(self) -> float:
        return number(r"VmRSS:\s+(\d+)", Path(f"/proc/{self.pid}/status").read_text()) / 1024

    def metrics(self) -> str:
        try:
            with OPENER.open(self.url, timeout=60) as reply:
                return reply.read().decode()
        except OSError:
            return ""

    def wait_until_learned(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while 'status="learning"} 1' in (text := self.metrics()) or 'status="ok"} 1' not in text:
            if not text or time.monotonic() > deadline:
                sys.exit(f"cost: the arrays were not learned:\n{text}")
            time.sleep(1)


@dataclass
class Cost:
    scrapes_per_second: float
    cpu_us_per_scrape: float
    resident_mib: float


def number(pattern: str, text: str) -> float:
    found = re.search(pattern, text)
    if not found:
        sys.exit(f"cost: no {pattern} in:\n{text}")
    return float(found[1])


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as held:
        return f"127.0.0.1:{held.getsockname()[1]}"


@contextmanager
def serving(command: list[str], address: str, ready: str) -> Iterator[Server]:
    """Runs the command, and waits until its metrics hold the text."""
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            server = Server(process.pid, f"http://{address}/metrics")
            deadline = time.monotonic() + START_SECONDS
            while ready not in server.metrics():
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    sys.exit(f"cost: {command[0]} did not get ready:\n{log.read()}")
                time.sleep(1)
            yield server
        finally:
            process.terminate()
            process.wait()


@contextmanager
def demo(sheard: str, arrays: int = 0) -> Iterator[Server]:
    """Healthy simulated arrays that have been learned, at the default settings; by default as many as the demo has."""
    address = free_address()
    with tempfile.TemporaryDirectory() as folder:
        command = [sheard, "--demo", "--demo-faults", "never", "--listen", address,
                   "--control-socket", f"{folder}/control", "--demo-pace", "default"]
        command += ["--demo-arrays", str(arrays)] if arrays else []
        with serving(command, address, "sheard_array_status") as server:
            server.wait_until_learned()
            yield server


@contextmanager
def node_exporter() -> Iterator[Server]:
    """On a made-up /proc and /sys with one array."""
    address = free_address()
    with tempfile.TemporaryDirectory() as root:
        Path(root, "mdstat").write_text(MDSTAT)
        command = [*NODE_EXPORTER, f"--path.procfs={root}", f"--path.sysfs={root}", f"--web.listen-address={address}"]
        with serving(command, address, 'node_md_disks{device="md0",state="active"} 6') as server:
            yield server


def scrape_turn(server: Server) -> Cost:
    """One connection that is kept alive, as Prometheus scrapes."""
    before = server.cpu_seconds()
    output = subprocess.run(["wrk", "-t1", "-c1", f"-d{TURN_SECONDS}s", server.url],
                            check=True, capture_output=True, text=True).stdout
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(f"cost: scrapes failed:\n{output}")
    cpu_us = 1e6 * (server.cpu_seconds() - before) / number(r"(\d+) requests in", output)
    return Cost(number(r"Requests/sec:\s+([\d.]+)", output), cpu_us, server.resident_mib())


def compare(servers: dict[str, Server]) -> list[Cost]:
    """Takes turns, so that other load on the machine falls on all alike. Prints the medians."""
    turns = [[scrape_turn(server) for server in servers.values()] for _ in range(TURNS)]
    costs = [Cost(*(statistics.median(getattr(turn, field) for turn in own) for field in vars(own[0])))
             for own in zip(*turns)]
    print(f"\n{'':44}{'scrapes/s':>10}{'CPU us each':>13}{'resident MiB':>14}")
    for name, cost in zip(servers, costs):
        print(f"{name:44}{cost.scrapes_per_second:10.0f}{cost.cpu_us_per_scrape:13.0f}{cost.resident_mib:14.1f}")
    return costs


def verdict(what: str, value: float, most: float) -> bool:
    met = value <= most
    print(f"{'ok  ' if met else 'MISS'} {what}: {value:.3g} (at most {most:g})", flush=True)
    return met


def against_node_exporter(ours: Server, theirs: Server) -> list[bool]:
    """Speed has no target: most of a scrape's time is the round trip, which varies with the machine."""
    mine, other = compare({"sheard, 1 array": ours, "node_exporter, md collector alone": theirs})
    print(f"     scrapes, times node_exporter's: {mine.scrapes_per_second / other.scrapes_per_second:.3g}")
    return [verdict("memory, times node_exporter's", mine.resident_mib / other.resident_mib, most=0.5)]


def beside_node_exporter(sheard: str) -> list[bool]:
    with demo(sheard, arrays=1) as ours, node_exporter() as theirs:
        return against_node_exporter(ours, theirs)


def with_more_arrays(sheard: str) -> list[bool]:
    with (demo(sheard, arrays=10) as ten,
          demo(sheard, arrays=100) as hundred):
        few, many = compare({"sheard, 10 arrays": ten, "sheard, 100 arrays": hundred})
    return [verdict("time of a scrape, 100 arrays over 10", few.scrapes_per_second / many.scrapes_per_second, most=10),
            verdict("memory, 100 arrays over 10", many.resident_mib / few.resident_mib, most=10)]


def at_rest(sheard: str) -> list[bool]:
    """Three default intervals, with a scrape every 15 s."""
    with demo(sheard) as server:
        start, before = time.monotonic(), server.cpu_seconds()
        for _ in range(12):
            time.sleep(15)
            server.metrics()
        percent = 100 * (server.cpu_seconds() - before) / (time.monotonic() - start)
    print()
    return [verdict("percent of a core, the demo at the default interval", percent, most=0.1)]


def make_machine(root: Path, volumes: int) -> None:
    """The sysfs of a mirror, beside so many plain logical volumes."""
    files = {"md0/md/" + name: text for name, text in {
        "array_state": "clean", "level": "raid1", "raid_disks": "2", "degraded": "0", "sync_action": "idle",
        "metadata_version": "1.2", "uuid": "0123abcd-0000-1111-2222-333344445555"}.items()}
    for slot, disk in enumerate(["sda", "sdb"]):
        files |= {f"md0/md/dev-{disk}/state": "in_sync", f"md0/md/dev-{disk}/slot": str(slot), f"{disk}/size": "2048"}
    for number in range(volumes):
        files |= {f"dm-{number}/dm/name": f"vg-lv{number}", f"dm-{number}/dm/uuid": f"LVM-{number:064}",
                  f"dm-{number}/slaves/sdc": ""}
    for name, text in (files | {"../../kernel/uevent_seqnum": "1"}).items():
        path = (root / "sys/class/block" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    (root / "dev").mkdir()
    (root / "dev/md0").write_bytes(bytes(1 << 20))


@contextmanager
def machine(sheard: str, volumes: int) -> Iterator[Server]:
    address = free_address()
    with tempfile.TemporaryDirectory(dir="/var/tmp") as root:
        make_machine(Path(root), volumes)
        Path(root, "config").write_text(
            f"[daemon]\nlisten = {address}\nsysfs_root = {root}/sys\ndev_root = {root}/dev\nstate_dir = {root}/state\n"
            f"control_socket = {root}/control\nalert_socket = none\nreports_dir = none\njournal = no\n")
        with serving([sheard, "--config", f"{root}/config"], address, "sheard_array_status") as server:
            yield server


def beside_plain_volumes(sheard: str) -> list[bool]:
    """Two idle minutes, which hold two full rescans, and then scrapes."""
    with machine(sheard, 0) as bare, machine(sheard, 300) as full:
        time.sleep(10)
        before = bare.cpu_seconds(), full.cpu_seconds()
        time.sleep(120)
        ratio = (full.cpu_seconds() - before[1]) / (bare.cpu_seconds() - before[0])
        few, many = compare({"sheard, 1 array": bare, "the same beside 300 plain volumes": full})
    return [verdict("idle CPU with 300 plain volumes, over none", ratio, most=1.5),
            verdict("time of a scrape, likewise", few.scrapes_per_second / many.scrapes_per_second, most=1.5)]


def main() -> int:
    parts = {"beside": beside_node_exporter, "arrays": with_more_arrays, "rest": at_rest,
             "discovery": beside_plain_volumes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheard", help="the daemon's executable")
    parser.add_argument("--only", choices=parts, help="run one part")
    options = parser.parse_args()
    for program in "wrk", "prometheus-node-exporter":
        if not shutil.which(program):
            sys.exit(f"cost: {program} is missing (Debian: {program})")
    met = [all(part(options.sheard)) for name, part in parts.items() if options.only in (None, name)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
