"""Whole processes, beside their baselines."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from benchmarks._rows import Row, row, timed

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
        sn = ["-m", "pymc_bs", "sn", _table("laminate_panel"), *columns, "--seed", "1"]
        pair = (_cold_and_warm(folder, *command, *report)[1] for command in (fit, sn))
        yield row("`sn --report`, against `fit --report`", *pair, "s")
