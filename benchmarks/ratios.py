"""Each piece of work beside its baseline. A function gives rows of the table that is printed."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import arviz as az
import numba.core.event
import numpy as np
import pymc as pm
from scipy import optimize

import pymc_bs as bs
from benchmarks import baseline, workload

Row = tuple[str, str, str, str]
ROWS = 10_000


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Give the seconds that some work takes on the clock, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def _row(work: str, theirs: float, ours: float, unit: str, *, rate: bool = False) -> Row:
    ratio = ours / theirs if rate else theirs / ours
    return work, f"{theirs:,.4g} {unit}", f"{ours:,.4g} {unit}", f"{ratio:.1f}"


def _both(family: str, seed: int = 0) -> tuple[Any, bs.LifetimeModel]:
    data = workload.table(ROWS, seed=seed)
    arrays = (data[columns].to_numpy() for columns in (workload.COVARIATES, "life", "failed"))
    return baseline.handwritten(*arrays, student=family == "bs-t"), workload.model(data, family)


def _gradient_call(model: Any, point: dict[str, Any]) -> Callable[[], Any]:
    function = model.logp_dlogp_function(ravel_inputs=True, mode="NUMBA")
    function.set_extra_values({})
    vector = np.concatenate([np.ravel(point[value.name]) for value in model.continuous_value_vars])
    call = partial(function._pytensor_function, vector)  # noqa: SLF001
    assert np.isfinite(call()[1]).all()
    return call


def gradient() -> Iterator[Row]:
    """Time one log-density and gradient near the truth, taking the best of alternating runs."""
    slopes, log_alpha, log_nu = np.array([0.5, -0.3, 0.2]), np.log(0.5), np.log(10.0)
    theirs = {"intercept": 5.0, "slopes": slopes, "alpha_log__": log_alpha, "nu_log__": log_nu}
    ours = {"centre(beta)": 5.0, "slopes(beta)": slopes, "centre(alpha)": log_alpha}
    for family in ("bs", "bs-t"):
        handwritten, model = _both(family)
        calls = [
            _gradient_call(handwritten, theirs),
            _gradient_call(model.pymc_model, ours | {"centre(nu)": log_nu}),
        ]
        runs = [[timeit.timeit(call, number=10) / 10 for call in calls] for _ in range(20)]
        yield _row(
            f"log-density and gradient, `{family}`", *np.min(runs, 0) * 1e9 / ROWS, "ns a row"
        )


def sampling() -> Iterator[Row]:
    """Give the least bulk ESS a second for the first call in a process."""
    handwritten, model = _both("bs", seed=1)
    options = {"chains": 4, "random_seed": 1, "progressbar": False}
    theirs, idata = timed(lambda: pm.sample(model=handwritten, nuts_sampler="nutpie", **options))
    ours, fit = timed(lambda: bs.sample(model, **options))
    least = min(float(values.min()) for values in az.ess(idata).data_vars.values())
    rates = least / theirs, fit.summary()["ess_bulk"].min() / ours
    yield _row("least bulk ESS, whole sampling call", *rates, "a second", rate=True)

    with numba.core.event.install_recorder("numba:compile") as recorder:
        bs.sample(workload.model(workload.table(500, seed=2)), **options)
    yield "second fit of the same structure", "", f"{len(recorder.buffer) // 2} compilations", ""


def process() -> Iterator[Row]:
    """Time a whole process that fits biaxial, with empty caches and then with full ones."""
    table = str(files("pymc_bs.datasets") / "data" / "biaxial.csv")
    ours = ["-m", "pymc_bs", "fit", table, "--formula", "cycles ~ log(work)", "--seed", "1"]
    seconds = []
    for arguments in ([str(Path(baseline.__file__)), table], ours):
        with tempfile.TemporaryDirectory() as cache:
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
            options = {"env": os.environ | caches, "check": True, "capture_output": True}
            run = partial(subprocess.run, [sys.executable, *arguments], **options)
            seconds.append((timed(run)[0], min(timed(run)[0] for _ in range(2))))
    for cache, pair in zip(("cold", "warm"), zip(*seconds, strict=True), strict=True):
        yield _row(f"whole process on biaxial, {cache} cache", *pair, "s")

    command = [sys.executable, "-X", "importtime", "-m", "pymc_bs", "--help"]
    elapsed, result = timed(lambda: subprocess.run(command, capture_output=True, text=True))
    imported = "imports PyMC" if "pytensor" in result.stderr else "no PyMC"
    yield "`pymc-bs --help`", "", f"{elapsed:.2f} s, {imported}", ""


def bootstrap() -> Iterator[Row]:
    """Time 2,000 refits of biaxial to resampled cases, each started from the full fit."""
    data, rng = bs.datasets.load("biaxial"), np.random.default_rng(1)
    mle = bs.fit_ml(bs.LifetimeModel("cycles ~ log(work)", data))
    x, y = np.log(data[["work", "cycles"]].to_numpy()).T
    start = mle.summary()["estimate"].to_numpy().copy()
    start[2] = np.log(start[2])

    def cost(theta: np.ndarray, x: np.ndarray, y: np.ndarray) -> float:
        half = (y - theta[0] - theta[1] * x) / 2
        terms = theta[2] - np.log(np.cosh(half)) + 2 * (np.sinh(half) * np.exp(-theta[2])) ** 2
        return float(terms.sum())

    cases = rng.integers(len(x), size=(2000, len(x)))
    theirs, _ = timed(lambda: [optimize.minimize(cost, start, (x[c], y[c])) for c in cases])
    ours, _ = timed(lambda: bs.bootstrap(mle, 2000, random_seed=1, progressbar=False))
    yield _row("2,000 bootstrap refits of biaxial", theirs, ours, "s")
