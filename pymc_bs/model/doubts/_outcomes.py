"""A status whose marks do not behave as what they are taken for."""

from collections.abc import Iterator

import numpy as np
import scipy

from pymc_bs._text import counted, spell
from pymc_bs.errors import DataError
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.doubts._pattern import RARE, Pattern
from pymc_bs.model.doubts._ties import ties_at_the_top
from pymc_bs.tables import Doubt, Inspections, Outcomes, names_run_outs


def inverted_status(model: Regression) -> Iterator[Doubt]:
    """Doubt a status whose failures come last, as run-outs do."""
    name = model.roles.status
    if name is None or model.upper is not None:
        return
    # A failure before an inspection has its own mark, whichever way round the others are.
    seen = Pattern(model, model.lifetimes.kind != Kind.LEFT)
    failed = ~seen.ran_out
    chance = seen.chance_of_coming_last(failed)
    if chance == 1 or _failed_at_read_outs(seen):
        return
    # In service too the failures may be the oldest, and a few tests may be stopped early. So the
    # failures must tie, or the run-outs be many and depend on the condition as lives do.
    tied, of_ties = ties_at_the_top(seen, np.ones(len(failed), bool))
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
    yield Doubt(
        name="inverted",
        finding=f"Column {name!r} looks inverted: what it gives as "
        f"{counted(seen.count[failed].sum(), 'failure')} outlasted the "
        f"{counted(seen.count[seen.ran_out].sum(), 'run-out')}, where run-outs usually come last.",
        advice=f"If so, the fit is wrong: pass {remedy} instead.",
        status="problem",
    )


def _failed_at_read_outs(seen: Pattern) -> bool:
    """Say whether the failures tie because units were looked at, and withdrawn, at set times."""
    times, rows = np.unique(seen.time[~seen.ran_out], return_counts=True)
    shared = np.isin(np.unique(seen.time[seen.ran_out]), times)
    if shared.sum() > 1 and shared.mean() >= 0.5:
        return True
    return bool((rows > 1).sum() >= 3 and (rows > 1).mean() >= 0.5 and seen.ran_out.mean() < 0.5)


def status_is_borne_out(seen: Pattern) -> bool:
    """Say whether the run-outs share the longest time, as inverted marks would hardly do."""
    if not seen.ran_out.any() or seen.ran_out.all():
        return False
    stops = seen.time[seen.ran_out]
    last = seen.ran_out & (seen.time == stops.max())
    shared = seen.count[last].sum() >= max(2, seen.count[seen.ran_out].sum() / 2)
    return bool(shared and stops.max() > seen.time[~seen.ran_out].max())


def early_marks(seen: Pattern) -> Iterator[Doubt]:
    """Doubt one of several marks for run-outs, if its units all precede the first failure."""
    name = seen.model.roles.status
    if name is None or seen.model.upper is not None or seen.exact.sum() < 3:
        return
    outcomes = Outcomes(column(seen.model.table, name).iloc[seen.rows], name)
    ran_out = seen.ran_out & ~seen.model.selection.suspended[seen.rows]
    marks = {word: outcomes.rows_with({word}) & ran_out for word in sorted(outcomes.seen - {""})}
    marks = {word: rows for word, rows in marks.items() if rows.any()}
    for word, rows in marks.items():
        first = seen.time[rows].max() <= seen.time[~rows].min()
        if len(marks) > 1 and first and seen.count[rows].sum() >= 3 and not np.ptp(seen.time[rows]):
            yield outcomes.may_have_failed_before({word}, "run-outs")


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


def inspected_option(outcomes: Outcomes) -> str:
    """Give the arguments that read a column with marks for "failed before"."""
    marks = Inspections(outcomes)
    event = spell("event", outcomes.name)
    return f"{event} with {marks.arguments()}" if marks.unclear else event


def outcome_option(outcomes: Outcomes, ran_out: np.ndarray) -> str:
    """Give the arguments under which a column makes just these rows run-outs."""
    doubtful = Inspections(outcomes)
    early = outcomes.rows_with(doubtful.before | doubtful.unclear)
    if early.any() and not (early & ran_out).any():
        return inspected_option(outcomes)
    for role, read in (("event", outcomes.as_events), ("runout", outcomes.as_marks)):
        raised: list[Doubt] = []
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
