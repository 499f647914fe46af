"""Work inside one process, beside its baseline. A function gives rows of the table."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import arviz as az
import numba.core.event
import numpy as np
import pandas as pd
import pymc as pm
from scipy import optimize

import pymc_bs as bs
from benchmarks import baseline, workload
from benchmarks._rows import Row, row, timed

ROWS = 10_000
_OPTIONS: dict[str, Any] = {"chains": 4, "random_seed": 1, "progressbar": False}


def _handwritten(data: pd.DataFrame, family: str = "bs") -> Any:
    arrays = (data[columns].to_numpy() for columns in (workload.COVARIATES, "life", "failed"))
    return baseline.regression(*arrays, family, data["batch"] if data["batch"].any() else None)


def _gradient_call(model: Any) -> Callable[[], Any]:
    function = model.logp_dlogp_function(ravel_inputs=True, mode="NUMBA")
    function.set_extra_values({})
    point = model.initial_point()
    vector = np.concatenate([np.ravel(point[value.name]) for value in model.continuous_value_vars])
    call = partial(function._pytensor_function, vector)  # noqa: SLF001
    assert np.isfinite(call()[1]).all()
    return call


def gradient() -> Iterator[Row]:
    """Time a log-density and gradient at the priors' centres, the best of alternating runs."""
    data = workload.table(ROWS)
    for family in ("bs", "weibull", "lognormal", "wll", "bs-t", "nwx"):
        rival = "weibull" if family == "nwx" else family
        models = _handwritten(data, rival), workload.model(data, family).pymc_model
        calls = [_gradient_call(model) for model in models]
        runs = [[timeit.timeit(call, number=10) / 10 for call in calls] for _ in range(20)]
        work = f"gradient, `{family}`"
        if rival != family:
            work += ", against the Weibull's"
        yield row(work, *np.min(runs, 0) * 1e9 / ROWS, "ns a row")


def _effective(work: str, handwritten: Any, model: bs.LifetimeModel) -> Row:
    theirs, idata = timed(lambda: pm.sample(model=handwritten, nuts_sampler="nutpie", **_OPTIONS))
    ours, fit = timed(lambda: bs.sample(model, **_OPTIONS))
    shared = [variable.name for variable in handwritten.free_RVs if variable.name != "z"]
    least = min(float(ess.min()) for ess in az.ess(idata, var_names=shared).data_vars.values())
    rates = least / theirs, fit.summary()["ess_bulk"].min() / ours
    return row(f"effective draws, {work}", *rates, "a second", rate=True)


def sampling() -> Iterator[Row]:
    """Give the least bulk ESS of the parameters, over the time of the whole sampling call."""
    # Both sides then find their compiled code on the disk, whatever ran before.
    small = workload.table(200)
    _effective("", _handwritten(small), workload.model(small))
    designs = {"normal covariates": {}, "one run-out time": {"common_stop": True}}
    for name, design in (designs | {"1,000 groups of ten": {"groups": 1000}}).items():
        data = workload.table(ROWS, seed=1, **design)
        yield _effective(name, _handwritten(data), workload.model(data))

    panel = bs.datasets.load("laminate_panel")
    columns = (panel[name].to_numpy(float) for name in ("stress_mpa", "kilocycles"))
    curve = {"stress": "stress_mpa", "curve": "random-limit", "family": "lognormal"}
    yield _effective(
        "`random-limit` on the laminate",
        baseline.latent_limits(*columns, panel["failed"].to_numpy(bool)),
        bs.LifetimeModel("kilocycles ~ 1", panel, event="failed", **curve),
    )

    with numba.core.event.install_recorder("numba:compile") as recorder:
        bs.sample(workload.model(workload.table(500, seed=2)), **_OPTIONS)
    yield "second fit of the same structure", "", f"{len(recorder.buffer) // 2} compilations", ""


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
    yield row("2,000 bootstrap refits of biaxial", theirs, ours, "s")
