"""How often the bounds of ``pymc-bs sn`` hold, when the curve is not known."""

import argparse

import joblib
import numpy as np
import pandas as pd

from benchmarks.calibration._command import lower_bounds, sn
from benchmarks.calibration.truths import LIVES, SHARE, TRUTHS, Truth, simulated

PLACES = [f"life {step}" for step in range(1, 6)] + [f"strength {life:.0e}" for life in LIVES]


def bounds(truth: Truth, tests: pd.DataFrame, seed: int, *options: str) -> np.ndarray:
    """Give the lower bound at each of `PLACES`, or NaN where the command gives none."""
    asked = [f"--p={SHARE}", *(f"--at=stress={stress}" for stress in truth.stresses)]
    asked += [f"--strength-at={life}" for life in LIVES]
    found = sn(tests, seed, *asked, *options)
    if not found["lives"]:
        return np.full(len(PLACES), np.nan)
    return np.concatenate([lower_bounds(found["lives"]), lower_bounds(found["strengths"])])


def _trial(name: str, seed: int, options: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    truth, tests = simulated(name, seed)
    lives = truth.life(truth.stresses, np.array(SHARE))
    true = np.concatenate([lives, [truth.strength(life) for life in LIVES]])
    return bounds(truth, tests, seed, *options), true


def trials(name: str, seeds: range, *options: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the bounds and the true values, with a row for each simulated test."""
    done = joblib.Parallel()(joblib.delayed(_trial)(name, seed, options) for seed in seeds)
    found, true = (pd.DataFrame(rows, columns=PLACES) for rows in zip(*done, strict=True))
    return found, true


def held(found: pd.DataFrame, true: pd.DataFrame) -> pd.Series:
    """Give the per cent of the bounds that hold at each place, and the tests that got none."""
    given = found.notna().all(axis=1)
    shares = 100 * (found <= true)[given].mean()
    return pd.Series({**shares, "mean": shares.mean(), "no bound": (~given).sum()})


def beside_the_line(found: pd.DataFrame, seeds: range) -> pd.Series:
    """Give the median ratio of a true line's bounds to those of the line alone."""
    alone, _ = trials("a line", seeds, "--curve=basquin", "--family=bs", "--chains=2")
    return (found / alone).median()


def main() -> None:
    """Print the table of docs/calibration.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truths", nargs="*", default=list(TRUTHS))
    parser.add_argument("--tests", type=int, default=200, help="of each truth")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    seeds = range(options.tests)
    with joblib.parallel_config(n_jobs=options.jobs):
        for name in options.truths:
            found, true = trials(name, seeds)
            print(name, held(found, true).round(1).to_dict(), sep=" | ", flush=True)
            if name == "a line":
                ratios = beside_the_line(found, seeds).round(3).to_dict()
                print("over the line's own", ratios, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
