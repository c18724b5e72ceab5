"""Loading tables, and refusing input that is past a limit.

Synthetic bids with seeded figures are spread over 96 quarter hours and 30 areas. Each file is loaded from disk by a
fresh interpreter that has already imported the engine. The time is the wall time of `engine.load`, the best of three,
and the memory is the peak of the whole process. Growth compares the time per bid at 400,000 and at 100,000 bids.
"""

import json
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from tests.benchmarks.figures import Figure

LOADER = """
import json, sys, time
import engine, engine.formats.tables.reader
began = time.perf_counter()
try:
    outcome = len(engine.load(sys.argv[1]).bids)
except engine.CaseError as error:
    outcome = str(error)
seconds = time.perf_counter() - began
peak_kb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(json.dumps([seconds, peak_kb / 1000, outcome]))
"""


def loaded(path: Path, tries: int = 3) -> tuple[float, float, int | str]:
    command = [sys.executable, "-c", LOADER, str(path)]
    runs = [json.loads(subprocess.run(command, capture_output=True, check=True).stdout) for _ in range(tries)]
    return tuple(min(runs))


def bid_lines(count: int, *, local: bool = False) -> Iterator[str]:
    draw = random.Random(1)
    yield "Bid ID;Zone;Start;Direction;Volume [MW];Price [€/MWh]\n" if local else "id,area,start,direction,mw,price\n"
    for number in range(count):
        clock = f"{number % 96 // 4:02}:{number % 4 * 15:02}"
        start = f"02.03.2026 {clock}" if local else f"2026-03-02T{clock}:00Z"
        direction, price = draw.choice(("up", "down")), draw.randint(-5000, 50_000) / 100
        line = f"bid-{number},A{draw.randrange(30)},{start},{direction},{draw.randint(1, 200)},"
        yield f"{line.replace(',', ';')}{str(price).replace('.', ',')}\n" if local else f"{line}{price}\n"


def write_bids(path: Path, count: int, *, local: bool = False) -> Path:
    with path.open("w", encoding="cp1252") as stream:
        stream.writelines(bid_lines(count, local=local))
    return path


def write_zeros(path: Path, names: list[str], megabytes: int) -> Path:
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            with archive.open(name, "w") as member:
                for _ in range(megabytes):
                    member.write(bytes(1_000_000))
    return path


def past_limits(folder: Path) -> Iterator[tuple[str, Path]]:
    with (folder / "large.csv").open("wb") as stream:
        stream.truncate(200_000_001)
    yield "a file over 200 MB", folder / "large.csv"
    yield "an archive over 1 GB", write_zeros(folder / "bomb.zip", [f"{n}.csv" for n in range(6)], 170)
    yield "a workbook over 1 GB", write_zeros(folder / "bomb.xlsx", ["xl/workbook.xml"], 1001)
    (folder / "deep.json").write_text('{"bids":' + "[" * 50_000_000)
    yield "deep nesting", folder / "deep.json"
    rows = "".join(f"b{number},A,2026-03-02T10:00Z,up,5,20\n" for number in range(1_000_000))
    (folder / "auction.csv").write_text(f"id,area,start,direction,mw,price\n{rows}")
    yield "1,000,000 bids in one auction", folder / "auction.csv"


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        seconds, megabytes, count = loaded(write_bids(folder / "bids.csv", 100_000))
        assert count == 100_000, count
        yield Figure("100,000 bids from CSV", seconds, "s", at_most=2)
        yield Figure("100,000 bids from CSV, memory", megabytes, "MB")
        local, _, count = loaded(write_bids(folder / "local.csv", 100_000, local=True))
        assert count == 100_000, count
        yield Figure("100,000 bids from CSV with decimal commas and local times", local, "s", at_most=2)
        larger, megabytes, count = loaded(write_bids(folder / "larger.csv", 400_000), tries=2)
        assert count == 400_000, count
        yield Figure("time per bid at 400,000 against 100,000", larger / 4 / seconds, "×", at_most=1.5)
        yield Figure("400,000 bids from CSV, memory", megabytes, "MB")
        for what, path in past_limits(folder):
            seconds, megabytes, message = loaded(path, tries=1)
            assert "limit" in str(message), message
            yield Figure(f"refusing {what}", seconds, "s", at_most=2)
            yield Figure(f"refusing {what}, memory", megabytes, "MB", at_most=500)
