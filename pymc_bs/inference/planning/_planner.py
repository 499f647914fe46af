"""Compare plans for further tests."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import checked_points, outside_level, resolve_seed, whole_number
from pymc_bs._text import SAMPLE, option, setting
from pymc_bs.errors import DataError, FitError, LifetimeWarning
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference._fit import Fit, estimate_of
from pymc_bs.inference._parallel import run_all
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._fit import maximum_of
from pymc_bs.inference.planning._information import Information, best_counts
from pymc_bs.inference.planning._plans import Trial, log_answer, usual_limit
from pymc_bs.inference.planning._update import half_width, simulate_trial, standard_errors
from pymc_bs.inference.predict._constants import tested_rows
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._questions import quantile, stress_at_life
from pymc_bs.inference.predict._rows import GroupChoice, Rows
from pymc_bs.inference.predict._static import check_static
from pymc_bs.inference.predict._stress import stress_column
from pymc_bs.model import new_heat, past_of

# Seeds belong to batches, so a change to their size changes the result for a seed.
_BATCH = 50
# The draws at which the information is taken, and the stresses that a suggestion chooses among.
_TRUTHS = 64
_LEVELS = 9
_MOST_CONDITIONS = 200
# Reweighting needs so many effective draws, and is not tried on a plan so many times the data.
_EFFECTIVE = 25
_TIMES = 8
_MOST_SPECIMENS = 1000
# An sd of the log past this is that of something which nothing determines.
_UNKNOWN = 50.0


def plan_tests(
    fit: Fit | None = None,
    plans: Any = None,
    p: float = 0.1,
    new_data: Any = None,
    *,
    life: float | None = None,
    specimens: int | None = None,
    cycles: float | None = None,
    runout_at: float | None = None,
    wanted_sd: float | None = None,
    stress: str | None = None,
    group: GroupChoice = None,
    n: int = 400,
    random_seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
    earlier: Fit | None = None,
    share: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Say how much each plan of further tests would sharpen a design value, and at what cost.

    Each plan is simulated ``n`` times, from parameters drawn from the fit. Its results are added to
    the data, by refitting a classical fit or by reweighting a posterior's draws.

    Parameters
    ----------
    fit : Fit, optional
        The tests so far, which the plans continue.
    plans : dict or list, optional
        Plans, by name. Each is a table of conditions with the columns ``specimens`` and
        ``runout_at``, such as ``{"stress": [300, 400], "specimens": [8, 4], "runout_at": 1e7}``.
    p, new_data, group
        The design life, as in `Fit.quantile`: one share in one condition.
    life : float, optional
        With it the design value is the strength at this life, as in `Fit.stress_at_life`.
    specimens, cycles : float, optional
        A budget, in either or both. A plan within the tested range is then suggested.
    runout_at : float, optional
        The limit of a plan that has none. The default is that of the longest run-out so far.
    wanted_sd : float, optional
        A value of ``sd`` to reach.
    stress : str, optional
        The column of the stress, if the formula has several numeric ones.
    n : int, default 400
        The simulations of each plan.
    random_seed : int or numpy.random.Generator, optional
        Makes the result repeatable, whatever the number of workers.
    n_jobs, progressbar
        As in `bootstrap`.
    earlier, share : optional
        In place of ``fit``, for a new heat that has no tests yet: what its `LifetimeModel` will be
        given. The plans are then in the terms of the earlier fit, and the heats are taken to agree.

    Returns
    -------
    pandas.DataFrame
        One row a plan, and ``"suggested"`` for a budget. ``sd_now`` is the uncertainty of the
        natural log of the design value, so that 0.1 is about 10%. ``sd`` is its median after the
        tests, and ``gain`` the share by which it falls. ``specimens``, ``failures`` and ``cycles``
        are the expected cost, the last in the unit of the life. ``specimens_needed`` is the size
        at which the same proportions reach ``wanted_sd``, and is infinite above 1,000. ``plan`` is
        the plan itself, in the model's terms, and ``attrs["notes"]`` says how it was converted.
        With ``earlier``, ``sd_alone`` is ``sd`` if the earlier fit has to be left out. It is a
        large-sample figure, as is ``sd`` unless all is shared, and ``sd_now`` may be infinite.
    """
    if (fit is None) == (earlier is None):
        raise DataError(
            "Give either the fit whose tests go on, or for a new heat the earlier one with "
            f"{setting('earlier')}."
        )
    past, shared = past_of(earlier, share, None), None
    inner = estimate_of(fit or earlier)
    inner.require_slope(None if life is None else stress_column(inner.model, stress))
    if inner.method != "bayes":
        inner = maximum_of(fit, "A plan of tests")
    if past is not None:
        past, shared = new_heat(past, share)
        inner, group = inner.leading.restated(past.model, past.values), _of_a_new_heat(group)
    model = inner.model
    if life is None:
        asked = quantile(model, p, new_data, group=group)
    else:
        asked = stress_at_life(model, life, p, new_data, stress=stress, group=group)
    check_static(inner, asked.rows, asked.solved_for)
    if len(asked.rows) * len(asked.points["p"]) != 1:
        raise DataError(
            "A plan serves one design value. Give one share, and one condition in "
            f"{option('new_data', 'new_data', '--at')}."
        )
    planner = _Planner(
        inner,
        asked,
        shared,
        n=whole_number(n, "n", 2),
        seed=resolve_seed(random_seed),
        n_jobs=n_jobs,
        progressbar=progressbar,
    )
    trials = {
        name: Trial.read(model, plan, str(name), runout_at)
        for name, plan in _by_name(plans).items()
    }
    if specimens is not None or cycles is not None:
        trials["suggested"] = planner.suggest(
            specimens, cycles, usual_limit(model, runout_at), stress
        )
    if not trials:
        raise DataError(
            f"Give some plans, or a budget as {setting('specimens')} or {setting('cycles')}."
        )
    rows = []
    for name, trial in trials.items():
        row = {"specimens": int(trial.counts.sum())} | planner.assess(trial, f"Plan {name}")
        if wanted_sd is not None:
            row["specimens_needed"] = planner.needed(
                trial, checked_points(wanted_sd, "wanted_sd")[0]
            )
        rows.append(row | {"plan": trial.as_dict()})
    table = pd.DataFrame(rows, pd.Index(list(trials), name="name"))
    table.attrs["notes"] = list(dict.fromkeys(n for trial in trials.values() for n in trial.notes))
    return table


def _of_a_new_heat(group: GroupChoice) -> GroupChoice:
    choices = group.values() if isinstance(group, Mapping) else [group]
    if set(choices) - {None, "new"}:
        raise DataError(f"A new heat is a new group. Leave out {setting('group')}.")
    return {}


def _by_name(plans: Any) -> dict[Any, Any]:
    def is_table(plan: Any) -> bool:
        return isinstance(plan, Mapping) or hasattr(plan, "columns")

    if plans is None or (isinstance(plans, Mapping) and all(map(is_table, plans.values()))):
        return dict(plans or {})
    return dict(enumerate([plans] if is_table(plans) else plans, 1))


def _at_few_means(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Keep as many mean stresses as there are levels, since each test may have had its own."""
    means = np.unique(table[name])
    kept = means[np.linspace(0, len(means) - 1, _LEVELS).round().astype(int)]
    return table[table[name].isin(kept)]


class _Planner:
    def __init__(
        self,
        fit: Estimate,
        asked: Prediction,
        shared: list[str] | None,
        *,
        n: int,
        seed: int,
        n_jobs: int | None,
        progressbar: bool,
    ) -> None:
        self._fit = fit
        self._asked = asked
        self._is_new_heat = shared is not None
        # Reweighting has no draws for what is not shared.
        self._shared = None if shared == fit.model.parameter_names else shared
        self._n = n
        self._seed = seed
        self._n_jobs = n_jobs
        self._progressbar = progressbar
        self._draws = dict(fit.plausible)
        if isinstance(fit, Maximum):
            self._now = float(standard_errors(fit, asked, fit.theta[None], fit.matrix[None])[0])
        else:
            logs = log_answer(asked, self._draws)
            self._now = float(half_width(logs, np.full((1, len(logs)), 1 / len(logs)))[0])
        if not 0 < self._now < np.inf:
            raise FitError(
                "The design value may well be infinite, and so has no precision to improve. Plan "
                f"for a strength, with {setting('life')}, or for the life at a higher stress."
            )

    def _information(self, trial: Trial) -> Information:
        # Large-sample theory is that of one model, so an average's leading member serves.
        draws = self._fit.leading.plausible
        total = len(next(iter(draws.values())))
        truths = np.random.default_rng(self._seed).integers(total, size=_TRUTHS)
        return Information(draws, truths, self._asked, trial)

    def assess(self, trial: Trial, description: str) -> dict[str, float]:
        fit = self._fit
        sizes = [min(_BATCH, self._n - at) for at in range(0, self._n, _BATCH)]
        small = trial.counts.sum() <= _TIMES * max(fit.model.lifetimes.weights.sum(), 10)
        small &= self._shared is None
        seeds = np.random.SeedSequence(self._seed).spawn(len(sizes))
        tasks = [
            (fit, self._asked, trial, size, seed, small)
            for size, seed in zip(sizes, seeds, strict=True)
        ]
        batches = run_all(
            simulate_trial, tasks, description, n_jobs=self._n_jobs, progressbar=self._progressbar
        )
        sds, effective, cycles, failures = np.hstack(batches)
        sd = float(np.median(sds))
        costs = {"failures": float(failures.mean()), "cycles": float(cycles.mean())}
        if np.median(effective) < _EFFECTIVE and not fit.model.terms:
            # The plan says so much that few draws keep any weight, and large-sample theory serves.
            sd = self._large_sample(trial, self._shared)
        elif np.median(effective) < _EFFECTIVE:
            sd = np.nan
            warnings.warn(
                f"{trial.counts.sum()} specimens would outweigh all but a few draws, so their gain "
                f"is not given. Run {SAMPLE} with more draws, or try a smaller plan.",
                LifetimeWarning,
                stacklevel=outside_level(),
            )
        now = self._before(trial)
        found = costs | {"sd_now": now, "sd": sd, "gain": 1 - sd / now if sd != np.inf else 0.0}
        return found | ({"sd_alone": self._large_sample(trial, [])} if self._is_new_heat else {})

    def _large_sample(self, trial: Trial, shared: list[str] | None) -> float:
        sd = float(np.median(self._information(trial).sds(trial.counts[None], shared)))
        return sd if sd < _UNKNOWN else np.inf

    def _before(self, trial: Trial) -> float:
        if self._shared is None:
            return self._now
        return self._large_sample(replace(trial, counts=0 * trial.counts), self._shared)

    def needed(self, trial: Trial, wanted: float) -> float:
        """Find the size that reaches an sd, to within a twentieth."""
        if wanted >= self._before(trial):
            return 0
        low, high = 0, np.inf
        size = int(trial.counts.sum())
        while high - low > max(1, low / 20) and low < _MOST_SPECIMENS:
            sd = self.assess(trial.scaled(size), f"{size} specimens")["sd"]
            if np.isnan(sd):
                return np.nan
            if sd <= wanted:
                high = size
            else:
                low = size
            size = min(3 * size, _MOST_SPECIMENS) if np.isinf(high) else int(low + high) // 2
        return high

    def suggest(
        self, specimens: int | None, cycles: float | None, limit: float, stress: str | None
    ) -> Trial:
        model = self._fit.model
        if model.terms:
            raise FitError(
                "With groups no plan is suggested. Give plans to compare, naming their groups."
            )
        table = tested_rows(model).table
        if model.numeric_covariates:
            name = stress_column(model, stress)
            low, high = model.tested_range(name)
            digits = 2 - int(np.floor(np.log10(high - low or 1.0)))
            levels = np.unique(np.clip(np.linspace(low, high, _LEVELS).round(digits), low, high))
            others = table.drop(columns=name).drop_duplicates()
            if model.stress is not None and model.stress.mean is not None:
                others = _at_few_means(others, model.stress.mean)
            others = others if others.shape[1] else others[:1]
            table = others.merge(pd.DataFrame({name: levels}), how="cross")
        if model.stress is not None:
            table = table[model.stress.has_law(table)].reset_index(drop=True)
        if len(table) > _MOST_CONDITIONS:
            raise FitError("There are too many conditions to search. Give plans to compare.")
        trial = Trial(
            rows=Rows(model, table, {}),
            counts=np.ones(len(table), int),
            limits=np.full(len(table), limit),
        )
        counts = best_counts(
            self._information(trial),
            _MOST_SPECIMENS if specimens is None else whole_number(specimens, "specimens", 1),
            np.inf if cycles is None else checked_points(cycles, "cycles")[0],
            self._shared,
        )
        if not counts.any():
            raise DataError(f"One test is expected to take more than the budget of {cycles:g}.")
        used = counts > 0
        return Trial(rows=trial.rows[used], counts=counts[used], limits=trial.limits[used])
