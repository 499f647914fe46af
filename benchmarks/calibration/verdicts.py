"""How often the report of ``pymc-bs sn`` passes sound tests, and those with a fault."""

import argparse
from collections.abc import Callable

import joblib
import numpy as np
import pandas as pd

from benchmarks.calibration._command import sn
from benchmarks.calibration.design_curve import bounds
from benchmarks.calibration.truths import STOP, TRUTHS, simulated

Fault = Callable[[pd.DataFrame, np.random.Generator], None]


def _a_failure(tests: pd.DataFrame, rng: np.random.Generator) -> int:
    return int(rng.choice(np.flatnonzero(tests["failed"])))


def _short_life(tests: pd.DataFrame, rng: np.random.Generator) -> None:
    tests.loc[_a_failure(tests, rng), "cycles"] //= 10


def _long_life(tests: pd.DataFrame, rng: np.random.Generator) -> None:
    tests.loc[_a_failure(tests, rng), "cycles"] *= 10


def _wrong_stress(tests: pd.DataFrame, rng: np.random.Generator) -> None:
    row = _a_failure(tests, rng)
    tests.loc[row, "stress"] = rng.choice(np.setdiff1d(tests["stress"], tests["stress"][row]))


def _unmarked_run_outs(tests: pd.DataFrame, rng: np.random.Generator) -> None:
    tests["failed"] = 1


def _false_run_out(tests: pd.DataFrame, rng: np.random.Generator) -> None:
    tests.loc[_a_failure(tests, rng), ["cycles", "failed"]] = STOP, 0


FAULTS: dict[str, Fault] = {
    "a life / 10": _short_life,
    "a life x 10": _long_life,
    "another level's stress": _wrong_stress,
    "run-outs entered as failures": _unmarked_run_outs,
    "a failure entered as a run-out": _false_run_out,
}


def _sound(name: str, seed: int) -> dict[str, str]:
    return {"of": name, "verdict": sn(simulated(name, seed)[1], seed, report=True)["verdict"]}


def _faulty(name: str, fault: str, seed: int) -> dict[str, str] | None:
    """Give the verdict on a faulty table, unless no bound on a tested life moves twofold."""
    truth, tests = simulated(name, seed)
    faulty = tests.copy()
    FAULTS[fault](faulty, np.random.default_rng(seed))
    if faulty.equals(tests):
        return None
    lives = len(truth.stresses)
    before, after = (np.minimum(bounds(truth, one, seed)[:lives], STOP) for one in (tests, faulty))
    if (np.maximum(before / after, after / before) < 2).all():
        return None
    return {"of": fault, "verdict": sn(faulty, seed, report=True)["verdict"]}


def _counts(found: list[dict[str, str] | None]) -> pd.DataFrame:
    table = pd.DataFrame([one for one in found if one is not None])
    counts = pd.crosstab(table["of"], table["verdict"], margins=True)
    return counts.reindex(columns=["ok", "caution", "problem", "All"], fill_value=0)


def of_sound_tests(seeds: range) -> pd.DataFrame:
    """Count the verdicts for each truth."""
    tasks = (joblib.delayed(_sound)(name, seed) for name in TRUTHS for seed in seeds)
    return _counts(joblib.Parallel()(tasks))


def of_faulty_tests(seeds: range) -> pd.DataFrame:
    """Count the verdicts for each fault. The seeds take the faults in turn."""
    faults = list(FAULTS)
    tasks = (
        joblib.delayed(_faulty)(name, faults[seed % len(faults)], seed)
        for name in TRUTHS
        for seed in seeds
    )
    return _counts(joblib.Parallel()(tasks))


def main() -> None:
    """Print the figures of docs/report.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=20, help="of a truth; twice that with faults")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    with joblib.parallel_config(n_jobs=options.jobs):
        print(of_sound_tests(range(options.tests)).to_string(), flush=True)
        print(of_faulty_tests(range(2 * options.tests)).to_string())


if __name__ == "__main__":
    main()
