"""What an earlier fit says of a model's parameters, and which of them it can be asked for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from pymc_bs._text import listed, option, setting, suggest
from pymc_bs.errors import ModelError
from pymc_bs.lives import Life
from pymc_bs.model.formula._predictors import Predictor

USUAL_TRUST = 0.8


@dataclass(frozen=True, eq=False, kw_only=True)
class Earlier:
    """An earlier posterior in a new model's terms. It is saved with the fit.

    Attributes
    ----------
    share : sequence of str, optional
        The parameters. None stands for all, until the model has been built.
    trust : float
        The prior weight of the earlier fit. The default priors have the rest.
    draws : dict
        Those of each shared parameter.
    shape_levels : dict
        Those of each shape that is not shared, on its link. They tell a median from a scale.
    specimens : float
        How many the earlier fit had, with those behind it.
    differing : sequence of str
        The factors whose groups differed in it, or in a fit behind it. These tests are of one.
    notes : sequence of str
        How it was converted, and what was taken for granted.
    problems : sequence of str
        The kinds of problem that it had.
    """

    share: Sequence[str] | None
    trust: float
    draws: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    shape_levels: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    specimens: float = 0.0
    differing: Sequence[str] = ()
    notes: Sequence[str] = ()
    problems: Sequence[str] = ()

    @classmethod
    def asked(cls, share: str | Sequence[str] | None, trust: float | None) -> "Earlier":
        """Check the arguments of a model, which has no draws yet."""
        trust = USUAL_TRUST if trust is None else trust
        if isinstance(trust, bool) or not isinstance(trust, Real) or not 0 < float(trust) <= 1:
            raise ModelError(
                f"{setting('trust')} is the probability that the earlier fit applies, above 0 and "
                f"at most 1, not {trust!r}."
            )
        if share is not None:
            share = list(dict.fromkeys([share] if isinstance(share, str) else share))
            if not share:
                raise ModelError(f"{setting('share')} is empty. Leave it out to share everything.")
        return cls(share=share, trust=float(trust))


def sharing(names: Sequence[str]) -> str:
    """Write the option that shares some parameters."""
    typed = " ".join(
        f"--share {name}" if name.isidentifier() else f'--share "{name}"' for name in names
    )
    return option("share", f"share={list(names)!r}", typed)


def shares_the_curve(predictors: Sequence[Predictor], shared: Collection[str]) -> bool:
    """Say whether the level of life is shared, and with it all that shapes the median."""
    main = predictors[0]
    return main.design.has_intercept and main.names[0] in shared


def shared_names(
    share: Sequence[str] | None,
    life: Life,
    predictors: Sequence[Predictor],
    names: Sequence[str],
    with_priors: Collection[str],
) -> list[str]:
    """Give the shared parameters in the model's order, if they mean something by themselves."""
    for name in share or ():
        if name not in names:
            hint = suggest(name, names, "model's free parameters")
            raise ModelError(f"There is no parameter {name!r} to share. {hint}")
        if name in with_priors:
            raise ModelError(f"{name!r} is both shared and given a prior. Choose one.")
    shared = [n for n in names if n in (names if share is None else share) and n not in with_priors]
    if not shared:
        raise ModelError("Every parameter has a prior of your own, so none is left to share.")
    for predictor in predictors:
        _check_intercept(predictor, life, predictors, shared)
        for term in predictor.groups:
            varying = [n for n in shared if n in (*term.sd_names, *term.cor_names.values())]
            if varying and term.design.names != ["Intercept"]:
                raise ModelError(
                    f"Only the sd of a term such as (1 | {term.factor.name}) can be shared, not "
                    f"{varying[0]!r}. Pass {sharing([n for n in shared if n not in varying])}."
                )
    return shared


def _check_intercept(
    predictor: Predictor, life: Life, predictors: Sequence[Predictor], shared: Sequence[str]
) -> None:
    """Raise if an intercept is shared without the slopes that lead from it to the tests."""
    if not (predictor.design.has_intercept and predictor.names) or predictor.names[0] not in shared:
        return
    leading = [predictor]
    if predictor is predictors[0]:
        leading = [other for other in predictors if other.parameter not in life.shapes]
    if lacking := [name for other in leading for name in other.names if name not in shared]:
        rest = [name for name in shared if name != predictor.names[0]]
        instead = f", or leave it out with {sharing(rest)}" if rest else ""
        raise ModelError(
            f"{predictor.names[0]!r} says nothing of the tests without {listed(map(repr, lacking))}"
            f", since it changes with their units. Share all of them, with no prior of your "
            f"own{instead}."
        )
