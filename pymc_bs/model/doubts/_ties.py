"""Failures that share one life, as tests that were stopped at a limit do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from pymc_bs._text import spell
from pymc_bs.model.doubts._pattern import RARE, Pattern
from pymc_bs.model.doubts._rounding import cell_at, digits_of, last_place
from pymc_bs.tables import Doubt, as_text, quoted

# A counter stops a little late, so lives this close in their log may be one run-out limit.
_OVERSHOOT = 2e-3
_NEIGHBOURS = 10
# A limit is round if it has at most this many digits.
_ROUND = 2


@dataclass(frozen=True)
class _Tally:
    """Distinct lives in order, with the units at each."""

    lives: np.ndarray
    units: np.ndarray

    @classmethod
    def of(cls, seen: Pattern, rows: np.ndarray) -> "_Tally":
        lives, place = np.unique(seen.time[rows], return_inverse=True)
        return cls(lives, np.bincount(place, seen.count[rows], len(lives)))

    def nearest(self, life: float, without: float) -> "_Tally":
        """Give the neighbours of a tie that reaches from ``life`` to ``without``."""
        others = np.flatnonzero((self.lives < life) | (self.lives > without))
        distance = np.abs(np.log(self.lives[others] / life))
        kept = np.sort(others[np.argsort(distance)[:_NEIGHBOURS]])
        return _Tally(self.lives[kept], self.units[kept])

    @property
    def grouped(self) -> bool:
        """Whether ties are common, as in a life table or at read-outs."""
        tied = self.units > 1
        return bool(tied.mean() >= 0.5 or (tied.sum() > 1 and tied.mean() > 1 / 3))


def tied_lives(seen: Pattern) -> Iterator[Doubt]:
    """Doubt the failures that tie at the longest life, or at any round one."""
    model = seen.model
    if not seen.exact.any() or model.upper is not None or model.roles.runout_at == np.inf:
        return
    yield from _at_the_longest(seen)
    yield from _at_lower_limits(seen)


def ties_at_the_top(seen: Pattern, among: np.ndarray) -> tuple[np.ndarray, float]:
    """Mark the rows that share the longest life, and give the chance of so round a tie.

    Log lives have a roughly exponential upper tail, whose scale the next longest give. Rounding
    and a counter's overshoot set the width of the cell in which lives look the same.
    """
    top = seen.time[among].max()
    tied = among & (seen.time >= top * np.exp(-_OVERSHOOT))
    if (among & (seen.time == top)).sum() > 1 and not among[tied & (seen.time < top)].sum() > 1:
        tied = among & (seen.time == top)
    rest = np.flatnonzero(among & ~tied)
    rest = rest[np.argsort(-seen.time[rest])[:_NEIGHBOURS]]
    if len(np.unique(seen.time[rest])) < 2:
        return tied, 1.0
    logs = np.log(np.r_[top, seen.time[rest]])
    least = seen.time[tied].min()
    units = np.r_[1.0, seen.count[rest]]
    scale = (units @ (logs - logs[-1])) / units[:-1].sum()
    cell = cell_at(top, seen.time[rest], digits_of(seen.time[rest]).max())
    width = max(cell / top, 2 * np.log(top / least))
    chance = (-np.expm1(-width / scale)) ** (seen.count[tied].sum() - 1)
    place = last_place(np.array([float(f"{least:.3g}") if least < top else top]))[0]
    return tied, float(chance * min(width * top / place, 1.0))


def _at_the_longest(seen: Pattern) -> Iterator[Doubt]:
    tied, chance = ties_at_the_top(seen, seen.exact)
    count = seen.count[tied].sum()
    life, top = seen.time[tied].min(), seen.time[tied].max()
    is_round = _round_below(np.array([life]))[0] >= life * np.exp(-_OVERSHOOT)
    # It takes more to doubt a life that is not round, or that the user's status calls a failure.
    declared = seen.ran_out.any() or seen.model.roles.status is not None
    if chance >= (RARE if is_round and count > 1 and not declared else RARE / 10):
        return
    if count == 1 and (declared or float(f"{life:.3g}") != life):
        return
    # Where stops are recorded exactly, so must a tie be.
    stops = seen.time[seen.ran_out & (seen.time > top)]
    if len(stops) > 2 * len(np.unique(stops)) and top > life:
        return
    if _is_last_read_out(seen, life, top, count):
        return
    if count > 1:
        nearly = "nearly " if top > life else ""
        subject = f"{count:.0f} lives are {nearly}tied at the longest, {life:,.10g}, and count"
    else:
        subject = f"The longest life is exactly {life:,.10g}, and counts"
    remedy = spell("runout_at", _plain(life))
    yield Doubt(
        name="ties",
        finding=f"{subject} as failed ({seen.model.selection.named(seen.rows[tied])}).",
        advice=f"If testing stopped there, the fit is wrong: pass {remedy}.",
    )


def _is_last_read_out(seen: Pattern, life: float, top: float, count: float) -> bool:
    """Say whether the tie is just the last of some times at which units were looked at."""
    others = _Tally.of(seen, seen.exact).nearest(life, top)
    if (seen.ran_out & (seen.time >= life)).any():
        # The survivors are told apart, so only lives that are recorded one by one can speak.
        return others.grouped or len(others.lives) < 5
    if np.median(others.units) < 2:
        return False
    # Any survivors would have swollen the last group far beyond the others.
    return bool(count < max(3 * others.units.max(), 5) or count < others.units.sum() / 2)


def _at_lower_limits(seen: Pattern) -> Iterator[Doubt]:
    """Doubt each tie at a round life that others outlast, as where two series had two limits."""
    tally = _Tally.of(seen, seen.exact)
    rounded = _round_below(tally.lives)
    close = tally.lives <= rounded * np.exp(_OVERSHOOT)
    for limit in np.unique(rounded[close]):
        members = close & (rounded == limit)
        count = tally.units[members].sum()
        life, top = tally.lives[members][[0, -1]]
        if count < 2 or top >= tally.lives[-1] * np.exp(-_OVERSHOOT):
            continue
        if _chance_of_a_tie(tally, limit, top, count) < RARE / 5:
            yield _at_a_limit(seen, life, top, is_shortest=bool(members[0]))


def _chance_of_a_tie(tally: _Tally, limit: float, top: float, count: float) -> float:
    """Give the chance that some life as round as this gathers so many units.

    Among its neighbours, log life is taken to be even, and to be rounded as most of them are.
    """
    others = tally.nearest(limit * (1 - 1e-12), top)
    if len(others.lives) < 5 or others.grouped:
        return 1.0
    digits = np.ceil(np.median(digits_of(others.lives)))
    width = max(cell_at(limit, others.lives, digits), 2 * (top - limit)) / limit
    share = min(width / np.ptp(np.log(np.r_[others.lives, limit])), 1.0)
    chance = betainc(count, others.units.sum() + 1, share)
    place = last_place(np.array([limit]))[0]
    as_round = max(np.log(tally.lives[-1] / tally.lives[0]) * limit / place, 1.0)
    return float(chance * as_round)


def _at_a_limit(seen: Pattern, life: float, top: float, *, is_shortest: bool) -> Doubt:
    tied = seen.exact & (seen.time >= life) & (seen.time <= top)
    name = quoted(seen.model.response)
    condition = f"{name} == {as_text(float(life))}"
    if top > life:
        condition = f"{name} >= {as_text(float(life))} and {name} <= {as_text(float(top))}"
    advice = f"If testing stopped there, the fit is wrong: pass {spell('suspend', condition)}."
    if is_shortest:
        advice = f"If they were found failed then, type them as <{as_text(float(life))}. {advice}"
    return Doubt(
        name="ties",
        finding=f"{seen.count[tied].sum():.0f} lives are {'nearly ' if top > life else ''}tied at "
        f"{life:,.10g}, and count as failed ({seen.model.selection.named(seen.rows[tied])}).",
        advice=advice,
    )


def _round_below(lives: np.ndarray) -> np.ndarray:
    """Give the nearest round number that is no greater than each life."""
    place = 10.0 ** (np.floor(np.log10(lives) + 1e-12) + 1 - _ROUND)
    return np.floor(lives / place + 1e-9) * place


def _plain(life: float) -> float:
    """Give a whole number as one, so that it prints with no point."""
    return int(life) if life == int(life) and life < 1e15 else float(life)
