"""Find the maximum of a model's likelihood, and say what is wrong with it if anything is."""

import numpy as np

from pymc_bs._text import FIXED, SAMPLE, counted, listed, option, setting
from pymc_bs.errors import (
    BoundaryWarning,
    ConvergenceWarning,
    FewFailuresWarning,
    ModelError,
    NoFailuresWarning,
    RidgeWarning,
    UnboundedLikelihoodWarning,
)
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._information import covariance_root, information_at, peak_power
from pymc_bs.inference.ml._marginal import objective_of
from pymc_bs.inference.ml._newton import Climbs, End, maximise
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.ml._profile import Profile
from pymc_bs.inference.ml._search import default_starts, fits_exactly, starting_values
from pymc_bs.model import Kind, Lifetimes, Regression
from pymc_bs.tables import name_rows

_WITHHELD = "No standard errors or intervals are given."
_IN_PART = (
    f"No standard errors or Wald intervals are given, but {setting('interval', 'profile')} gives "
    "those that the data determine."
)
# Sampling gives an answer where the likelihood has none, and the advice must say at what price.
_BY_PRIOR = f"{SAMPLE}, whose prior then decides what the data leave open"
_MOST_PEAKS = 4
# Half the 95% point of chi-squared with one degree of freedom.
_PLAUSIBLE = 1.92


def find_maximum(
    model: Regression, starts: int | None = None, extra: np.ndarray | None = None
) -> Maximum:
    """Search from dispersed starts and any ``extra`` ones, and check the best result."""
    if model.extended:
        raise ModelError(
            "Variables were added to model.pymc_model, and maximum likelihood would ignore them. "
            f"Use {SAMPLE}, or build the model again."
        )
    objective = objective_of(model)
    if not model.lifetimes.failed:
        return _no_estimate(
            objective,
            NoFailuresWarning(
                "No unit failed, so the likelihood only rises as the life grows and there is no "
                f"estimate. {_demonstration(objective)} {model.inversion} use "
                f"{SAMPLE} with priors that you can defend."
            ),
        )
    if fits_exactly(objective, model.lifetimes):
        return _no_estimate(objective, _unbounded(model.lifetimes, exact_fit=True))
    start = starting_values(objective, starts or default_starts(objective))
    start = start if extra is None else np.vstack([extra, start])
    climbs = maximise(objective, start, np.zeros(len(start), int))
    for _ in range(5):
        # A slow climb may be on its way to a spike, so it has to be followed before it is chosen.
        leader = climbs.merit.argmax(keepdims=True)
        if climbs.end[leader] != End.STALLED:
            break
        climbs[leader] = maximise(objective, climbs.theta[leader], iterations=400)

    for _ in range(3):
        climbs = climbs[np.argsort(-climbs.merit, kind="stable")]
        if climbs.end[0] == End.SPIKE:
            return _no_estimate(objective, _unbounded(model.lifetimes, exact_fit=False))
        if not np.isfinite(climbs.value[0]):
            cause = "The likelihood is zero at every starting value."
            remedy = "Check the fixed values, and look for a mistyped life."
            return _no_estimate(objective, ConvergenceWarning(f"{cause} {remedy}"))
        information, kind = information_at(objective, climbs.theta[0])
        root = covariance_root(information, objective.units)
        direction, higher = _probe(objective, climbs, root)
        if higher is None:
            break
        climbs[:1] = higher

    peaks = _distinct(climbs, information)
    found = (
        _few_failures(objective),
        _flaw(objective, peaks, information, root, direction),
        objective.inaccuracy(peaks.theta[0]),
    )
    problems = [problem for problem in found if problem is not None]
    return Maximum(model, problems, peaks.theta, float(peaks.value[0]), information, kind)


def _demonstration(objective: Objective) -> str:
    if len(objective.units) == 1:
        return "Lower bounds are those at which all units would rarely have survived."
    return f"With all but the scale held by {FIXED}, there is a classical lower bound."


def _no_estimate(objective: Objective, problem: Warning) -> Maximum:
    size = len(objective.units)
    nothing = np.full((size, size), np.nan)
    return Maximum(objective.model, [problem], nothing[:1], np.nan, nothing, "observed")


def _probe(
    objective: Objective, climbs: Climbs, root: np.ndarray
) -> tuple[np.ndarray | None, Climbs | None]:
    """Walk three standard errors along the profile of each loosely determined coordinate.

    The log-likelihood should fall by 4.5. Gives the direction of a walk on which it fell by less
    than 0.5, and a higher top if one was met.
    """
    theta, errors = climbs.theta[0], np.linalg.norm(root, axis=1)
    loose = np.flatnonzero(errors > 0.5 * objective.units)
    if climbs.end[0] != End.MAXIMUM or not loose.size:
        return None, None
    sides = np.repeat([-1.0, 1.0], len(loose))
    profile = Profile(objective, theta, root, lambda at: at, np.tile(loose, 2), sides, True)
    start, each = np.tile(theta, (len(sides), 1)), np.arange(len(sides))
    # Beyond e^15 a parameter is as good as infinite, and the arithmetic starts to suffer.
    reach = np.minimum(3.0, np.tile(15 * (objective.units / errors)[loose], 2))
    for share in (1 / 3, 2 / 3, 1.0):
        walked, reached, fall, _ = profile.pull(share * reach, start, each)
        start = walked.theta
        if (fall < -1e-4).any():
            higher = maximise(objective, start[fall < -1e-4], iterations=400)
            if higher.merit.max() > climbs.value[0]:
                return start[np.nanargmin(fall)] - theta, higher[higher.merit.argmax(keepdims=True)]
    fall = np.where((reached > 0.8 * reach) & (fall > -1e-4), fall, np.inf)
    return (start[fall.argmin()] - theta if fall.min() < 0.5 else None), None


def _distinct(climbs: Climbs, information: np.ndarray) -> Climbs:
    """Keep the best climb, and the other maxima that a resample could make the best."""
    kept = [0]
    for index in np.flatnonzero(
        (climbs.end == End.MAXIMUM) & (climbs.value > climbs.value[0] - 10)
    ):
        gaps = climbs.theta[kept] - climbs.theta[index]
        if len(kept) < _MOST_PEAKS and (((gaps @ information) * gaps).sum(1) > 0.25).all():
            kept.append(int(index))
    return climbs[kept]


def _few_failures(objective: Objective) -> Warning | None:
    failed, size = objective.lifetimes.failed, len(objective.units)
    if failed > size:
        return None
    failures = "1 failure is" if failed == 1 else f"{failed:g} failures are"
    return FewFailuresWarning(
        f"{failures} too few for {counted(size, 'parameter')}. {_WITHHELD} Hold a shape with "
        f"{FIXED}, or use {SAMPLE} with priors that you can defend."
    )


def _unbounded(seen: Lifetimes, *, exact_fit: bool) -> Warning:
    lives = seen.lower[(seen.kind == Kind.EXACT) & (seen.weights > 0)]
    if not exact_fit:
        cause = "the density can collapse on to some failures, as it can when they are tied or few"
    elif seen.counts()["failures"] == 1:
        cause = "there is only one failure, and no run-out outlasts it"
    elif np.ptp(lives) <= 1e-9 * lives.max():
        cause = f"all the failures have the identical life {lives[0]:g}, and show no scatter"
    else:
        cause = "the formula fits every failure exactly, which leaves no scatter"
    return UnboundedLikelihoodWarning(
        f"The likelihood is unbounded, so there is no estimate: {cause}. Give rounded lives as "
        f"intervals with {setting('upper')}, hold a shape with {FIXED}, choose a simpler model, or "
        f"use {_BY_PRIOR}."
    )


def _flaw(
    objective: Objective,
    peaks: Climbs,
    information: np.ndarray,
    root: np.ndarray,
    direction: np.ndarray | None,
) -> Warning | None:
    theta, units = peaks.theta[0], objective.units
    model = objective.model
    if (name := model.life.irregular) is not None and name not in model.fixed:
        return ConvergenceWarning(
            f"The likelihood has a narrow peak wherever {name} meets a failure, so its curvature "
            f"would give errors that are far too small. {_WITHHELD} Hold {name} with {FIXED}, or "
            f"use {SAMPLE}."
        )
    if direction is not None:
        return _flat(objective, direction, at_edge=False)
    if peaks.end[0] != End.MAXIMUM or np.isnan(root).any():
        curvature, axes = np.linalg.eigh(-peaks.hessian[0] * np.outer(units, units))
        if peaks.end[0] == End.LEVEL or abs(curvature[0]) < 0.1:
            level = axes[:, : max(1, int((curvature < 1e-4).sum()))]
            away = (theta - starting_values(objective, 1)[0]) / units
            return _flat(objective, units * (level @ (level.T @ away)), at_edge=True)
        return ConvergenceWarning(
            f"The search stopped without reaching a maximum of the likelihood. {_WITHHELD} "
            f"{option('starts', 'Raise starts=, choose', 'Choose')} a simpler model, or use "
            f"{SAMPLE}."
        )
    if peak_power(objective, theta) < 1 - 1e-9:
        return ConvergenceWarning(
            "With s below 0.5 the likelihood has a cusp, and so a local maximum, at every failure: "
            f"the highest cannot be verified. {_WITHHELD} Use family 'bs-laplace' or 'bs-t', or "
            f"{SAMPLE}."
        )
    gaps, falls = peaks.theta - theta, peaks.value[0] - peaks.value
    rivals = np.flatnonzero((falls < _PLAUSIBLE) & (((gaps @ information) * gaps).sum(1) > 9))
    if rivals.size:
        other = objective.values(peaks.theta[rivals[:1]])
        place = ", ".join(f"{name} = {value[0]:.4g}" for name, value in other.items())
        return ConvergenceWarning(
            f"The likelihood has several maxima: one far from the estimate, at {place}, is lower "
            f"by only {falls[rivals[0]]:.2g} in its log. {_WITHHELD} Look for a missing covariate "
            "or a mixture of two populations: another family might only hide one."
        )
    return None


def _flat(objective: Objective, direction: np.ndarray, *, at_edge: bool) -> Warning:
    """Name the parameters that move along a direction in which the likelihood hardly changes."""
    model, scaled = objective.model, direction / objective.units
    blocks = [*objective.blocks, slice(objective.blocks[-1].stop, None)]
    sizes = np.array([np.linalg.norm(scaled[block]) for block in blocks])
    moving = np.flatnonzero(sizes >= 0.05 * sizes.max())
    every = [*(model.predictors[k].parameter for k in objective.free), model.parameter_names[-1]]
    names = [every[place] for place in moving]
    if moving[0] == len(objective.blocks):
        return (BoundaryWarning if at_edge else RidgeWarning)(
            f"The likelihood is {'largest' if at_edge else 'almost as large'} as {names[0]} tends "
            "to zero: the groups differ no more than chance explains, which does not show that "
            f"they are alike. {_IN_PART} For a new group, use {SAMPLE}."
        )
    remedy = f"Choose a simpler family, hold a shape with {FIXED}, or use {_BY_PRIOR}."
    if model.curve is not None:
        remedy = f"Choose a simpler curve, hold a parameter with {FIXED}, or use {_BY_PRIOR}."
        names = [name if name != model.main.parameter else "the level" for name in names]
    if len(moving) > 1:
        return RidgeWarning(
            f"The likelihood is flat along a ridge on which {listed(names)} move together, so the "
            f"data do not determine them and the estimate is one point of many. {_IN_PART} "
            f"{remedy}"
        )

    change = objective.columns[moving[0]] @ direction[objective.blocks[moving[0]]]
    rows = np.abs(change) > 0.05 * np.abs(change).max()
    bounds = model.predictors[objective.free[moving[0]]].link.bounds
    end = bounds[1] if change[np.abs(change).argmax()] > 0 else bounds[0]
    limit = {0.0: "zero", np.inf: "infinity", -np.inf: "minus infinity"}.get(end, f"{end:g}")
    where = "" if rows.all() else f" in {name_rows(model.table.index, rows)}"
    tested = rows & (objective.weights > 0)
    if (objective.lifetimes.kind[tested] == Kind.RIGHT).all():
        where += ", where there are no failures"
        remedy = f"Merge that level with another, remove its term, or use {_BY_PRIOR}."
    elif limit == "infinity":
        for other, values in model.family.contains.items():
            if values == {names[0]: np.inf}:
                remedy = (
                    f"That limit is family {other!r}: use it, hold {names[0]} with {FIXED}, or use "
                    f"{SAMPLE}."
                )
    if at_edge:
        return BoundaryWarning(
            f"The likelihood is largest at the boundary, as {names[0]} tends to {limit}{where}. "
            f"The value shown is only where the search stopped. {_IN_PART} {remedy}"
        )
    return RidgeWarning(
        f"The likelihood is almost flat as {names[0]} moves from its estimate towards "
        f"{limit}{where}, so the data do not determine it. {_IN_PART} {remedy}"
    )
