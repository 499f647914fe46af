"""Whole processes, beside their baselines."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._rows import Row, row, timed
from benchmarks.calibration.truths import simulated

_RELEASE = "0.2.0", "80c2978"
_SN = ["-m", "pymc_bs", "sn", "--seed", "1"]

_FORMULAS = {
    "laminate_panel": "kilocycles ~ log(stress_mpa)",
    "kevlar_vessels": "hours ~ log(stress_mpa) + (1 | spool)",
}


def _run(folder: str, *arguments: str) -> tuple[float, str]:
    caches = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": folder}
    options = {"env": os.environ | caches, "cwd": folder, "check": True, "capture_output": True}
    seconds, done = timed(lambda: subprocess.run([sys.executable, *arguments], **options))
    return seconds, done.stderr.decode()


def _cold_and_warm(folder: str, *arguments: str) -> tuple[float, float]:
    return _run(folder, *arguments)[0], min(_run(folder, *arguments)[0] for _ in range(2))


def _table(name: str) -> str:
    return str(files("pymc_bs.datasets") / "data" / f"{name}.csv")


def _fit(name: str) -> list[str]:
    model = ["--formula", _FORMULAS[name], "--event", "failed"]
    return ["-m", "pymc_bs", "fit", _table(name), *model, "--seed", "1"]


def process() -> Iterator[Row]:
    """Time a process that fits a small table, with empty caches and then with full ones."""
    for name in _FORMULAS:
        seconds = []
        for arguments in ([str(Path(__file__).with_name("baseline.py")), _table(name)], _fit(name)):
            with tempfile.TemporaryDirectory() as folder:
                seconds.append(_cold_and_warm(folder, *arguments))
        for cache, pair in zip(("cold", "warm"), zip(*seconds, strict=True), strict=True):
            yield row(f"whole process, `{name}`, {cache} cache", *pair, "s")


def commands() -> Iterator[Row]:
    """Time the commands that do not sample, and the reports, on the laminate with a warm cache."""
    fit, report = _fit("laminate_panel"), ["--report", "page.html", "--overwrite"]
    unsampled = {
        "fit --method ml": [*fit, "--method", "ml"],
        "predict": ["-m", "pymc_bs", "predict", "fit.nc", "--at", "stress_mpa=300"],
        "--help": ["-m", "pymc_bs", "--help"],
    }
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, *fit, "--save", "fit.nc")
        floor = _cold_and_warm(folder, "-c", "import pandas, scipy.optimize, scipy.special")[1]
        for name, arguments in unsampled.items():
            log = _run(folder, "-X", "importtime", *arguments)[1]
            heavy = " pymc.model" in log or " arviz" in log
            work = f"`{name}`, {'with' if heavy else 'without'} PyMC or ArviZ"
            seconds = min(_run(folder, *arguments)[0] for _ in range(2))
            yield row(f"{work}, against importing pandas and SciPy", floor, seconds, "s")
        columns = ["--life", "kilocycles", "--stress", "stress_mpa", "--event", "failed"]
        sn = [*_SN, _table("laminate_panel"), *columns]
        pair = (_cold_and_warm(folder, *command, *report)[1] for command in (fit, sn))
        yield row("`sn --report`, against `fit --report`", *pair, "s")


def _batches(count: int) -> pd.DataFrame:
    """Draw three specimens from each of some batches, on a straight line."""
    rng = np.random.default_rng(1)
    batch, stress = np.repeat(np.arange(count), 3), np.tile([250.0, 300.0, 360.0], count)
    noise = rng.normal(0, 0.3, count)[batch] + rng.normal(0, 0.3, len(batch))
    cycles = np.ceil(3e5 * (stress / 300) ** -5 * np.exp(noise))
    return pd.DataFrame({"stress": stress, "cycles": cycles, "failed": 1, "batch": batch})


def sn() -> Iterator[Row]:
    """Time `sn` beside a plain `fit`, and the README's command beside that of the last release."""
    tables = {name: simulated(name, 0)[1] for name in ("a line", "two slopes", "a steel")}
    tables |= {f"{count} batches": _batches(count) for count in (8, 500)}
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, "tests.csv"), index=False)
            batched = "batch" in table
            formula = "cycles ~ log(stress)" + " + (1 | batch)" * batched
            fit = ["-m", "pymc_bs", "fit", "--seed", "1", "--formula", formula]
            average = [*_SN, "--life=cycles", "--stress=stress", *["--batch=batch"] * batched]
            # The small tables come first, and their first runs fill the caches for the large one.
            runs = range(2 if len(table) < 100 else 1)
            pair = (
                min(_run(folder, *command, "tests.csv", "--event=failed")[0] for _ in runs)
                for command in (fit, average)
            )
            yield row(f"`sn` on {name}, against `fit`", *pair, "s")
    readme = [*_SN, "--dataset=laminate_panel", "--life=kilocycles", "--stress=stress_mpa"]
    version, commit = _RELEASE
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        # `python -m` looks in its own folder first, and so finds the release there.
        archive = subprocess.check_output(
            ["git", "archive", commit, "pymc_bs"], cwd=Path(__file__).parents[1]
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as package:
            package.extractall(old, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", old], check=True)
        pair = (_run(folder, *readme, "--report=report.html")[0] for folder in (old, new))
        yield row(f"the README's command, cold cache, against {version}", *pair, "s")
