"""The numbers that a model's graph needs, kept apart from the graph's structure.

Two models with equal ``structure`` have the same graph, so one compilation serves both, and their
``data`` are its inputs. Keys are positions, not names: (parameter, part) or (parameter, group
term, part, ...).
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs.families import Family
from pymc_bs.lives import Chart, Curve, Life, Reference
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._basis import unspanned
from pymc_bs.model.formula._predictors import GroupTerm, Predictor
from pymc_bs.model.graph.loop._layout import lay_out
from pymc_bs.model.priors._default_priors import DataScales, Defaults, default_priors
from pymc_bs.model.priors._prior import Prior, exactly
from pymc_bs.model.priors._rough_fit import RoughFit

Key = tuple[Any, ...]

# The information in one failure about the log of the spread, and about the log of another shape.
_SPREAD_INFORMATION, _SHAPE_INFORMATION = 2.0, 0.1
# The same about a curve's parameter, in its own unit.
_CURVE_INFORMATION = 4.0
_MANY_FAILURES = 60


@dataclass(frozen=True, eq=False)
class Blueprint:
    """Everything that goes into the PyMC model."""

    family: Family
    lifetimes: Lifetimes
    kinds: tuple[Kind, ...]
    predictors: Sequence[Predictor]
    priors: Mapping[str, Prior]
    scales: DataScales
    rough: RoughFit
    life: Life
    inputs: Sequence[np.ndarray]

    def defaults(self, predictor: Predictor) -> Defaults:
        """Give a predictor's default priors."""
        return default_priors(self.family, predictor.parameter, self.scales, predictor.unit)

    def is_shape(self, predictor: Predictor) -> bool:
        """Say whether a parameter is the family's, and not the main formula's or a curve's."""
        return predictor.parameter in self.family.law.shapes

    def charted(self, name: str) -> Predictor:
        """Give the predictor that a curve's chart calls by this name."""
        return self.predictors[0 if name == Chart.MAIN else self.position(name)]

    @property
    def varying(self) -> frozenset[str]:
        """The parameters of a curve that differ between rows."""
        return frozenset(
            p.parameter for p in self.predictors[1:] if p.varies and not self.is_shape(p)
        )

    @property
    def log_spread(self) -> float:
        """The log of the rough spread of what the family describes: life, or strength."""
        by_slope = isinstance(self.life, Curve) and self.life.of_strength
        return float(
            np.log(self.rough.spread)
            - (Reference(*self.scales.reference).slope if by_slope else 0.0)
        )

    def position(self, parameter: str) -> int:
        """Give the place of a parameter among the predictors."""
        return [predictor.parameter for predictor in self.predictors].index(parameter)

    @property
    def has_correlated_coordinates(self) -> bool:
        """Whether the sampler should learn correlations that the choice of coordinates leaves.

        It always pays, but for a lone group term: those effects are many, and nearly independent.
        """
        chosen = any(name in self.priors for name in self.predictors[0].names)
        groups = [len(predictor.groups) for predictor in self.predictors]
        return chosen or groups[0] != 1 or any(groups[1:])

    def chart(self, centre: Any, jitter: Callable[[], Any], *, usual: bool = False) -> Chart:
        """Give a chart of starting values, each ``jitter()`` times its reach from its prior's mean.

        Parameters with the user's prior start there too. With ``usual`` they are left out, so that
        the chart draws just the coordinates of the default priors.
        """
        names = {Chart.MAIN: self.predictors[0]} | {p.parameter: p for p in self.predictors[1:]}
        given = {name: p.linked_held for name, p in names.items() if p.held is not None}
        if usual:
            chosen = [
                n for n, p in names.items() if self.intercept_prior(p) or not p.design.has_intercept
            ]
            given |= dict.fromkeys(chosen, 0.0)
        at = Reference(*self.scales.reference)
        return Chart(
            np, at, centre, self.varying, given.get, lambda _, own: own.mean + own.reach * jitter()
        )

    def chosen(self, predictor: Predictor) -> dict[int, Prior]:
        """Give the user's priors on a predictor's slopes, by column."""
        first = int(predictor.design.has_intercept)
        names = enumerate(predictor.names[first:], first)
        return {place: self.priors[name] for place, name in names if name in self.priors}

    def intercept_prior(self, predictor: Predictor) -> Prior | None:
        """Give the user's prior on a predictor's intercept, or on a plain shape."""
        named = predictor.names and predictor.design.has_intercept
        return self.priors.get(predictor.names[0]) if named else None

    def in_user_units(self, term: GroupTerm) -> bool:
        """Say whether a user's prior ties a group term's covariance to the user's units."""
        return any(name in self.priors for name in (*term.sd_names, *term.cor_names.values()))

    def outermost_first(self, predictor: Predictor) -> list[tuple[int, GroupTerm]]:
        """Order the group terms so that a factor comes before those nested in it."""
        return sorted(enumerate(predictor.groups), key=lambda item: len(item[1].factor.levels))

    @property
    def structure(self) -> Key:
        """What the graph depends on. Its ``repr`` is exact, and the same in every process."""
        censored = (
            self.scales.share != 0.5,
            bool(self.scales.slope_unit and len(self.predictors[0].names) > 1),
        )
        parts = map(self._structure_of, self.predictors)
        return self.life, self.kinds, censored, (*sorted(self.varying),), *parts

    def _structure_of(self, predictor: Predictor) -> Key:
        chosen, has_intercept = self.chosen(predictor), predictor.design.has_intercept
        groups = [
            (
                t,
                term.correlated,
                *(exactly(self.priors.get(n)) for n in (*term.sd_names, *term.cor_names.values())),
            )
            for t, term in self.outermost_first(predictor)
        ]
        has_default_slopes = len(predictor.names) > has_intercept + len(chosen)
        form = (predictor.plain, predictor.held is None, has_intercept, has_default_slopes)
        priors = map(exactly, (self.intercept_prior(predictor), *chosen.values()))
        return *form, (*priors,), (*groups,)

    @property
    def data(self) -> dict[Key, np.ndarray]:
        """The inputs of the graph."""
        layout = lay_out(self.lifetimes, self.predictors, self.inputs)
        data: dict[Key, Any] = {("layout", name): array for name, array in layout._asdict().items()}
        data["slope unit",] = self.scales.slope_unit
        data["reference",] = [*self.scales.reference, self.inputs[1].item()] if self.inputs else []
        data["funnel",] = float(self._has_funnel)
        data["tails",] = np.log([self.scales.share, 1 - self.scales.share])
        for k, predictor in enumerate(self.predictors):
            data |= {(k, *key): value for key, value in self._data_of(predictor)}
        return {key: np.array(value, order="C") for key, value in data.items()}

    def _data_of(self, predictor: Predictor) -> Iterator[tuple[Key, Any]]:
        defaults = self.defaults(predictor)
        basis, chosen = predictor.basis, list(self.chosen(predictor))
        first, stop = int(predictor.design.has_intercept), len(basis.to_user) - len(chosen)
        yield ("held",), predictor.linked_held
        yield ("mean",), defaults.mean
        yield ("sd",), defaults.sd
        yield ("slope sd",), defaults.slope_sd if first else defaults.sd
        # With no intercept, the slopes have to carry the level.
        yield ("slope mean",), (1 - first) * basis.project(self.level(predictor))[first:stop]
        yield ("chosen to basis",), basis.from_user[stop:, chosen]
        yield ("slopes to intercept",), basis.to_user[:1, 1:].ravel()
        yield ("spread",), np.log(self.rough.spread)
        yield ("slopes", "rough"), self.rough.coefficients[first:stop]
        yield (
            ("centre", "rough"),
            self.rough.coefficients[:1].sum() + self.rough.spread * ndtri(self.scales.share),
        )
        if not predictor.groups:
            return
        information = self._information(predictor)
        yield ("information",), information
        yield ("response",), self.rough.response

        yield ("columns",), basis.columns[:, first:]
        for t, term in enumerate(predictor.groups):
            covariates, size = term.basis.columns.T, len(term.factor.levels)
            unit = np.linalg.norm(term.basis.to_user, axis=1) if self.in_user_units(term) else 1.0
            yield (t, "sd"), defaults.group_sd * unit * np.ones(len(covariates))
            yield (t, "from user"), term.basis.from_user
            yield (t, "index"), term.index
            yield (t, "covariates"), covariates
            yield (
                (t, "gram"),
                [
                    [np.bincount(term.index, information * a * b, size) for a in covariates]
                    for b in covariates
                ],
            )
            for u, inner in enumerate(predictor.groups):
                yield (t, "nested", u), _nested_share(term, inner, information)

    def level(self, predictor: Predictor) -> float:
        """Give the log parameter at the centre of the default priors."""
        if predictor.design.has_intercept:
            return 0.0
        if isinstance(self.life, Curve) and not self.is_shape(predictor):
            return float(
                self.life.levels(self.chart(0.0, lambda: 0.0), self.inputs[1].item())[
                    self.position(predictor.parameter)
                ]
            )
        logs = self.life.start(self.scales.mean, self.scales.log_spread, {})
        return float(logs[self.position(predictor.parameter)])

    @property
    def _has_funnel(self) -> bool:
        """Whether the spread is uncertain, and the failures fix the coefficients relative to it."""
        lives, main = self.lifetimes, self.predictors[0]
        failed = (lives.weights > 0) & (lives.kind != Kind.RIGHT)
        spanned = len(main.names) < lives.failed and not unspanned(main.basis.columns, failed).size
        return (
            (spanned or self.scales.slope_unit > 0)
            and lives.failed < _MANY_FAILURES
            and not self.priors.keys() & set(main.names)
            and self.scales.residual_sd > 1e-9
        )

    def _information(self, predictor: Predictor) -> np.ndarray:
        if predictor.parameter == self.family.scale:
            return self.rough.information
        failures = self.lifetimes.weights * (self.lifetimes.kind != Kind.RIGHT)
        if not self.is_shape(predictor):
            return _CURVE_INFORMATION / predictor.unit**2 * failures
        if predictor.parameter != self.family.spread.shape:
            return _SHAPE_INFORMATION * failures
        return _SPREAD_INFORMATION / self.family.spread.power**2 * failures

    def report(self, state: Any, xp: Any = np) -> dict[str, Any]:
        """Give the parameters in the user's units, from a tensor or from an array of draws.

        ``state`` is theta followed by each group term's covariance factor, row by row.
        """
        position = self.life.arity

        def take(size: int) -> Any:
            nonlocal position
            position += size
            return state[..., position - size : position]

        values = {}
        for k, predictor in enumerate(self.predictors):
            to_user, first = predictor.basis.to_user, int(predictor.design.has_intercept)
            user = state[..., k, None] * to_user[:, :1].ravel() * first
            if len(to_user) > first:
                user = user + take(len(to_user) - first) @ to_user[:, first:].T
            for place, name in enumerate(predictor.names):
                own = user[..., place]
                values[name] = predictor.link.inverse(xp, own) if predictor.plain else own
        terms = [term for predictor in self.predictors for term in predictor.groups]
        for term in terms:
            effects = [take(len(term.factor.levels)) for _ in term.effect_names]
            values |= dict(zip(term.effect_names, _mix(term.basis.to_user, effects), strict=True))
        for term in terms:
            rows = _mix(term.basis.to_user, [take(len(term.sd_names)) for _ in term.sd_names])
            sds = [(row**2).sum(-1) ** 0.5 for row in rows]
            values |= dict(zip(term.sd_names, sds, strict=True))
            for (i, j), name in term.cor_names.items():
                values[name] = (rows[i] * rows[j]).sum(-1) / (sds[i] * sds[j])
        return values


def _mix(matrix: np.ndarray, parts: Sequence[Any]) -> list[Any]:
    return [sum(part * weight for part, weight in zip(parts, row, strict=True)) for row in matrix]


def _nested_share(outer: GroupTerm, inner: GroupTerm, information: np.ndarray) -> np.ndarray:
    """Give, for each outer group, how many times an inner variance adds to that of one row."""
    size = len(outer.factor.levels)
    parent = np.zeros(len(inner.factor.levels), int)
    parent[inner.index] = outer.index
    if len(parent) <= size or (parent[inner.index] != outer.index).any():
        return np.zeros(size)
    sizes = np.bincount(inner.index, information)
    return np.bincount(parent, sizes**2, size) / (np.bincount(parent, sizes, size) + 1e-300)
