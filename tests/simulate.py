"""Simulated tests, drawn without the package."""

from pathlib import Path

import numpy as np
import pandas as pd


def bs_lives(rng, alpha, median):
    half = alpha * rng.standard_normal(np.shape(median)) / 2
    return median * (half + np.sqrt(half**2 + 1)) ** 2


def mixed_table(seed=0, rows=40):
    """Rows of every kind, with late entry, counts (zero too) and groups."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(1, 3, rows)
    life = bs_lives(rng, 0.6, np.exp(3 - x))
    kind = np.arange(rows) % 4
    lower = life * np.choose(kind, [1, 0.8, 0, 0.7])
    upper = life * np.choose(kind, [1, np.inf, 1.3, 1.2])
    entry = np.where(np.arange(rows) % 3 == 0, 0.4 * life, 0.0)
    counts = np.resize([1, 2, 1, 0, 3], rows)
    batch = rng.choice(list("abc"), rows)
    return pd.DataFrame(
        {"x": x, "lower": lower, "upper": upper, "entry": entry, "n": counts, "batch": batch}
    )


MIXED = {"upper": "upper", "entry": "entry", "weights": "n"}


def case(name):
    """Read one of the small made-up tables."""
    return pd.read_csv(Path(__file__).parent / "cases" / f"{name}.csv")
