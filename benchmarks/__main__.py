"""Print the tables of docs/performance.md: ``python -m benchmarks [PART ...]``."""

import argparse
import logging
import os
import platform
import subprocess
import sys
from importlib.metadata import version

from benchmarks import processes, ratios

RATIOS = (
    *(ratios.gradient, ratios.sampling, ratios.bootstrap),
    *(processes.process, processes.commands, processes.sn),
)
PARTS = (*(part.__name__ for part in RATIOS), "scaling")
SIZES = (
    (1000, 0), (10_000, 0), (100_000, 0), (100, 10), (1000, 100), (10_000, 1000),
    (1000, 0, "fatigue-limit"), (10_000, 0, "fatigue-limit"), (100_000, 0, "fatigue-limit"),
)  # fmt: skip


def main() -> None:
    """Run the parts that are named, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    logging.getLogger("pymc").setLevel(logging.WARNING)
    packages = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie", "numba"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    # First, and a process each: a child's peak memory starts from its parent's.
    if "scaling" in parts:
        print("| Model | Rows | Fit, s | LOO, s | Prediction, s | Peak, GB |")
        print("|---" * 6 + "|", flush=True)
        for size in SIZES:
            command = [sys.executable, "-m", "benchmarks.scaling", *map(str, size)]
            subprocess.run(command, check=True)
    print("\n| Work | Baseline | pymc_bs | Times better |\n|---|---|---|---|")
    for part in RATIOS:
        if part.__name__ in parts:
            for row in part():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
