"""One design curve, whose bound allows for not knowing the curve or the family."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs._text import SAMPLE, listed, spell, suggest
from pymc_bs.diagnostics.compare._average import by_evidence, problems_of_members
from pymc_bs.diagnostics.compare._ranking import in_family, lost_in_other_families
from pymc_bs.diagnostics.compare._variants import free_by_level, lost_settings, variant
from pymc_bs.errors import DataError, ModelError
from pymc_bs.families import AVERAGED_FAMILIES, CURVES, CurveRecord, curve_named, family_named
from pymc_bs.inference import AveragedFit, Members, announced, problems_of_tests, staircase
from pymc_bs.model import LifetimeModel, Regression, by_columns, names_family, regression_of


class _Candidate(NamedTuple):
    name: str
    model: Regression
    prior_weight: float


def average_curves(
    model: LifetimeModel,
    curves: Sequence[str] | None = None,
    families: Sequence[str] | None = None,
    *,
    by: str | Sequence[str] | None = None,
    draws: int = 1000,
    chains: int = 4,
    tune: int | None = None,
    target_accept: float | None = None,
    random_seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> AveragedFit:
    """Fit a model under several S-N curves and families, and average them by their evidence.

    This is what ``pymc-bs sn`` does. Most members take a fraction of a second, by importance
    sampling. One whose sample fails its checks, or that has priors of your own or more than one
    group term, gets a run of `sample`.

    Parameters
    ----------
    model : LifetimeModel
        A model with ``stress=``. A member on which something that you fixed or gave a prior would
        mean something else is left out, and ``remarks`` says so.
    curves : list of str, optional
        The default is the model's own, and all others but ``stromeyer`` and ``random-limit``.
        A staircase test gets no other curve with a smooth bend.
    families : list of str, optional
        The default is the one that the model names, or else ``bs`` and ``weibull``.
    by : str or list of str, optional
        Categories of the formula, such as a material. Each curve is then also tried with a slope,
        and any limit, for each level.
    draws, chains : int, default 1000 and 4
        Their product is the number of pooled draws.
    tune, target_accept : optional
        As in `sample`, for the members that need it.
    random_seed : int or numpy.random.Generator, optional
        Makes the result repeatable, whatever the number of workers.
    n_jobs, progressbar
        As in `bootstrap`, for those members.

    Returns
    -------
    AveragedFit
        A fit that answers as any posterior does.
    """
    regression = _checked(model)
    if families is None:
        families = [model.family] if names_family(model) else list(AVERAGED_FAMILIES)
    notes: list[str] = []
    candidates = list(
        _candidates(
            regression,
            _curves(regression, curves, notes),
            [family_named(name).name for name in _as_list(families, "families")],
            _categories(regression, by),
            notes,
        )
    )
    if not candidates:
        raise ModelError(f"No member is left. {' '.join(notes)}")
    seed = resolve_seed(random_seed)
    settings: dict[str, Any] = {
        "draws": whole_number(draws, "draws", 4),
        "chains": whole_number(chains, "chains", 1),
        "tune": None if tune is None else whole_number(tune, "tune", 1),
        "target_accept": target_accept,
        "random_seed": seed,
    }
    priors = np.array([candidate.prior_weight for candidate in candidates])
    priors /= priors.sum()
    models = {candidate.name: candidate.model for candidate in candidates}
    members, evidences = Members(models, priors, settings).sampled(
        n_jobs=n_jobs, progressbar=progressbar
    )
    weighting, problems = by_evidence(list(members), priors, evidences, seed, notes)
    problems += problems_of_members(members, weighting, of_priors=False)
    problems = problems_of_tests(AveragedFit(members, weighting, [])) + problems
    return announced(AveragedFit(members, weighting, problems))


def _checked(model: LifetimeModel) -> Regression:
    regression = regression_of(model, "bs.average_curves")
    if regression.stress is None:
        raise ModelError(
            f"Name the column of stresses, as in {spell('stress', 'stress_mpa')}, and leave it out "
            "of the formula."
        )
    if regression.earlier is not None:
        raise ModelError(f"An earlier fit is a prior for one curve alone. Use {SAMPLE}.")
    if regression.extended:
        raise ModelError(f"Other curves would lack what was added to pymc_model. Use {SAMPLE}.")
    return regression


def _as_list(names: Sequence[str], argument: str) -> list[str]:
    if not len(names):
        raise ModelError(f"{argument} is empty. Name at least one, or leave it out.")
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _curves(model: Regression, names: Sequence[str] | None, notes: list[str]) -> list[CurveRecord]:
    if names is None:
        chosen = [curve for curve in CURVES.values() if curve.averaged or curve is model.curve]
        # Their scatter of strength would be set by that of the lives, and not by the outcomes.
        smooth = [one for one in chosen if not one.basquin_slope and one is not model.curve]
        if model.stress is not None and staircase(model, model.stress.name) is not None:
            chosen = [curve for curve in chosen if curve not in smooth]
            notes.append(
                "These tests form a staircase, whose stresses lie too close to show a smooth bend. "
                f"So the average leaves out {listed(curve.name for curve in smooth)}."
            )
    else:
        chosen = [curve_named(name) for name in _as_list(names, "curves")]
    return sorted(chosen, key=lambda curve: curve.turn)


def _categories(model: Regression, by: str | Sequence[str] | None) -> list[str]:
    for name in by_columns(by):
        if name not in model.categories:
            hint = suggest(name, model.categories, "categories of the formula")
            raise ModelError(f"by names {name!r}, which is no category of the formula. {hint}")
    return by_columns(by)


def _candidates(
    model: Regression,
    curves: list[CurveRecord],
    families: list[str],
    by: list[str],
    notes: list[str],
) -> Iterator[_Candidate]:
    """Yield the members, the plainest first, and add to ``notes`` what had to be left out."""
    lost = {curve.name: lost_settings(model, curve) for curve in curves}
    of_family = list(lost_in_other_families(model))
    lost |= {name: of_family for name in families if name != model.family.name}
    if left_out := [name for name, settings in lost.items() if settings]:
        said = dict.fromkeys(setting for settings in lost.values() for setting in settings)
        notes.append(
            f"The average leaves out {listed(left_out)}, where what was said of {listed(said)} "
            "would not mean the same."
        )
    for curve in curves:
        if curve.name in left_out:
            continue
        variants = _variants(model, curve, by, notes)
        for name, on_curve in variants.items():
            for family in families:
                if family in left_out:
                    continue
                same = family == model.family.name
                member = on_curve if same else in_family(on_curve, family)
                weight = curve.prior_weight * AVERAGED_FAMILIES.get(family, 1.0) / len(variants)
                yield _Candidate(f"{name} ({family})", member, weight)


def _variants(
    model: Regression, curve: CurveRecord, by: list[str], notes: list[str]
) -> dict[str, Regression]:
    wanted: dict[str, list[str]] = {curve.name: []}
    if free := free_by_level(model, curve, by):
        wanted[f"{curve.name} with each level's own {listed(free)}"] = free
    found = {}
    for name, varying in wanted.items():
        try:
            found[name] = variant(model, curve, varying, by)
        except DataError as error:
            notes.append(f"The average leaves out {name}. {error}")
    return found
