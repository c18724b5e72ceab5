"""Run the benchmarks: `python launch.py bench [NAME...]`. The exit status is 1 if one fails or misses a target.

Each runs in a process of its own, so that it inherits no other's memory, caches or threads.
"""

import argparse
import importlib
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
NAMES = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))


def hardware():
    processors = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", processors.read_text()) if processors.exists() else None
    parts = [model[1] if model else platform.processor() or platform.machine(), f"{os.cpu_count()} cores"]
    if hasattr(os, "sysconf"):
        parts.append(f"{os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES') / 2**30:.0f} GiB")
    software = [platform.system(), f"Python {platform.python_version()}", f"highspy {version('highspy')}"]
    return f"{', '.join(parts)}; {', '.join(software)}"


def measure(name):
    """Print a benchmark's figures as they come, and tell whether it gave any and met every target."""
    module = importlib.import_module(f"tests.benchmarks.bench_{name}")
    summary = (module.__doc__ or "").strip().partition("\n")[0]
    print(f"\n{name}: {summary}", flush=True)
    verdicts = []
    for figure in module.measure():
        print(figure, flush=True)
        verdicts.append(figure.met)
    return bool(verdicts) and all(verdicts)


def main():
    parser = argparse.ArgumentParser(prog="python launch.py bench", description="Measure speed and memory.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
    parser.add_argument("--in-process", action="store_true", help="do not start a new process, as for a profiler")
    options = parser.parse_args()
    names = options.names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(NAMES)}")
    if options.in_process:
        return int(False in [measure(name) for name in names])

    print(hardware(), flush=True)
    command = [sys.executable, "-m", "tests.benchmarks", "--in-process"]
    failed = [name for name in names if subprocess.run([*command, name], cwd=FOLDER.parents[1]).returncode]
    print(f"\nFailed or missed a target: {', '.join(failed)}" if failed else "\nEvery target was met.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")
    sys.exit(main())
