"""One answer from several posteriors of the same lives."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import resolve_seed
from pymc_bs._text import MORE_DRAWS, SAMPLE
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS
from pymc_bs.diagnostics.compare._compare import check_same_lives, score, stacking_weights
from pymc_bs.errors import (
    ConvergenceWarning,
    DataError,
    FitError,
    PriorWarning,
    template_of,
)
from pymc_bs.inference import (
    NOTABLE,
    AveragedFit,
    BayesFit,
    Evidence,
    Fit,
    Weighting,
    announced,
    estimate_of,
    evidence_of,
    posterior_of,
)
from pymc_bs.model import LifeModel, column, label

# An error in a log evidence past which the weights are doubted.
_ROUGH = 0.2
# The log weight that stands for none, since a file holds no infinity.
_NONE = -1e6


def average(
    fits: Sequence[BayesFit] | Mapping[str, BayesFit],
    weights: str = "evidence",
    *,
    prior_weights: Sequence[float] | Mapping[str, float] | pd.Series | None = None,
    random_seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> AveragedFit:
    """Pool posteriors of the same lives, so that a bound allows for not knowing which is right.

    Parameters
    ----------
    fits : list or dict of BayesFit
        Two or more. A dict names them; otherwise they are named by what differs between them.
    weights : {"evidence", "stacking"}
        By evidence, a weight is the prior weight times the integral of likelihood times prior. It
        falls as a model's priors widen, so give the members like priors where they share a meaning,
        as the defaults of the curves do. Stacking takes the mixture that best predicts units left
        out (Yao, Vehtari, Simpson and Gelman, 2018). It hardly depends on the priors and takes PyMC
        models of your own, but is noisy with a dozen specimens.
    prior_weights : list, dict or pandas.Series of float, optional
        For evidence, the weights before the tests: in the order of the fits, or by their names. The
        default is equal.
    random_seed : int or numpy.random.Generator, optional
        For the evidence, which is found by bridge sampling. The default is the first fit's seed.
    n_jobs, progressbar
        As in `loo`, for stacking.

    Returns
    -------
    AveragedFit
        A fit that answers as any posterior does.

    Raises
    ------
    DataError
        If the fits differ in their lives, or in the values or the meaning of a column.
    FitError
        If a fit is no posterior, or has no evidence, as under a flat prior.
    """
    if weights not in ("evidence", "stacking"):
        raise ValueError(f"weights must be 'evidence' or 'stacking', not {weights!r}.")
    members = _named(fits)
    check_same_lives(members)
    _check_same_columns({name: estimate_of(fit).model for name, fit in members.items()})
    first = next(iter(members.values()))
    seed = first.random_seed if random_seed is None else resolve_seed(random_seed)
    if weights == "stacking":
        if prior_weights is not None:
            raise ValueError("Stacking takes no prior_weights. Leave them out.")
        weighting, problems = _stacked(members, seed, n_jobs, progressbar)
    else:
        priors = _checked_priors(prior_weights, list(members))
        rng = np.random.default_rng(seed)
        evidences = [_evidence(name, fit, rng) for name, fit in members.items()]
        weighting, problems = by_evidence(list(members), priors, evidences, seed)
    problems += problems_of_members(members, weighting)
    return announced(AveragedFit(members, weighting, problems))


def by_evidence(
    names: Sequence[str],
    priors: np.ndarray,
    evidences: Sequence[Evidence],
    seed: int,
    notes: Sequence[str] = (),
) -> tuple[Weighting, list[Warning]]:
    """Weigh the members, and warn if an evidence is too rough for that."""
    logs, errors = np.transpose(evidences)
    logs, errors = np.maximum(logs, -1e300), np.minimum(errors, -_NONE)
    weighting = Weighting(
        by="evidence",
        log_weights=(np.log(priors) + logs).tolist(),
        scores=logs.tolist(),
        errors=errors.tolist(),
        priors=priors.tolist(),
        random_seed=seed,
        notes=list(notes),
    )
    # To first order, an error in a log evidence moves the weight by w (1 - w) times as much.
    moves = 4 * weighting.weights * (1 - weighting.weights) * errors
    if moves.max() <= _ROUGH:
        return weighting, []
    worst = int(moves.argmax())
    rough = ConvergenceWarning(
        f"The log evidence of {names[worst]} may be off by {errors[worst]:.2g}, so the weights are "
        f"noisy. Try {MORE_DRAWS}."
    )
    return weighting, [rough]


def problems_of_members(
    members: Mapping[str, BayesFit], weighting: Weighting, *, of_priors: bool = True
) -> list[Warning]:
    """Repeat each problem of a member that has a say, once, under that member's name."""
    found: dict[type[Warning] | str, Warning] = {}
    weights = dict(zip(members, weighting.weights, strict=True))
    for name in sorted(members, key=lambda name: -weights[name]):
        for problem in estimate_of(members[name]).problems if weights[name] >= NOTABLE else ():
            if of_priors or type(problem) is not PriorWarning:
                text = template_of(problem)
                found.setdefault(text, type(problem)(f"In the member {name}: {text}"))
    return list(found.values())


def _named(fits: Any) -> dict[str, BayesFit]:
    given = list(fits.values() if isinstance(fits, Mapping) else np.atleast_1d(fits))
    if len(given) < 2:
        raise DataError("An average needs two fits or more, as in bs.average([line, curve]).")
    for fit in given:
        if isinstance(fit, AveragedFit):
            raise FitError("One of these is an average itself. Give its members instead.")
        if isinstance(fit, Fit) and not isinstance(fit, BayesFit):
            raise FitError(f"An average needs posteriors. Fit each model with {SAMPLE}.")
        posterior_of(fit, "An average")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    traits = [(fit.model.formula, fit.model.curve, fit.model.family) for fit in given]
    differ = [len(set(values)) > 1 for values in zip(*traits, strict=True)]
    names = [
        ", ".join(str(trait) for trait, shown in zip(own, differ, strict=True) if shown and trait)
        for own in traits
    ]
    if len(set(names)) < len(names) or not all(names):
        names = [f"{name} #{place}".lstrip() for place, name in enumerate(names, 1)]
    return dict(zip(names, given, strict=True))


def _check_same_columns(models: Mapping[str, LifeModel]) -> None:
    """Raise unless one table of conditions means the same to all."""
    seen: dict[str, tuple[str, list[str]]] = {}
    for name, model in models.items():
        for heading in model.condition_columns:
            cells = [label(cell) for cell in column(model.table, heading)]
            other, before = seen.setdefault(heading, (name, cells))
            if cells != before:
                row = next(at for at, cell in enumerate(cells) if cell != before[at])
                raise DataError(
                    f"Column {heading!r} is {before[row]} for {other} and {cells[row]} for {name} "
                    f"in row {row + 1}. Fit both to the same table, in the same units."
                )
    curves = {name: model.stress for name, model in models.items() if model.stress is not None}
    meanings = {name: (stress.columns, stress.measure) for name, stress in curves.items()}
    for told in (meanings, {name: model.quantities for name, model in models.items()}):
        for name in told:
            first = next(iter(told))
            if told[name] != told[first]:
                raise DataError(
                    f"{first} and {name} were told different things of the stress or the life. "
                    "Give both the same columns, stress_is, stress_unit and cycles_per_unit."
                )


def _checked_priors(given: Any, names: list[str]) -> np.ndarray:
    count = len(names)
    if isinstance(given, Mapping | pd.Series):
        by_name = {str(name): weight for name, weight in given.items()}
        if set(by_name) != set(names):
            raise ValueError(f"prior_weights must name the fits {names}, not {list(by_name)}.")
        given = [by_name[name] for name in names]
    priors = np.ones(count) if given is None else np.asarray(given, float)
    if priors.shape != (count,) or not (np.isfinite(priors) & (priors > 0)).all():
        raise ValueError(f"prior_weights must be {count} positive numbers, not {given!r}.")
    return priors / priors.sum()


def _evidence(name: str, fit: BayesFit, rng: np.random.Generator) -> Evidence:
    try:
        return evidence_of(posterior_of(fit, "Evidence"), rng)
    except FitError as error:
        raise FitError(f"The member {name} has no evidence. {template_of(error)}") from None


def _stacked(
    members: Mapping[str, BayesFit], seed: int, n_jobs: int | None, progressbar: bool
) -> tuple[Weighting, list[Warning]]:
    counts = estimate_of(next(iter(members.values()))).model.lifetimes.weights
    scored = [
        score(fit, MAX_REFITS, n_jobs=n_jobs, progressbar=progressbar) for fit in members.values()
    ]
    by_unit = np.array([terms for _, terms in scored])[:, counts > 0]
    with np.errstate(divide="ignore"):
        log_weights = np.log(stacking_weights(by_unit, counts[counts > 0]))
    weighting = Weighting(
        by="stacking",
        log_weights=np.maximum(log_weights, _NONE).tolist(),
        scores=[columns["elpd"] for columns, _ in scored],
        errors=[columns["se"] for columns, _ in scored],
        priors=None,
        random_seed=seed,
    )
    return weighting, []
