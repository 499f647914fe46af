"""Invert the signed root of the likelihood ratio, plain or corrected, on a ridge too."""

import warnings
from dataclasses import replace
from functools import cached_property

import numpy as np

from pymc_bs._checks import outside_level
from pymc_bs._text import SAMPLE
from pymc_bs.errors import ConvergenceWarning
from pymc_bs.inference._budget import OutOfBudgetError, ran_out
from pymc_bs.inference.ml._higher_order import Correction
from pymc_bs.inference.ml._objective import Function, Objective
from pymc_bs.inference.ml._profile import Profile, slopes
from pymc_bs.inference.ml._search import starting_values

# A direction whose curvature is below this, in the objective's units, belongs to a ridge.
_LOOSE = 1.0
_RESTARTS = 3


class Roots:
    """The profiles about a maximum. On a ``ridge``, ``root`` caps each error at one unit."""

    def __init__(
        self, objective: Objective, theta: np.ndarray, information: np.ndarray, *, ridge: bool
    ) -> None:
        self._objective = objective
        self._theta = theta
        self._ridge = ridge
        units = objective.units
        curvature, axes = np.linalg.eigh(information * np.outer(units, units))
        self.loose = (curvature < _LOOSE) & ridge
        self.root = units[:, None] * axes / np.sqrt(np.where(self.loose, _LOOSE, curvature))
        self._pins = (axes[:, self.loose] / units[:, None]) * 1e3

    def _pinned(self, theta: np.ndarray, sets: np.ndarray) -> list[np.ndarray]:
        moved = (theta - self._theta) @ self._pins
        return [-0.5 * (moved**2).sum(1), -moved @ self._pins.T, -(self._pins @ self._pins.T)[None]]

    @cached_property
    def _correction(self) -> Correction:
        return Correction(self._objective, self._theta, self.root[:, ~self.loose])

    def _profile(
        self, function: Function, answers: np.ndarray, sides: np.ndarray, *, corrected: bool
    ) -> Profile:
        objective = self._objective
        linear = function == objective.linked and not objective.turn
        plain = Profile(
            objective=objective,
            theta=self._theta,
            root=self.root,
            function=function,
            answers=answers,
            sides=sides,
            linear=linear,
        )
        if corrected:
            # The correction needs a regular model, which is this one held still along its ridge.
            held = replace(objective, penalty=self._pinned) if self._ridge else objective
            return replace(plain, objective=held, correction=self._correction)
        if self._ridge:
            return replace(plain, restarts=starting_values(objective, _RESTARTS))
        return plain

    def _firm(self, function: Function, answers: np.ndarray) -> np.ndarray:
        """Say which answers owe most of their error to directions that are off the ridge."""
        squares = slopes(function, self._theta[None], self.root)[1][0][:, answers] ** 2
        return squares[self.loose].sum(0) < squares.sum(0) / 2

    def distances(
        self, function: Function, answers: np.ndarray, z: np.ndarray, *, corrected: bool
    ) -> np.ndarray:
        """Give how many standard errors from its estimate each answer's signed root is ``z``."""
        sides = np.where(z < 0, -1.0, 1.0)
        level = np.abs(z)
        if corrected and self._ridge:
            firm = self._firm(function, answers)
            if firm.any():
                pinned = self._profile(function, answers[firm], sides[firm], corrected=True)
                crossings, shifts = pinned.crossings(level[firm])
                level[firm] -= np.where(np.isfinite(crossings), shifts, 0.0)
        profile = self._profile(function, answers, sides, corrected=corrected and not self._ridge)
        crossings, _ = profile.crossings(level)
        if ran_out():
            return sides * crossings
        if self._ridge:
            # Far along a ridge the arithmetic gives out before the likelihood falls.
            return sides * np.where(np.isnan(crossings), np.inf, crossings)
        if np.isnan(crossings).any():
            warnings.warn(
                "The profile likelihood could not be followed to some bounds, which are given as "
                f"NaN. Wald bounds would only hide that. Use the bootstrap or {SAMPLE}.",
                ConvergenceWarning,
                stacklevel=outside_level(),
            )
        return sides * crossings

    def at(self, function: Function, value: float, *, corrected: bool) -> np.ndarray:
        """Give the root for each answer's being ``value``, positive for a higher estimate."""
        (estimate,), (slope,) = slopes(function, self._theta[None], self.root)
        with np.errstate(all="ignore"):
            roots = np.where(
                np.isinf(estimate), estimate, (estimate - value) / np.linalg.norm(slope, axis=0)
            )
        answers = np.flatnonzero(np.isfinite(roots))
        if not answers.size:
            return roots
        signs = np.where(roots[answers] < 0, -1.0, 1.0)
        distances = np.abs(roots[answers])
        profile = self._profile(function, answers, -signs, corrected=corrected and not self._ridge)
        try:
            sizes, shifts = profile.roots_at(distances)
            if corrected and self._ridge and not self.loose.all():
                pinned = self._profile(function, answers, -signs, corrected=True)
                shifts = self._firm(function, answers) * pinned.roots_at(distances)[1]
        except OutOfBudgetError:
            return np.full(len(roots), np.nan)
        sizes = np.where(np.isnan(sizes), distances, sizes)
        roots[answers] = signs * (sizes + np.nan_to_num(shifts))
        return roots
