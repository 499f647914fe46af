"""The errors and warnings that pymc_bs raises."""

from typing import Any

from pymc_bs import _text

__all__ = [
    "BootstrapWarning",
    "BoundaryWarning",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "EngineWarning",
    "ExtrapolationWarning",
    "FewFailuresWarning",
    "FitError",
    "FitFileError",
    "LifetimeWarning",
    "ModelError",
    "MomentWarning",
    "NoFailuresWarning",
    "NoLimitWarning",
    "ParetoWarning",
    "PriorConflictWarning",
    "PriorWarning",
    "RidgeWarning",
    "SmallSampleWarning",
    "UnboundedLikelihoodWarning",
]


class _Worded(Exception):
    """A message that knows the ``options`` that it names, so that the command can give flags."""

    def __init__(self, message: Any = "", *more: Any) -> None:
        self.template = template_of(message)
        self.options = _text.options_in(self.template)
        super().__init__(_text.worded(self.template), *more)


def template_of(problem: object) -> str:
    """Give a problem's message with its options still marked, to quote it in another."""
    return getattr(problem, "template", None) or str(problem)


class DataError(_Worded, ValueError):
    """The data cannot be used. The message names the column, the row and the remedy."""


class ModelError(DataError):
    """The formula, family, priors or fixed values do not make a model of these data."""


class FitError(_Worded, RuntimeError):
    """A fit could not be made, or cannot answer the question put to it."""


class FitFileError(_Worded, ValueError):
    """A file is not a saved fit, is damaged, or was written in a newer format."""


class LifetimeWarning(_Worded, UserWarning):
    """Base class of every warning of pymc_bs."""


class DataWarning(LifetimeWarning):
    """The data were read, but something in them deserves a look."""

    def __init__(self, message: Any = "", *more: Any, status: str = "caution") -> None:
        super().__init__(message, *more)
        self._status = status


def status_of(warning: object) -> str:
    """Say how a warning about the data weighs in a verdict: "ok", "caution" or "problem"."""
    return getattr(warning, "_status", "caution")


class FewFailuresWarning(LifetimeWarning):
    """There are too few failures to estimate the parameters from the data alone."""


class NoFailuresWarning(FewFailuresWarning):
    """No unit failed, so the prior decides the answer."""


class PriorWarning(FewFailuresWarning):
    """A default prior decides an answer or overrules the data, or an earlier fit is in doubt."""


class PriorConflictWarning(LifetimeWarning):
    """The tests contradict an earlier fit, what is said to be known, or a prior of the user."""


class ConvergenceWarning(LifetimeWarning):
    """The sampler or the optimiser did not converge: the numbers cannot be trusted."""


class RidgeWarning(ConvergenceWarning):
    """The likelihood is flat along a ridge: single parameters are not determined."""


class BoundaryWarning(ConvergenceWarning):
    """The likelihood is largest at the edge of the parameter space."""


class UnboundedLikelihoodWarning(ConvergenceWarning):
    """The likelihood grows without limit, so it has no maximum."""


class BootstrapWarning(LifetimeWarning):
    """Some refits failed, or there are too few for the interval that was asked for."""


class SmallSampleWarning(LifetimeWarning):
    """A Wald or percentile bound rests on so few failures that it holds less often than it says."""


class ExtrapolationWarning(LifetimeWarning):
    """A prediction lies outside the tested range."""


class NoLimitWarning(LifetimeWarning):
    """A curve with a fatigue limit was fitted to data that do not show one."""


class MomentWarning(LifetimeWarning):
    """A moment that was asked for does not exist."""


class ParetoWarning(LifetimeWarning):
    """Importance sampling is unreliable for some rows, whose Pareto k is high."""


class EngineWarning(LifetimeWarning):
    """Compiled code or its cache failed, and a slower way was taken. The answer stands."""

    _status = "ok"


def concerns_the_answer(warning: object) -> bool:
    """Say whether a warning is one of ours about what a fit says, and not about its speed."""
    return isinstance(warning, LifetimeWarning) and not isinstance(warning, EngineWarning)
