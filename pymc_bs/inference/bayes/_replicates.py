"""Draw the lives of the fitted rows again."""

import numpy as np

from pymc_bs.inference._draws import chunks
from pymc_bs.model import LifeModel, Values


def replicate_lives(
    model: LifeModel, values: Values, rng: np.random.Generator, rows: np.ndarray | None = None
) -> np.ndarray:
    """Draw an uncensored life, past its entry, for some or all fitted rows, as draws by rows."""
    rows = np.arange(len(model.lifetimes)) if rows is None else rows
    draws, entry = len(values[model.parameter_names[0]]), model.lifetimes.entry[rows]
    lives = np.empty((draws, len(rows)))
    for part in chunks(len(rows), draws):
        lives[:, part] = model.law(values, rows[part]).draw(entry[part], rng, lives[:, part].shape)
    return lives
