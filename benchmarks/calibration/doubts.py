"""How often a table gets a warning: clean ones of several designs, and ones that were misread."""

import sys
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


def _tally(rng: np.random.Generator, times: np.ndarray, withdrawn: float) -> pd.DataFrame:
    """Count the units found failed, and those withdrawn, at each of some times."""
    size = rng.choice([30, 100, 500])
    lives = rng.uniform(0.3, 1.5) * times[-1] * rng.weibull(rng.choice([1, 2, 4]), size)
    stops = np.where(rng.random(size) < withdrawn, rng.choice(times, size), times[-1])
    found = np.append(times, np.inf)[np.searchsorted(times, lives)]
    units = pd.DataFrame({"t": np.minimum(found, stops), "failed": 1 * (found <= stops)})
    tally = units.value_counts(sort=False).rename("c").reset_index()
    return tally if tally["failed"].sum() >= 3 else _tally(rng, times, withdrawn)


def _life_table(rng: np.random.Generator) -> pd.DataFrame:
    return _tally(rng, rng.choice([1, 6, 250]) * np.arange(1.0, rng.integers(6, 14)), 0.5)


def _read_outs(rng: np.random.Generator) -> pd.DataFrame:
    times = np.array([6.0, 12, 24, 48, 96, 168, 336, 500, 750, 1000, 1500, 2000])
    return _tally(rng, times[rng.integers(0, 4) : rng.integers(9, 13)], rng.choice([0, 0.2]))


def _one_by_one(rng: np.random.Generator, tally: pd.DataFrame) -> pd.DataFrame:
    units = tally.loc[tally.index.repeat(tally["c"]), ["t", "failed"]]
    return _logbook(rng, units.reset_index(drop=True))


def _inspections(rng: np.random.Generator) -> pd.DataFrame:
    times = np.cumsum(rng.integers(50, 400, rng.integers(5, 10))).astype(float)
    tally = _tally(rng, times, 0.0)
    before = np.r_[0, times][np.searchsorted(times, tally["t"])]
    failed = tally["failed"] == 1
    bounds = {"t": np.where(failed, before, tally["t"]), "u": tally["t"].where(failed)}
    return pd.DataFrame(bounds | {"c": tally["c"]})


def _rounded(rng: np.random.Generator) -> Case:
    size = rng.choice([10, 30, 100, 300])
    lives = rng.uniform(500, 5000) * rng.weibull(rng.choice([1, 2, 5]), size)
    step = rng.choice([10, 50, 100, 250, 500])
    return "t ~ 1", _logbook(rng, pd.DataFrame({"t": step * np.ceil(lives / step)})), {}


def _labelled(rng: np.random.Generator) -> Case:
    """Add a state of review, and a frequency that is higher for the tests expected to last."""
    stopped = rng.random() < 0.5
    table = _with_run_outs(rng) if stopped else sn_test(rng, 0).drop(columns="failed")
    slow = rng.choice([1, 2, 5, 10], len(table))
    fast = rng.choice([20, 50, 100], len(table))
    table = table.drop(columns="hz").assign(
        State=rng.choice(["approved", "provisional"], len(table), p=[0.7, 0.3]),
        Frequency=np.where(table["stress"] < table["stress"].median(), fast, slow),
    )
    return _LINE, table, _EVENT if stopped else {}


def _two_columns(rng: np.random.Generator) -> Case:
    """Give lives and one measurement, which may be lacking for the last specimens."""
    size = rng.choice([6, 12, 30])
    lives = _typed(rng, 10 ** rng.uniform(2, 6) * rng.weibull(rng.choice([1, 2, 5]), size))
    other = rng.normal(*[(6, 0.02), (22, 2), (310, 12)][rng.integers(3)], size)
    other = other.round(rng.choice([0, 2]))
    other[size - rng.choice([0, 0, 1, 2]) :] = np.nan
    return "t ~ 1", pd.DataFrame({"t": lives, "c": other}), {}


def _two_limits(rng: np.random.Generator) -> Case:
    """Stop one series at a round life, and run a better one to failure."""
    first = _with_run_outs(rng).assign(series="a")
    second = sn_test(rng, 0).assign(series="b")
    gain = rng.uniform(2, 10) * first["cycles"].max() / second["cycles"].max()
    second["cycles"] = _typed(rng, gain * second["cycles"].to_numpy())
    table = pd.concat([first, second], ignore_index=True)[["series", "stress", "cycles"]]
    return f"{_LINE} * series", table, {}


def _repeated_id(rng: np.random.Generator) -> Case:
    table = _with_run_outs(rng)
    one, other = rng.choice(len(table), 2, replace=False)
    table.loc[other, "specimen"] = table.loc[one, "specimen"]
    return _LINE, table, _EVENT


def _fleet_with(rng: np.random.Generator, name: str, **roles: str) -> Case:
    """Give a fleet whose column ``name`` is 1 for the units that are still in service."""
    formula, table, _ = _one_sample(rng, True)
    return formula, table.assign(**{name: 1 - table.pop("failed")}), roles


_COUNTED = {"event": "failed", "weights": "c"}
_LINE, _EVENT = "cycles ~ log(stress)", {"event": "failed"}
CLEAN: dict[str, Callable[[np.random.Generator], Case]] = {
    "S-N, all failed": lambda rng: (_LINE, sn_test(rng, 0).drop(columns="failed"), {}),
    "S-N, run-outs": lambda rng: (_LINE, _with_run_outs(rng), _EVENT),
    "S-N, a fifth removed early": lambda rng: (_LINE, sn_test(rng, 0, 0.2), _EVENT),
    "one sample": lambda rng: _one_sample(rng, False),
    "a fleet of mixed ages": lambda rng: _one_sample(rng, True),
    "the same, under mixed loads": _fleet_under_load,
    "a life table": lambda rng: ("t ~ 1", _life_table(rng), _COUNTED),
    "read-outs, with counts": lambda rng: ("t ~ 1", _read_outs(rng), _COUNTED),
    "read-outs, unit by unit": lambda rng: ("t ~ 1", _one_by_one(rng, _read_outs(rng)), _EVENT),
    "inspections": lambda rng: ("t ~ 1", _inspections(rng), {"upper": "u", "weights": "c"}),
    "rounded lives": _rounded,
    "a State and a Frequency": _labelled,
    "two columns": _two_columns,
}
# Unless a name is given, the column that tells is called c, so that only its numbers can.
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
    "ties at a lower limit": _two_limits,
    "one ID on two rows": _repeated_id,
    "a life table's counts ignored": lambda rng: ("t ~ 1", _life_table(rng), _EVENT),
    "read-outs' counts ignored": lambda rng: ("t ~ 1", _read_outs(rng), _EVENT),
    # Here the numbers often cannot tell, and a name must help.
    "the same, called count": lambda rng: (
        "t ~ 1",
        _read_outs(rng).rename(columns={"c": "count"}),
        _EVENT,
    ),
    "a fleet's 'censored' inverted": lambda rng: _fleet_with(rng, "censored", event="censored"),
    "a fleet's 'censored' not used": lambda rng: _fleet_with(rng, "censored"),
}


def warned(
    make: Callable[[np.random.Generator], Case], count: int, first_seed: int = 0
) -> list[str]:
    """Give the first doubt about each of ``count`` tables that gets one."""
    found = []
    for seed in range(first_seed, first_seed + count):
        formula, table, roles = make(np.random.default_rng(seed))
        with warnings.catch_warnings(record=True, action="always") as caught:
            bs.LifetimeModel(formula, table, **roles)
        doubts = [warning for warning in caught if warning.category is bs.DataWarning]
        if doubts:
            found.append(str(doubts[0].message))
    return found


if __name__ == "__main__":
    first_seed = int(sys.argv[1]) if sys.argv[1:] else 0
    for name, make in (CLEAN | MISREAD).items():
        print(f"{name:<32} {len(warned(make, 500, first_seed)) / 500:6.1%}")
