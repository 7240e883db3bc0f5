"""The Jaccard index between real and simulated member commands; see replay_md.sh.

md sends writes, and the reads for their parity, a page at a time, and leaves it to the block layer
to join them. So the real pages are joined within each chunk before they are compared.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple

CHUNK_SECTORS = 128
PAGE_SECTORS = 8
TARGET_OVERALL = 0.95


class Command(NamedTuple):
    slot: int
    kind: str
    sector: int
    sectors: int


def real_commands(path: Path, members: list[str]) -> Iterator[Command]:
    places = {}
    for slot, member in enumerate(members):
        device, data_start = member.rsplit(",", 1)
        places[device] = slot, int(data_start)
    for line in path.read_text(errors="replace").splitlines():
        match line.split():
            case [device, _, _, _, _, "Q", flags, sector, "+", sectors, *_]:
                slot, start = places[device]
                if int(sector) >= start:  # the superblock lies before the data
                    kind = "W" if "W" in flags else "R"
                    yield Command(slot, kind, int(sector) - start, int(sectors))


def simulated_commands(path: Path) -> Iterator[Command]:
    for line in path.read_text().splitlines():
        _, slot, kind, sector, _, sectors = line.split()
        yield Command(int(slot), kind, int(sector), int(sectors))


def pages(commands: Iterable[Command]) -> Counter[Command]:
    return Counter(
        command._replace(sector=sector, sectors=PAGE_SECTORS)
        for command in commands
        for sector in range(command.sector, command.sector + command.sectors, PAGE_SECTORS)
    )


def joined(unused: Counter[Command]) -> Counter[Command]:
    commands: Counter[Command] = Counter()
    for first in sorted(unused):
        while unused[first]:
            page = first
            while unused[page] and page.sector // CHUNK_SECTORS == first.sector // CHUNK_SECTORS:
                unused[page] -= 1
                page = page._replace(sector=page.sector + PAGE_SECTORS)
            commands[first._replace(sectors=page.sector - first.sector)] += 1
    return commands


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", nargs="+", required=True, metavar="MAJOR,MINOR,DATA_SECTOR")
    parser.add_argument("--traces", nargs="+", required=True, metavar="STEM")
    arguments = parser.parse_args()

    print(f"{'Workload':18}{'md':>6}{'replay':>8}{'Jaccard':>9}")
    shared = either = 0
    reads_exact = True
    for stem in arguments.traces:
        real = joined(pages(real_commands(Path(f"{stem}.members"), arguments.members)))
        simulated = Counter(simulated_commands(Path(f"{stem}.simulated")))
        both, union = (real & simulated).total(), (real | simulated).total()
        print(f"{Path(stem).name:18}{real.total():6}{simulated.total():8}{both / union:9.1%}")
        shared += both
        either += union
        if all(command.kind == "R" for command in simulated):
            reads_exact &= both == union
    print(f"{'overall':32}{shared / either:9.1%}")
    return 0 if reads_exact and shared / either >= TARGET_OVERALL else 1


if __name__ == "__main__":
    sys.exit(main())
