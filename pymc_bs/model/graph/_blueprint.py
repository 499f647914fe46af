"""A model as the `Structure` of its graph, and the ``data`` that are the graph's inputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs.families import Family
from pymc_bs.lives import Chart, Coordinate, DataScales, Defaults, Life
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._basis import unspanned
from pymc_bs.model.formula._predictors import GroupTerm, Predictor
from pymc_bs.model.graph._known_rows import known_inputs
from pymc_bs.model.graph._shared import shared_inputs, shared_parts
from pymc_bs.model.graph._structure import (
    InputType,
    Key,
    PredictorStructure,
    Structure,
    TermStructure,
)
from pymc_bs.model.graph.loop._layout import lay_out
from pymc_bs.model.priors._earlier import Earlier
from pymc_bs.model.priors._prior import Prior
from pymc_bs.model.priors._rough_fit import RoughFit
from pymc_bs.model.priors._statements import Statement

_MANY_FAILURES = 60


class _Outline(Chart):
    """A chart that is asked only which coordinates there are, and so compiles nothing."""

    def evaluate(self, function: Callable[..., Any], *arguments: Any) -> float:
        return 0.0


def _centre_of_prior(name: str, coordinate: Coordinate) -> Any:
    return coordinate.mean


@dataclass(frozen=True, eq=False, kw_only=True)
class Blueprint:
    """Everything that goes into the PyMC model."""

    family: Family
    life: Life
    lifetimes: Lifetimes
    kinds: tuple[Kind, ...]
    predictors: Sequence[Predictor]
    inputs: Sequence[np.ndarray]
    pivot: float
    priors: Mapping[str, Prior]
    scales: DataScales
    reference: Mapping[str, float]
    rough: RoughFit
    imagined: Lifetimes | None = None
    # Each with the inputs of the law at its rows.
    statements: Mapping[Statement, Sequence[np.ndarray]] = field(default_factory=dict)
    earlier: Earlier | None = None

    def position(self, parameter: str) -> int:
        """Give the place of a parameter among the predictors."""
        return self.life.argument_names.index(parameter)

    @property
    def held(self) -> dict[str, float]:
        """The level of each parameter that is fixed."""
        return {p.parameter: p.linked_held for p in self.predictors if p.held is not None}

    @property
    def log_spread(self) -> float:
        """The log of the rough spread of what the family describes: life, or strength."""
        return float(np.log(self.rough.spread) - self.life.log_spread_ratio(self.reference))

    @property
    def has_correlated_coordinates(self) -> bool:
        """Whether the sampler should learn correlations that the choice of coordinates leaves.

        It always pays, but for a lone group term: those effects are many, and nearly independent.
        """
        chosen = any(name in self.priors for name in self.predictors[0].names)
        chosen |= bool(self.statements or self.earlier)
        groups = [len(predictor.groups) for predictor in self.predictors]
        return chosen or groups[0] != 1 or any(groups[1:])

    # The priors.

    def chosen(self, predictor: Predictor) -> dict[int, Prior]:
        """Give the user's priors on a predictor's slopes, by column."""
        first = int(predictor.design.has_intercept)
        names = enumerate(predictor.names[first:], first)
        return {place: self.priors[name] for place, name in names if name in self.priors}

    def intercept_prior(self, predictor: Predictor) -> Prior | None:
        """Give the user's prior on a predictor's intercept, or on a plain shape."""
        if predictor.names and predictor.design.has_intercept:
            return self.priors.get(predictor.names[0])
        return None

    def in_user_units(self, term: GroupTerm) -> bool:
        """Say whether a user's prior ties a group term's covariance to the user's units."""
        return any(name in self.priors for name in (*term.sd_names, *term.cor_names.values()))

    def defaults(self, predictor: Predictor) -> Defaults:
        """Give a predictor's default priors."""
        return self.life.defaults(predictor.parameter, self.scales)

    def chart(
        self,
        given: Mapping[str, Any],
        draw: Callable[[str, Coordinate], Any],
        scales: DataScales,
        kind: type[Chart] = Chart,
    ) -> Chart:
        """Give a chart of NumPy's numbers, in which some levels are ``given``."""

        def default(name: str) -> tuple[Any, Any]:
            defaults = self.life.defaults(name, scales)
            return defaults.mean, defaults.sd

        return kind(
            xp=np,
            given=lambda name, shift=0.0: given.get(name),
            draw=draw,
            default=default,
            reference=self.reference,
            pivot=self.pivot,
            common_level=float(scales.common_level),
            varying=frozenset(p.parameter for p in self.predictors[1:] if p.varies),
        )

    @cached_property
    def coordinates(self) -> dict[str, Coordinate]:
        """What is sampled, with a default prior, in place of each parameter's level."""
        given = self.held
        for predictor in self.predictors:
            if self.intercept_prior(predictor) or not predictor.design.has_intercept:
                given[predictor.parameter] = 0.0
        chart = self.chart(given, _centre_of_prior, self.scales, _Outline)
        with np.errstate(all="ignore"):
            self.life.levels(chart)
        return {name: coordinate for name, (coordinate, _) in chart.drawn.items()}

    def level(self, predictor: Predictor) -> float:
        """Give the level that the slopes of a predictor with no intercept have to carry."""
        if predictor.design.has_intercept:
            return 0.0
        held = {name: level for name, level in self.held.items() if name not in self.life.shapes}
        chart = self.chart(held, _centre_of_prior, self.scales)
        chart.exact = False
        with np.errstate(all="ignore"):
            return float(self.life.levels(chart).by_name[predictor.parameter])

    def _levels_at(
        self, coordinates: Mapping[str, Any], given: Mapping[str, Any]
    ) -> Mapping[str, Any]:
        """Give the levels at some coordinates, with the others at the centres of their priors."""
        return self.levels_by(lambda name, drawn: coordinates.get(name, drawn.mean), given)

    def levels_by(
        self, draw: Callable[[str, Coordinate], Any], given: Mapping[str, Any] | None = None
    ) -> Mapping[str, Any]:
        """Give the levels at the coordinates that ``draw`` gives, with some others ``given``."""
        absent = {p.parameter: 0.0 for p in self.predictors if not p.design.has_intercept}
        chart = self.chart({**self.held, **(given or {}), **absent}, draw, self.scales)
        chart.without_level = frozenset(absent)
        return self.life.levels(chart).by_name

    # The structure.

    @cached_property
    def structure(self) -> Structure:
        """What the graph is built from."""
        return Structure(
            life=self.life,
            kinds=self.kinds,
            predictors=tuple(map(self._structure_of, self.predictors)),
            off_median=self.scales.share != 0.5,
            peaked_slopes=bool(self.scales.slope_unit) and len(self.predictors[0].names) > 1,
            imagined=self.imagined is not None,
            known=bool(self.statements),
            shared=shared_parts(
                self.life, self.predictors, self.earlier.draws if self.earlier else ()
            ),
            inputs=tuple(
                InputType(key, array.dtype.name, array.ndim) for key, array in self.data.items()
            ),
        )

    def _structure_of(self, predictor: Predictor) -> PredictorStructure:
        chosen = self.chosen(predictor)
        # A factor comes before those that are nested in it.
        terms = sorted(enumerate(predictor.groups), key=lambda pair: len(pair[1].factor.levels))
        return PredictorStructure(
            plain=predictor.plain,
            held=predictor.held is not None,
            varies=predictor is self.predictors[0] or predictor.varies,
            has_intercept=predictor.design.has_intercept,
            intercept_prior=self.intercept_prior(predictor),
            has_default_slopes=len(predictor.names) > predictor.design.has_intercept + len(chosen),
            slope_priors=tuple(chosen.values()),
            groups=tuple(self._term_structure(place, term) for place, term in terms),
        )

    def _term_structure(self, place: int, term: GroupTerm) -> TermStructure:
        correlations = term.cor_names.items()
        return TermStructure(
            place=place,
            sd_priors=tuple(self.priors.get(name) for name in term.sd_names),
            cor_priors=tuple((pair, self.priors.get(name)) for pair, name in correlations),
            in_user_units=self.in_user_units(term),
        )

    # The data.

    @cached_property
    def data(self) -> dict[Key, np.ndarray]:
        """The inputs of the graph."""
        layout = lay_out(self.lifetimes, self.predictors, self.inputs)
        data: dict[Key, Any] = {("layout", name): array for name, array in layout._asdict().items()}
        data |= {("reference", name): value for name, value in self.reference.items()}
        data["pivot",] = self.pivot
        data["common level",] = float(self.scales.common_level)
        data["slope unit",] = self.scales.slope_unit
        data["funnel",] = float(self._has_funnel)
        data["tails",] = np.log([self.scales.share, 1 - self.scales.share])
        data["default power",] = data["own power",] = 1.0
        data |= self._data_of_factors()
        for k, predictor in enumerate(self.predictors):
            data |= {(k, *key): value for key, value in self._data_of(predictor)}
            if predictor.groups:
                data |= {(k, *key): value for key, value in self._data_of_groups(predictor)}
        return {key: np.array(value, order="C") for key, value in data.items()}

    def _data_of_factors(self) -> dict[Key, Any]:
        """Give those of all that multiplies the separate priors."""
        data: dict[Key, Any] = {}
        if self.imagined is not None:
            layout = lay_out(self.imagined, self.predictors, self.inputs)
            data |= {("imagined", name): array for name, array in layout._asdict().items()}
        if self.statements:
            data |= known_inputs([*self.statements], self.predictors, [*self.statements.values()])
        if self.earlier is not None:
            starts = {name: coordinate.mean for name, coordinate in self.coordinates.items()}
            with np.errstate(all="ignore"):
                data |= shared_inputs(
                    self.earlier, self.life, self.predictors, self.priors, self._levels_at, starts
                )
        return data

    def _data_of(self, predictor: Predictor) -> Iterator[tuple[Key, Any]]:
        defaults, basis = self.defaults(predictor), predictor.basis
        chosen = list(self.chosen(predictor))
        first, stop = int(predictor.design.has_intercept), len(basis.to_user) - len(chosen)
        yield ("held",), predictor.linked_held
        yield ("mean",), defaults.mean
        yield ("sd",), defaults.sd
        yield ("slope sd",), defaults.slope_sd if first else defaults.sd
        yield ("slope mean",), basis.project(self.level(predictor))[first:stop]
        yield ("chosen to basis",), basis.from_user[stop:, chosen]
        yield ("slopes to intercept",), basis.to_user[:1, 1:].ravel()
        yield ("spread",), np.log(self.rough.spread)
        yield ("slopes", "rough"), self.rough.coefficients[first:stop]
        rise = self.rough.spread * ndtri(self.scales.share)
        yield ("centre", "rough"), self.rough.coefficients[:1].sum() + rise

    def _data_of_groups(self, predictor: Predictor) -> Iterator[tuple[Key, Any]]:
        defaults = self.defaults(predictor)
        if predictor is self.predictors[0]:
            information = self.rough.information
        else:
            failures = self.lifetimes.weights * (self.lifetimes.kind != Kind.RIGHT)
            information = defaults.information * failures
        yield ("information",), information
        yield ("response",), self.rough.response
        yield ("columns",), predictor.basis.columns[:, int(predictor.design.has_intercept) :]
        for t, term in enumerate(predictor.groups):
            covariates, size = term.basis.columns.T, len(term.factor.levels)
            gram = [
                [np.bincount(term.index, information * a * b, size) for a in covariates]
                for b in covariates
            ]
            yield (t, "sd"), defaults.group_sd * self.sd_units(term)
            yield (t, "from user"), term.basis.from_user
            yield (t, "index"), term.index
            yield (t, "covariates"), covariates
            yield (t, "gram"), gram
            for u, inner in enumerate(predictor.groups):
                yield (t, "nested", u), _nested_share(term, inner, information)

    def sd_units(self, term: GroupTerm) -> np.ndarray:
        """Give the size, in the units in which each sd of a term is sampled, of 1 in its basis."""
        if self.in_user_units(term):
            return np.linalg.norm(term.basis.to_user, axis=1)
        return np.ones(len(term.sd_names))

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
            and not self.statements
            and self.scales.residual_sd > 1e-9
        )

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
                linked = user[..., place]
                values[name] = predictor.link.inverse(xp, linked) if predictor.plain else linked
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
