#!/usr/bin/python3
"""What the daemon and the alert runner write for a burst of alerts to six hooks.

Usage: spool_bench.py BUILD_DIR. Fails unless twice the alerts cost less than three times as much."""

import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ACTIVATE = 'exec 3<&0 </dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'
HOOKS = 6


def written_bytes(pid: int) -> int:
    counters = dict(line.split(": ") for line in Path(f"/proc/{pid}/io").read_text().splitlines())
    return int(counters["wchar"])


def configure(root: Path, alerts: int) -> None:
    """Each section names a device that is not there, which is one alert."""
    for name in "spool", "hooks", "sys":
        (root / name).mkdir(0o755)
    for hook in range(HOOKS):
        (root / f"hooks/{hook}").write_text("#!/bin/sh\nprintf . >>done\n")
        (root / f"hooks/{hook}").chmod(0o755)
    keys = {"listen": "127.0.0.1:0", "discover": "no", "journal": "no", "control_socket": "none",
            "state_dir": root / "state", "alert_socket": root / "socket", "sysfs_root": root / "sys"}
    lines = ["[daemon]", *(f"{key} = {value}" for key, value in keys.items())]
    lines += [f"[array a{number}]\ndevice = {root}/none{number}" for number in range(alerts)]
    (root / "conf").write_text("\n".join(lines) + "\n")
    (root / "done").touch()


def burst(build: Path, alerts: int) -> int:
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        root = Path(folder)
        configure(root, alerts)
        listener.bind(str(root / "socket"))
        listener.listen()
        start = time.monotonic()
        commands = [[f"{build}/sheard", "--config", "conf"],
                    ["sh", "-c", ACTIVATE, "sh", f"{build}/sheard-alert", "spool", "hooks"]]
        programs = [subprocess.Popen(command, stdin=listener.fileno(), stdout=subprocess.DEVNULL,
                                     stderr=subprocess.DEVNULL, cwd=root) for command in commands]
        try:
            while (root / "done").stat().st_size < alerts * HOOKS:
                assert all(program.poll() is None for program in programs) and time.monotonic() < start + 600
                time.sleep(0.1)
            daemon, runner = (written_bytes(program.pid) for program in programs)
        finally:
            for program in programs:
                program.terminate()
                program.wait()
    print(f"{alerts} alerts: {time.monotonic() - start:.1f} s; the daemon wrote {daemon / 2**20:.1f} MiB, "
          f"the runner and its hooks {runner / 2**20:.1f} MiB")
    return daemon + runner


if __name__ == "__main__":
    costs = [burst(Path(sys.argv[1]).resolve(), alerts) for alerts in (150, 300)]
    sys.exit(costs[1] >= 3 * costs[0])
