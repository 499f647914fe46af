"""Failures that look like run-outs."""

from collections.abc import Iterator

import numpy as np
import scipy

from pymc_bs._text import counted, option, spell
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.doubts._pattern import RARE, Pattern
from pymc_bs.tables import Outcomes, as_text, names_run_outs


def inverted_status(seen: Pattern) -> Iterator[Warning]:
    """Warn if the rows that the status calls failures come last, as run-outs do."""
    model = seen.model
    failed = ~seen.ran_out
    name = model.roles.status
    if name is None or model.upper is not None:
        return
    chance = seen.chance_of_coming_last(failed)
    if chance == 1:
        return
    # In service too the failures may be the oldest, and a few tests may be stopped early. So the
    # failures must tie, or the run-outs be many and depend on the condition as lives do.
    tied, of_ties = seen.ties_at_the_top(np.ones(len(failed), bool))
    stops = len(np.unique(seen.time[seen.ran_out]))
    ties = not (tied & seen.ran_out).any() and 2 * tied.sum() >= failed.sum() and of_ties < 0.05
    of_stops, stops_by_chance = _trend(seen, seen.ran_out)
    many = stops >= max(3, failed.sum()) and (chance < RARE or of_stops > 0.7)
    # Units stopped at random ages also come first, but it is the failures that follow the load.
    of_failures, failures_by_chance = _trend(seen, failed)
    at_random = of_failures > of_stops and (failures_by_chance < 0.01 or stops_by_chance > 0.01)
    early = not at_random and (many or (stops >= 5 and chance < RARE / 50))
    named = model.roles.event is not None and names_run_outs(name)
    if not (ties or early or (named and chance < 0.1)):
        return
    remedy = outcome_option(Outcomes(column(model.table, name).iloc[seen.rows], name), failed)
    yield DataWarning(
        f"Column {name!r} looks inverted: what it gives as "
        f"{counted(seen.count[failed].sum(), 'failure')} outlasted the "
        f"{counted(seen.count[seen.ran_out].sum(), 'run-out')}, where run-outs usually come last. "
        f"If so, the fit is wrong: pass {remedy} instead.",
        status="problem",
    )


def _trend(seen: Pattern, among: np.ndarray) -> tuple[float, float]:
    """Give the closest rank correlation of these times with a covariate, and its p-value.

    Only times that scatter about a trend count, since a stopping rule can follow the load too.
    """
    time = seen.time[among]
    if len(np.unique(time)) < max(5, 0.8 * len(time)):
        return 0.0, 1.0
    columns = (
        numbers(column(seen.model.table, name))[seen.rows][among]
        for name in seen.model.numeric_covariates
    )
    tests = (scipy.stats.spearmanr(covariate, time) for covariate in columns if np.ptp(covariate))
    return max(((abs(test.statistic), test.pvalue) for test in tests), default=(0.0, 1.0))


def outcome_option(outcomes: Outcomes, ran_out: np.ndarray) -> str:
    """Give the arguments under which a column makes just these rows run-outs."""
    for role, read in (("event", outcomes.as_events), ("runout", outcomes.as_marks)):
        raised: list[Warning] = []
        try:
            failed = read(raised.append)
        except DataError:
            continue
        if (failed != ran_out).all() and not raised:
            return spell(role, outcomes.name)
    words = [
        word
        for word in dict.fromkeys(outcomes.words)
        if not ran_out[outcomes.rows_with({word})].any()
    ]
    if "" in words:
        return spell("runout", outcomes.name)
    return f"{spell('event', outcomes.name)} with {outcomes.failure_option(words)}"


def tied_lives(seen: Pattern) -> Iterator[Warning]:
    """Warn if the longest failures share one life, as tests that were stopped do."""
    if not seen.exact.any() or seen.model.upper is not None or seen.model.roles.runout_at == np.inf:
        return
    tied, chance = seen.ties_at_the_top(seen.exact)
    count = seen.count[tied].sum()
    life = seen.time[tied].min()
    if chance >= RARE:
        return
    if count == 1 and (seen.ran_out.any() or seen.model.roles.status or chance >= RARE / 10):
        return
    # One life must be round by any measure. Where stops are recorded exactly, so must a tie be.
    stops = seen.time[seen.ran_out & (seen.time > seen.time[tied].max())]
    exact_stops = len(stops) > 2 * len(np.unique(stops))
    if (count == 1 and float(f"{life:.3g}") != life) or (exact_stops and np.ptp(seen.time[tied])):
        return
    nearly = "nearly " if np.ptp(seen.time[tied]) else ""
    if count > 1:
        subject = f"{count:.0f} lives are {nearly}tied at the longest, {life:,.10g}, and count"
    else:
        subject = f"The longest life is exactly {life:,.10g}, and counts"
    yield DataWarning(
        f"{subject} as failed "
        f"({seen.model.selection.named(seen.rows[tied])}). If testing stopped there, the fit is "
        f"wrong: pass {_limit(life)}. If every test ran to failure, {_limit(np.inf)} says so."
    )


def _limit(life: float) -> str:
    text = as_text(float(life))
    python = "np.inf" if life == np.inf else text
    return option("runout_at", f"runout_at={python} (--runout-at {text})", f"--runout-at {text}")
