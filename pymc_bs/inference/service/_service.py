"""The answers for a spectrum: life, the chance of failure, the factor on stress, and damage."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pymc_bs._checks import checked_points, outside_level
from pymc_bs._text import option, percent, setting
from pymc_bs.errors import DataError, ExtrapolationWarning, FitError
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._endless import chance_of_infinity
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._rows import GroupChoice, answer_table, prediction_rows
from pymc_bs.inference.predict._static import check_static
from pymc_bs.inference.predict._stress import StressAxis, stress_column
from pymc_bs.inference.service._blocks import read_blocks
from pymc_bs.inference.service._loaded import Loaded
from pymc_bs.lives import RULES, Miner
from pymc_bs.model import Kind, LifeModel, Regression, as_table

# More than this share of the damage from untested stresses gets a warning.
_MUCH = 0.2
_ENDS = ("estimate", "lower", "upper")
_RULE_TAKEN = (
    "Some curves of the average have a knee, and take the most cautious rule, the elementary one. "
    "Each has its own knee and its own slope above it, so far below the tests they differ widely."
)


class Service:
    """A fit under a spectrum. The arguments are those of `Fit.spectrum_life`."""

    def __init__(
        self,
        fit: Estimate,
        spectrum: Any,
        new_data: Any,
        *,
        rule: str | None = None,
        damage_sum: float = 1.0,
        damage_scatter: float = 0.0,
        curve_in: str | None = None,
        cycles_per_unit: float | None = None,
        stress_unit: str | None = None,
        stress: str | None = None,
        group: GroupChoice = None,
    ) -> None:
        model = fit.model
        self.fit, self.stress = fit, stress_column(model, stress)
        told = model.quantities.completed(
            curve_in=curve_in, stress_unit=stress_unit, cycles_per_unit=cycles_per_unit
        )
        conditions = None if new_data is None else as_table(new_data, "new_data")
        read = read_blocks(
            model, self.stress, spectrum, told, conditions, said_counted=curve_in is not None
        )
        blocks, cycles = read.table, read.cycles
        self.blocks, self.notes, self._active = blocks, read.notes, read.damaging
        if rule is None and model.leading is not model and not model.life.proper:
            rule = "elementary"
            self.notes = [*self.notes, _RULE_TAKEN]
        self.repeat = cycles.sum()
        self._shares = cycles / self.repeat
        for name in blocks.columns:
            if conditions is not None and name in conditions.columns:
                raise DataError(f"The spectrum gives {name!r}, so leave it out of the conditions.")
        _check_has_means(model, blocks, conditions)
        shared = {name: cells[self._active].iloc[0] for name, cells in blocks.items()}
        with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
            if conditions is None:
                conditions = prediction_rows(model, None, group).table.drop(columns=list(shared))
                conditions = conditions.drop_duplicates() if conditions.shape[1] else conditions[:1]
            each = blocks[self._active].assign(**conditions.iloc[0].to_dict())
            check_static(fit, prediction_rows(model, each, group))
        # The loads are judged by their share of the damage, and not by their range.
        highest = model.tested_load(self.stress, np.argmax)
        self._loads = [name for name in highest if name in blocks]
        if len(self._loads) == len(highest):
            shared |= highest
        else:
            # A mean among the conditions makes a cycle with this stress, if not with every other.
            shared[self.stress] = np.clip(shared[self.stress], *model.tested_range(self.stress))
        rows = prediction_rows(model, conditions.assign(**shared), group)
        check_static(fit, rows, self.stress)
        self._whole = Loaded(
            model,
            conditions.reset_index(drop=True),
            rows.choices,
            stress=self.stress,
            blocks=blocks[self._active],
            shares=self._shares[self._active],
            miner=_miner(model, rule, damage_sum, damage_scatter),
        )
        self.rows = self._central(self._whole).condensed(fit.point)
        self.rows = replace(self.rows, choices=rows.choices)

    @staticmethod
    def _central(rows: Loaded) -> Loaded:
        # At one point of the parameters, a new group would be one arbitrary draw.
        central = {
            k: "typical" if choice == "new" else choice for k, choice in rows.choices.items()
        }
        return replace(rows, choices=central)

    def lives(
        self, p: Any, service_life: float | None, prob: float, bound: str, interval: str | None
    ) -> pd.DataFrame:
        """Tabulate the lives, and for a service life the chance of failure and the factor."""
        fit, rows, points = self.fit, self.rows, {"p": checked_points(p, "p")}
        table = Prediction(
            rows,
            points,
            lambda loaded, values, p: loaded.law(values).log_life_at(np.log1p(-p)),
            share=True,
        ).table(fit, prob, bound, interval)
        table[_named("repeats")] = table[list(_ENDS)].to_numpy() / self.repeat
        if not fit.model.life.proper:
            table["p_infinite"] = chance_of_infinity(fit, rows, points["p"]).ravel()
        table.attrs["notes"] = self.notes
        self.damage(float(points["p"][0]))
        if service_life is None:
            return table
        if rows.peak <= 0:
            raise FitError(
                "No maximum of this spectrum is tensile, so none measures a factor on it. Fit the "
                "same tests in amplitudes or ranges."
            )
        (life,) = checked_points(service_life, "service_life")
        # A lower bound on life goes with an upper bound on the chance of failure.
        other = {"lower": "upper", "upper": "lower"}.get(bound, bound)
        failed = Prediction(
            rows,
            {},
            lambda loaded, values: np.clip(loaded.law(values).normal_score(life), -37, 37),
            ndtr,
        ).table(fit, prob, other, interval)
        table[_named("p_failure")] = np.repeat(failed[list(_ENDS)].to_numpy(), len(points["p"]), 0)
        axis = StressAxis(fit.model, self.stress)
        factors = Prediction(
            rows,
            points,
            lambda loaded, values, p: axis.solve(loaded, values, life, p),
            lambda position: axis.stress(position) / rows.peak,
        ).table(fit, prob, bound, interval)
        table[_named("stress_factor")] = factors[list(_ENDS)].to_numpy()
        self.damage(float(points["p"][0]), factors["estimate"].to_numpy()[:: len(points["p"])])
        return table

    def damage(self, p: float, factors: np.ndarray | None = None) -> pd.DataFrame:
        """Tabulate each block's share of the damage, and warn if untested stresses do much."""
        point, whole = self.fit.point, self._central(self._whole)
        varied = None if factors is None else {self.stress: factors * whole.peak}
        condensed = self._central(self.rows).law_at_point(point, varied)
        found = condensed.damage_shares(p, whole.law_at_point(point, varied))
        shares = np.zeros((len(whole), len(self.blocks)))
        shares[:, self._active] = found[0]
        for name in self._loads:
            self._warn_if_untested(name, shares, factors)
        points = {str(name): cells.to_numpy() for name, cells in self.blocks.items()}
        points["cycle_share"] = self._shares
        table = answer_table(whole, points, {"damage_share": shares})
        table.attrs["notes"] = self.notes
        return table

    def _warn_if_untested(self, name: str, shares: np.ndarray, factors: np.ndarray | None) -> None:
        low, high = self.fit.model.tested_range(name)
        values = self.blocks[name].to_numpy(float)
        if factors is not None and name in self._whole.scaled_columns:
            values = np.outer(factors, values)
        slack = 1e-9 * max(abs(low), abs(high))
        untested = (values < low - slack) | (values > high + slack)
        if (most := np.nansum(shares * untested, 1).max()) > _MUCH:
            opening = "" if factors is None else "With the stress factor, "
            warnings.warn(
                f"{opening}{percent(round(most, 2))} of the damage comes from outside the tested "
                f"range of {name}, {low:g} to {high:g}. The bound assumes that the curve holds "
                "there too.",
                ExtrapolationWarning,
                stacklevel=outside_level(),
            )


def _check_has_means(
    model: LifeModel, blocks: pd.DataFrame, conditions: pd.DataFrame | None
) -> None:
    """Raise unless the means are given. Each tested one would not suit every block."""
    mean = None if model.stress is None else model.stress.mean
    if mean is not None and mean not in blocks and (conditions is None or mean not in conditions):
        one = option("new_data", f"new_data={{{mean!r}: 0}}", f"--at '{mean}=0'")
        raise DataError(
            f"The curve needs each block's mean stress. Add a column 'mean' to the spectrum, or "
            f"give one for all, as in {one}."
        )


def _named(name: str) -> list[str]:
    return [name, f"{name}_lower", f"{name}_upper"]


def _miner(model: LifeModel, rule: str | None, total: float, scatter: float) -> Miner:
    if rule not in (None, *RULES):
        raise ValueError(f"rule must be 'original', 'elementary' or 'haibach', not {rule!r}.")
    if not model.life.proper and not model.life.has_knee:
        if isinstance(model, Regression):
            subject, remedy = "model", "Fit a curve as it stands."
        else:
            subject, remedy = "PyMC model", "State it as a LifetimeModel with a curve."
        raise FitError(
            f"In this {subject} some units never fail, and it does not say what smaller cycles do "
            f"to them. {remedy}"
        )
    if rule is None and not model.life.proper:
        raise DataError(
            "The curve has a limit, so say what cycles below the knee do: "
            f"{setting('rule', 'elementary')} goes on with the slope k, "
            f"{setting('rule', 'haibach')} with 2k - 1, and {setting('rule', 'original')} counts "
            "no damage, which is unsafe since larger cycles lower the limit."
        )
    (total,), (scatter,) = (
        checked_points(total, "damage_sum"),
        checked_points(scatter, "damage_scatter", zero=True),
    )
    lives, last = model.lifetimes, np.log(model.longest)
    shortest = lives.time[(lives.weights > 0) & (lives.kind != Kind.RIGHT)].min(initial=np.inf)
    # With no rule given the curve has no limit, and serves as it stands.
    return Miner(rule or "original", min(np.log(shortest), last - 1), last, total, scatter)
