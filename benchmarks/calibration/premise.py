"""How often a slope is doubted, or a row is called an outlier, on sound and on faulty tests."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pymc_bs as bs
from pymc_bs.diagnostics import gross_outliers
from pymc_bs.model import Regression, regression_of, slope_finding

# A table, and the arguments of its model.
Case = tuple[pd.DataFrame, dict[str, Any]]
Design = Callable[[np.random.Generator], Case]

FOUR_LEVELS = (340, 300, 260, 220)


def _table(stress: np.ndarray, lives: np.ndarray, stop: float) -> pd.DataFrame:
    cycles = np.maximum(np.minimum(lives, stop).round(), 1)
    return pd.DataFrame({"stress": stress, "cycles": cycles, "failed": (lives < stop) * 1})


def line(
    rng: np.random.Generator,
    levels: tuple[float, ...] = FOUR_LEVELS,
    each: int = 5,
    k: float = 8.0,
    sd: float = 0.3,
    stop: float = np.inf,
    family: str = "bs",
    weibull: bool = False,
) -> Case:
    """Draw tests from a straight line, with 100,000 cycles at a stress of 300."""
    stress = np.repeat(levels, each).astype(float)
    noise = rng.normal(size=len(stress))
    if weibull:
        noise = np.log(rng.exponential(size=len(stress))) * np.sqrt(6) / np.pi
    return _table(stress, 1e5 * (stress / 300) ** -k * np.exp(sd * noise), stop), {"family": family}


def _steel_lives(rng: np.random.Generator, stress: np.ndarray, scatter: float) -> np.ndarray:
    limits = 300 * np.exp(scatter * rng.normal(size=len(stress)))
    lives = 1e6 * (stress / 300) ** -8.0 * np.exp(0.4 * rng.normal(size=len(stress)))
    return np.where(stress > limits, lives, np.inf)


def steel(rng: np.random.Generator, levels: tuple[float, ...], each: int, curve: str) -> Case:
    """Draw tests that fail soon or never, about a limit of 300 with a scatter of 4%."""
    stress = np.repeat(levels, each).astype(float)
    return _table(stress, _steel_lives(rng, stress, 0.04), 1e7), {"curve": curve}


def up_and_down(rng: np.random.Generator, size: int, step: float, curve: str = "woehler") -> Case:
    """Draw a staircase test of the same steel."""
    stress, lives = [300.0 + step * rng.integers(-1, 3)], []
    for _ in range(size):
        lives.append(_steel_lives(rng, np.array(stress[-1:]), 0.04)[0])
        stress.append(stress[-1] + (step if lives[-1] >= 1e7 else -step))
    return _table(np.array(stress[:-1]), np.array(lives), 1e7), {"curve": curve}


def bend(rng: np.random.Generator, curve: str) -> Case:
    """Draw tests from a curve that bends, with a scatter that grows towards its limit of 200."""
    stress = np.repeat([400.0, 330, 280, 250, 230], 4)
    excess = np.maximum(stress * np.exp(0.04 * rng.normal(size=len(stress))) - 200, 1e-9)
    return _table(stress, 1e5 * (excess / 100) ** -2.5, 2e7), {"curve": curve}


SOUND: dict[str, Design] = {
    "20 at four levels, k 8": line,
    "12 at four levels, k 20": partial(line, levels=(330, 315, 300, 285), each=3, k=20, sd=0.5),
    "8 at four levels, k 3": partial(line, each=2, k=3),
    "6 at two levels, k 8": partial(line, levels=(340, 280), each=3),
    "6 at three levels, k 5": partial(line, levels=(340, 290, 240), each=2, k=5, sd=0.4),
    "20, of which 14 run out": partial(line, sd=0.5, stop=7e4),
    "20, wide scatter": partial(line, sd=1.0),
    "100 at four levels": partial(line, each=25, sd=0.6),
    "20, Weibull scatter as weibull": partial(line, sd=0.6, weibull=True, family="weibull"),
    "20, Weibull scatter as bs": partial(line, sd=0.6, weibull=True),
    "20 on a bend, as fatigue-limit": partial(bend, curve="fatigue-limit"),
    "20 on a bend, as basquin": partial(bend, curve="basquin"),
    "20 of a steel": partial(steel, levels=(400, 350, 315, 300, 285), each=4, curve="woehler"),
    "15 within 5% of a limit": partial(steel, levels=(315, 300, 285), each=5, curve="woehler"),
    "12 within 3% of a limit": partial(steel, levels=(309, 291), each=6, curve="woehler"),
    "staircase of 15, step 1 sd": partial(up_and_down, size=15, step=12),
    "staircase of 15, step 0.5 sd": partial(up_and_down, size=15, step=6),
    "staircase of 15, as basquin": partial(up_and_down, size=15, step=12, curve="basquin"),
    "staircase of 8, step 1 sd": partial(up_and_down, size=8, step=12),
}
UNSOUND: dict[str, Design] = {
    "20, no slope": partial(line, k=0),
    "12, life rises as stress^2": partial(line, each=3, k=-2),
}
# The column that slips, the factor, and in how many rows.
SLIPS = {
    "life / 10": ("cycles", 0.1, 1),
    "life x 10": ("cycles", 10, 1),
    "two lives / 10": ("cycles", 0.1, 2),
    "stress / 10": ("stress", 0.1, 1),
    "stress x 10": ("stress", 10, 1),
}
SLIPPED: dict[str, Design] = {
    "20, sd 0.3": line,
    "12, sd 0.3": partial(line, each=3),
    "20, sd 0.5": partial(line, sd=0.5),
    "20, Weibull sd 0.3": partial(line, weibull=True, family="weibull"),
    "20 of a steel": SOUND["20 of a steel"],
}


def _model(table: pd.DataFrame, arguments: dict[str, Any]) -> Regression:
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        model = bs.LifetimeModel("cycles ~ 1", table, event="failed", stress="stress", **arguments)
    return regression_of(model, "The study")


def alarms(design: Design, count: int) -> dict[str, float]:
    """Give the per cent of tables that are refused, that are doubted, and that get an outlier."""
    rng = np.random.default_rng(1)
    found = []
    for _ in range(count):
        model = _model(*design(rng))
        finding = slope_finding(model, "stress", with_priors=False)
        refused = finding is not None and finding.refuses
        found.append([refused, bool(finding) and not refused, bool(gross_outliers(model)[0])])
    return dict(zip(("refused", "doubted", "outlier"), 100 * np.mean(found, 0), strict=True))


def named(design: Design, slip: tuple[str, float, int], count: int) -> float:
    """Give the per cent of tables in which the failures that slipped, and no others, are named."""
    rng = np.random.default_rng(2)
    name, factor, size = slip
    hits = 0
    for _ in range(count):
        table, arguments = design(rng)
        rows = rng.choice(np.flatnonzero(table["failed"]), size, replace=False)
        table.loc[rows, name] *= factor
        strays, _ = gross_outliers(_model(table, arguments))
        hits += {stray.place for stray in strays} == set(rows)
    return 100 * hits / count


def main() -> None:
    """Print the tables of docs/diagnostics.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=500, help="of a design; a fifth with slips")
    count = parser.parse_args().tables
    rates = {name: alarms(design, count) for name, design in (SOUND | UNSOUND).items()}
    print(pd.DataFrame(rates).T.round(1).to_string(), flush=True)
    found = {
        name: {fault: named(design, slip, count // 5) for fault, slip in SLIPS.items()}
        for name, design in SLIPPED.items()
    }
    print(pd.DataFrame(found).T.round().to_string())


if __name__ == "__main__":
    main()
