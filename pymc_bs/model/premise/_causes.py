"""Why tests may show no fall of life with stress, where the table can bear a cause out."""

import numpy as np
import pandas as pd

from pymc_bs._text import option, spell, worded
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import category_term, label
from pymc_bs.model.premise._naming import condition_for, rows_named
from pymc_bs.model.premise._strays import find_strays
from pymc_bs.model.premise._tests import Tests, falls
from pymc_bs.tables import quoted

# Many causes are tried, so one must bring out a fall that chance would give this rarely.
_CLEAR = 0.001
_MOST_LEVELS = 12
_MOST_COLUMNS = 30
_MOST_CUTS = 40
_MOST_ROWS = 20_000


def checked_cause(model: Regression, stress: str, tests: Tests) -> str | None:
    """Say what, once allowed for, lets life fall, and how to allow for it."""
    if len(tests) > _MOST_ROWS:
        return None
    return _strays(model, tests) or _unused_column(model, tests) or _step(stress, tests)


def _strays(model: Regression, tests: Tests) -> str | None:
    places = [stray.place for stray in find_strays(model)]
    if not places or not falls(tests[~np.isin(tests.places, places)].slope()):
        return None
    text = f"Life does fall without {rows_named(model, places)}: correct any slip there"
    if condition := condition_for(model, places):
        text += f", or pass {spell('where', f'not ({condition})')}"
    return f"{text}."


def _unused_column(model: Regression, tests: Tests) -> str | None:
    used = {model.response, *model.roles.columns.values(), *model.condition_columns}
    unused = [(str(name), cells) for name, cells in model.table.items() if name not in used]
    for name, values in unused[:_MOST_COLUMNS]:
        codes, levels = pd.factorize(values.iloc[tests.places])
        if codes.min() < 0 or not 1 < len(levels) <= min(_MOST_LEVELS, len(tests) / 3):
            continue
        if falls(tests.with_levels(codes).slope(), _CLEAR):
            advice = f"add + {category_term(name, values)} to the formula"
            by = worded(spell("by", name), command=True)
            one = f"{quoted(name)} == {quoted(label(levels[0]))}"
            return (
                f"Life does fall within each level of {name!r}, so unlike tests seem to be pooled: "
                f"{option('formula', advice, f'{advice} (with sn, pass {by})')}, or fit one level, "
                f"as in {spell('where', one)}."
            )
    return None


def _step(stress: str, tests: Tests) -> str | None:
    """Look for two series at different stresses, each of which falls."""
    # Each series needs two stresses of its own.
    cuts = np.unique(tests.stress)[1:-2]
    if len(cuts) > _MOST_CUTS:
        widths = np.diff(np.unique(tests.along))[1:-1]
        cuts = cuts[np.argsort(-widths)[:_MOST_CUTS]]
    chances = {}
    for cut in cuts:
        lower = tests.stress <= cut
        slope = tests.with_levels(lower.astype(int)).slope()
        clear = slope is not None and falls(slope, _CLEAR / len(cuts))
        if slope and clear and falls(tests[lower].slope()) and falls(tests[~lower].slope()):
            chances[cut] = slope.p_falling
    if not chances:
        return None
    cut = label(min(chances, key=chances.__getitem__))
    below, above = (spell("where", f"{quoted(stress)} {sign} {cut}") for sign in ("<=", ">"))
    return (
        f"Life does fall up to {cut}, and again above it, so two kinds of test seem to be pooled. "
        f"Fit each by itself, with {below} or {above}."
    )
