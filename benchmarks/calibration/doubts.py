"""How often a table gets a warning: clean ones of several designs, and ones that were misread."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import pymc_bs as bs

Case = tuple[str, pd.DataFrame, dict[str, Any]]


def _logbook(rng: np.random.Generator, table: pd.DataFrame) -> pd.DataFrame:
    """Add columns such as a laboratory keeps, none of which bears on the life."""
    size = len(table)
    return table.assign(
        specimen=np.arange(1, size + 1),
        machine=rng.integers(1, 4, size),
        operator=rng.choice(["AK", "MB"], size),
        polished=rng.integers(0, 2, size),
        remarks=np.where(rng.random(size) < 0.15, "see photo", None),
        diameter=rng.normal(6, 0.02, size).round(2),
    )


def _typed(rng: np.random.Generator, lives: np.ndarray) -> np.ndarray:
    digits = rng.choice([2, 3, 3, 6])
    return np.array([float(f"{life:.{digits}g}") for life in lives])


def sn_test(rng: np.random.Generator, stopped: float, early: float = 0.0) -> pd.DataFrame:
    """Simulate 12 to 40 specimens, a share of them ``stopped`` at a round life, and some early."""
    levels = np.linspace(400, rng.choice([200, 320]), 4).round()
    stress = np.repeat(levels, rng.choice([3, 4, 6, 10]))
    scatter = rng.choice([0.15, 0.4, 0.8]) * rng.standard_normal(len(stress))
    medians = rng.uniform(2e4, 2e5) * (stress / 400) ** -rng.uniform(4, 12)
    lives = _typed(rng, medians * np.exp(scatter))
    limit = float(f"{np.quantile(lives, 1 - stopped):.1g}") if stopped else np.inf
    removed = rng.random(len(lives)) < early
    removed_at = _typed(rng, lives * rng.uniform(0.2, 1, len(lives)))
    seen = np.minimum(np.where(removed, removed_at, lives), limit)
    failed = ~removed & (lives < limit)
    table = pd.DataFrame({"stress": stress, "cycles": seen, "failed": failed.astype(int)})
    hz = np.where(stress == stress.min(), 30, 10)
    return _logbook(rng, table.assign(hz=hz, hours=seen / 36000))


def _one_sample(rng: np.random.Generator, fleet: bool) -> Case:
    size = rng.choice([30, 100] if fleet else [6, 12, 30, 100])
    lives = _typed(rng, rng.uniform(100, 5000) * rng.weibull(rng.choice([1, 2, 5]), size))
    ages = np.full(size, np.inf)
    if fleet:
        ages = _typed(rng, np.median(lives) * rng.uniform(0.05, rng.choice([1.2, 3]), size))
    table = pd.DataFrame({"t": np.minimum(lives, ages), "failed": 1 * (lives <= ages)})
    table = _logbook(rng, table)
    if fleet:
        return "t ~ 1", table, _EVENT
    return "t ~ 1", table.drop(columns="failed"), {}


def _fleet_under_load(rng: np.random.Generator) -> Case:
    size = rng.choice([15, 40, 200])
    load = rng.uniform(1, 2, size).round(2)
    lives = _typed(rng, 1000 * load**-2 * rng.weibull(rng.choice([1, 2, 5]), size))
    ages = _typed(rng, np.median(lives) * rng.exponential(rng.choice([0.7, 2.5]), size))
    table = pd.DataFrame(
        {"load": load, "t": np.minimum(lives, ages), "failed": 1 * (lives <= ages)}
    )
    return "t ~ log(load)", _logbook(rng, table), _EVENT


def _with_run_outs(rng: np.random.Generator) -> pd.DataFrame:
    while True:
        table = sn_test(rng, rng.uniform(0.1, 0.6))
        if 2 <= (table["failed"] == 0).sum() <= len(table) - 5:
            return table


def _pooled(rng: np.random.Generator) -> Case:
    table = sn_test(rng, 0).drop(columns=["failed", "hours"])
    ratio = np.resize([-1, 0.1], len(table))
    return _LINE, table.assign(c=ratio, cycles=table["cycles"] / np.where(ratio > 0, 5, 1)), {}


_LINE, _EVENT = "cycles ~ log(stress)", {"event": "failed"}
CLEAN: dict[str, Callable[[np.random.Generator], Case]] = {
    "S-N, all failed": lambda rng: (_LINE, sn_test(rng, 0).drop(columns="failed"), {}),
    "S-N, run-outs": lambda rng: (_LINE, _with_run_outs(rng), _EVENT),
    "S-N, a fifth removed early": lambda rng: (_LINE, sn_test(rng, 0, 0.2), _EVENT),
    "one sample": lambda rng: _one_sample(rng, False),
    "a fleet of mixed ages": lambda rng: _one_sample(rng, True),
    "the same, under mixed loads": _fleet_under_load,
}
# The columns that tell are all called c, so that only their numbers can.
MISREAD: dict[str, Callable[[np.random.Generator], Case]] = {
    "inverted": lambda rng: (
        _LINE,
        _with_run_outs(rng).pipe(lambda t: t.assign(c=1 - t.pop("failed"))),
        {"event": "c"},
    ),
    "status not used": lambda rng: (_LINE, _with_run_outs(rng).rename(columns={"failed": "c"}), {}),
    "no status": lambda rng: (_LINE, _with_run_outs(rng).drop(columns="failed"), {}),
    "a factor of 5 pooled": _pooled,
    "sides swapped": lambda rng: (
        "a ~ log(c)",
        sn_test(rng, 0).rename(columns={"stress": "a", "cycles": "c"})[["a", "c"]],
        {},
    ),
}


def warned(make: Callable[[np.random.Generator], Case], count: int) -> list[str]:
    """Give the first doubt about each of ``count`` tables that gets one."""
    found = []
    for seed in range(count):
        formula, table, roles = make(np.random.default_rng(seed))
        with warnings.catch_warnings(record=True, action="always") as caught:
            bs.LifetimeModel(formula, table, **roles)
        doubts = [warning for warning in caught if warning.category is bs.DataWarning]
        if doubts:
            found.append(str(doubts[0].message))
    return found


if __name__ == "__main__":
    for name, make in (CLEAN | MISREAD).items():
        print(f"{name:<30} {len(warned(make, 500)) / 500:6.1%}")
