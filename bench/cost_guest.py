#!/usr/bin/python3
"""What routine probing at the default settings takes from drives and from a foreground load.

Runs as root in a test guest, on three md arrays that hold nothing: md0 stays idle, and md1 and md2
carry a light and a heavy random-read load. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cost import NODE_EXPORTER, Server, against_node_exporter, free_address, number, serving, verdict

DEPTHS = {"md1": 2, "md2": 16}
LOAD_READ_BYTES = 4096
PROBE_READ_BYTES = 512  # one sector of the guest's drives
TICK_SECONDS = 0.5
INTERVAL_SECONDS = 60


@contextmanager
def daemon(array: str, folder: Path, settings: str = "") -> Iterator[Server]:
    address = free_address()
    config = folder / f"{array}.conf"
    config.write_text(f"[daemon]\nlisten = {address}\nstate_dir = {folder}/{array}\ncontrol_socket = none\n"
                      f"discover = no\n{settings}\n[array {array}]\ndevice = /dev/{array}\n")
    with serving(["sheard", "--config", str(config)], address, "sheard_array_status") as server:
        yield server


def learn(arrays: list[str], folder: Path) -> None:
    """In a hurry, since only the rounds that follow are measured."""
    with ExitStack() as stack:
        for server in [stack.enter_context(daemon(array, folder, "max_rate = 400")) for array in arrays]:
            server.wait_until_learned()


@contextmanager
def load(array: str) -> Iterator[int]:
    with subprocess.Popen(["fio", "--name=load", f"--filename=/dev/{array}", "--readonly", "--rw=randread",
                           f"--bs={LOAD_READ_BYTES}", "--direct=1", "--ioengine=libaio", f"--iodepth={DEPTHS[array]}", "--thread",
                           "--time_based", "--runtime=1d", "--norandommap", "--eta=never",
                           "--output=/dev/null"]) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def reads_by(pid: int, read_bytes: int) -> float:
    return number(r"\nread_bytes: (\d+)", Path(f"/proc/{pid}/io").read_text()) / read_bytes


def busy_seconds(array: str) -> list[float]:
    members = sorted(Path(f"/sys/block/{array}/slaves").iterdir())
    return [int((member / "stat").read_text().split()[9]) / 1000 for member in members]


def rounds_of(server: Server) -> float:
    return number(r"sheard_probe_rounds_total\{.*\} (\d+)", server.metrics())


def loss_verdict(array: str, samples: list[tuple[float, float, float]]) -> bool:
    """Samples are of the time, fio's reads and the daemon's. Two whole runs differ by more than 1% from
    noise alone, so this compares one run with its own ticks in which the daemon did not read."""
    ticks = [[after - before for before, after in zip(*pair)] for pair in zip(samples, samples[1:])]
    quiet = [tick for earlier, tick in zip(ticks, ticks[1:]) if not earlier[2] and not tick[2]]
    seconds, served, probes = (sum(column) for column in zip(*ticks[1:]))
    undisturbed = sum(tick[1] for tick in quiet) / sum(tick[0] for tick in quiet)
    # How far chance alone moves the result, from the scatter of the quiet ticks.
    scatter = statistics.stdev(tick[1] - undisturbed * tick[0] for tick in quiet)
    error = 100 * scatter * (len(ticks) - 1 - len(quiet)) ** 0.5 / served
    print(f"depth {DEPTHS[array]}: {served / seconds:.1f} reads/s, {undisturbed:.1f} between rounds; "
          f"the daemon's {probes:.0f} reads were {100 * probes / served:.2f}% of fio's; "
          f"standard error of the loss {error:.2f}%")
    return verdict(f"percent of fio's throughput lost at depth {DEPTHS[array]}",
                   100 * (1 - served / seconds / undisturbed), most=1)


def probing(folder: Path, seconds: float) -> list[bool]:
    with ExitStack() as stack:
        servers = {array: stack.enter_context(daemon(array, folder)) for array in ["md0", *DEPTHS]}
        loads = {array: stack.enter_context(load(array)) for array in DEPTHS}
        time.sleep(15)  # for fio to start, and the round that follows a start to end
        busy, rounds = busy_seconds("md0"), rounds_of(servers["md0"])
        samples: dict[str, list[tuple[float, float, float]]] = {array: [] for array in DEPTHS}
        for _ in range(int(seconds / TICK_SECONDS)):
            for array, pid in loads.items():
                samples[array].append((time.monotonic(), reads_by(pid, LOAD_READ_BYTES),
                                       reads_by(servers[array].pid, PROBE_READ_BYTES)))
            time.sleep(TICK_SECONDS)
        busiest = max(after - before for before, after in zip(busy, busy_seconds("md0")))
        rounds = rounds_of(servers["md0"]) - rounds

    if not rounds:
        sys.exit(f"cost: no round ended in {seconds:.0f} s; give it more --seconds")
    # Whichever is more: the share of the run, or of the intervals that its rounds stand for.
    print(f"idle: the busiest drive spent {busiest:.2f} s on {rounds:.0f} rounds in {seconds:.0f} s")
    share = busiest / min(seconds, rounds * INTERVAL_SECONDS)
    return [verdict("percent of the busiest drive's time", 100 * share, most=0.5),
            *(loss_verdict(array, samples[array]) for array in DEPTHS)]


def beside_node_exporter(folder: Path) -> list[bool]:
    address = free_address()
    command = [*NODE_EXPORTER, f"--web.listen-address={address}"]
    with daemon("md0", folder) as ours, serving(command, address, "node_md_disks") as theirs:
        return against_node_exporter(ours, theirs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="how long to measure probing")
    parser.add_argument("--only", choices=["probing", "beside"], help="run one part")
    options = parser.parse_args()
    met = []
    with tempfile.TemporaryDirectory() as folder:
        learn(["md0", *DEPTHS], Path(folder))
        if options.only != "beside":
            met += probing(Path(folder), options.seconds)
        if options.only != "probing":
            subprocess.run(["mdadm", "--quiet", "--stop", *(f"/dev/{array}" for array in DEPTHS)], check=True)
            met += beside_node_exporter(Path(folder))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
