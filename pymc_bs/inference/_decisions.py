"""The questions that follow a fit: which is better, and how long it lasts in service."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._ratios import life_ratio, ratio_table, strength_ratio
from pymc_bs.inference.predict._rows import GroupChoice
from pymc_bs.inference.predict._stress import stress_column
from pymc_bs.inference.service._service import Service


class Decisions:
    """Methods of `Fit`."""

    _inner: Estimate

    def life_ratio(
        self,
        p: ArrayLike,
        new_data: Any,
        against: Any,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the life in one condition over that in another.

        Parameters
        ----------
        p : float or list of float
            The share that has failed at the lives that are compared.
        new_data, against : pandas.DataFrame or dict
            The two conditions. Each has one row, or they have as many.
        prob, bound, group, interval
            As in `quantile`. If no group is named, both lives are those of the same new group.

        Returns
        -------
        pandas.DataFrame
            One row for each pair and ``p``, with ``estimate, lower, upper``. A posterior adds
            ``p_greater``, the probability that the ratio exceeds 1.
        """
        asked = life_ratio(self._inner.model, p, new_data, against, group=group)
        return ratio_table(self._inner, asked, prob, bound, interval)

    def strength_ratio(
        self,
        life: ArrayLike,
        p: ArrayLike,
        new_data: Any,
        against: Any,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        stress: str | None = None,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the strength in one condition over that in another.

        Parameters
        ----------
        life, p, stress
            As in `stress_at_life`.
        new_data, against, prob, bound, group, interval
            As in `life_ratio`. The conditions leave out the stress.

        Returns
        -------
        pandas.DataFrame
            As from `life_ratio`, with a row for each ``life`` too.
        """
        model = self._inner.model
        asked = strength_ratio(model, life, p, new_data, against, stress=stress, group=group)
        return ratio_table(self._inner, asked, prob, bound, interval)

    def spectrum_life(
        self,
        spectrum: Any,
        p: ArrayLike = 0.1,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        rule: str | None = None,
        service_life: float | None = None,
        damage_sum: float = 1.0,
        damage_scatter: float = 0.0,
        curve_in: str | None = None,
        cycles_per_unit: float | None = None,
        stress_unit: str | None = None,
        stress: str | None = None,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the life under a repeated spectrum of loads, by Miner's rule.

        Miner's rule is an assumption, and the bounds do not cover it. Measured sums at failure
        scatter widely about 1, and depend on the order of the loads.

        Parameters
        ----------
        spectrum : table, path, or the output of rainflow or fatpack
            Blocks, with their ``cycles``, and either the model's stress or what gives it: ranges,
            amplitudes, means, ratios, maxima or minima. It may hold other covariates too.
        p, new_data, prob, bound, group, interval
            As in `quantile`. The conditions leave out what the spectrum gives.
        rule : {"elementary", "haibach", "original"}, optional
            Below the knee the curve goes on with the slope k, with 2k - 1, or with no damage, which
            is unsafe. A curve with a limit needs it, and an average with such a member takes
            "elementary". ``two-slope`` keeps its second slope unless a rule does more damage. On
            any other curve there is no knee, and all agree.
        service_life : float, optional
            The life that is required, in the unit of the fitted life.
        damage_sum, damage_scatter : float, default 1 and 0
            The median of Miner's sum at failure, and the sd of its natural log.
        curve_in, cycles_per_unit, stress_unit
            The model's ``stress_is``, ``cycles_per_unit`` and ``stress_unit``, for a fit that was
            not told them. They describe the tests, and not the spectrum.
        stress : str, optional
            The column of the stress, if the formula has several numeric ones.

        Returns
        -------
        pandas.DataFrame
            One row for each condition and ``p``. ``estimate, lower, upper`` are in the unit of the
            fitted life, and ``repeats`` is in repeats of the spectrum. A ``service_life`` adds
            ``p_failure``, the share that has failed by then, and ``stress_factor``, the factor on
            all stresses at which that share is ``p``. Each of the three has its own ``_lower`` and
            ``_upper``; where ``bound`` is "lower", that of ``p_failure`` is the upper one.
            ``attrs["notes"]`` says how the spectrum was read, with each factor that was applied.

        Warns
        -----
        ExtrapolationWarning
            If more than a fifth of the damage comes from stresses that were not tested.
        DataWarning
            If the spectrum has means or other numbers that the model cannot use.
        """
        self._inner.require_slope(stress_column(self._inner.model, stress))
        service = Service(
            self._inner,
            spectrum,
            new_data,
            rule=rule,
            damage_sum=damage_sum,
            damage_scatter=damage_scatter,
            curve_in=curve_in,
            cycles_per_unit=cycles_per_unit,
            stress_unit=stress_unit,
            stress=stress,
            group=group,
        )
        return service.lives(p, service_life, prob, bound, interval)

    def spectrum_damage(
        self, spectrum: Any, p: float = 0.1, new_data: Any = None, **options: Any
    ) -> pd.DataFrame:
        """Give each block's share of the damage, in the specimens that fail at a quantile.

        Parameters
        ----------
        spectrum, p, new_data, **options
            As in `spectrum_life`, without ``service_life`` and what concerns intervals.

        Returns
        -------
        pandas.DataFrame
            One row for each condition and block, with ``cycle_share`` and ``damage_share``. The
            latter is at the estimate, and NaN if the life is infinite there.
        """
        (share,) = checked_points(p, "p")
        self._inner.require_slope(stress_column(self._inner.model, options.get("stress")))
        return Service(self._inner, spectrum, new_data, **options).damage(float(share))
