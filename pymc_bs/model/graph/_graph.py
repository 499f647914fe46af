"""Build the PyMC model of a blueprint."""

from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Constant

from pymc_bs.distributions import solve
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.lives import Chart, Coordinate, Curve, PowerOfSpread, Reference
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._predictors import GroupTerm, Predictor
from pymc_bs.model.graph._blueprint import Blueprint, Key
from pymc_bs.model.graph._effects import Matrix, covariance_factor, product, standardised_effects
from pymc_bs.model.graph._names import ROW, graph_dimension, stored_name, variable_names
from pymc_bs.model.graph.loop._layout import Layout, lay_out, linear_predictors
from pymc_bs.model.graph.loop._op import log_likelihoods
from pymc_bs.model.priors._default_priors import LKJ_ETA
from pymc_bs.model.priors._prior import Prior, can_shift, declare


class Graph:
    """A PyMC model, with handles on its parts by the blueprint's keys.

    Attributes
    ----------
    model : pymc.Model
    inputs : dict
        What holds each of the blueprint's data that is used: a shared variable if ``reusable``.
    variables : dict
        The free random variables.
    state : tensor
        What ``Blueprint.report`` takes.
    studentised : dict
        The variables whose posterior narrows with the spread, each with its rough estimate.
    log_stretch : tensor
        The log of the factor by which it is wider than at the rough spread.
    size : int
        How many variables the model was built with.
    """

    def __init__(
        self, blueprint: Blueprint, response: str, *, reusable: bool = False, plain: bool = False
    ) -> None:
        self._reusable, self._plain = reusable, plain
        self.blueprint, self._data, self._names = (
            blueprint,
            blueprint.data,
            variable_names(blueprint),
        )
        self.inputs: dict[Key, Tensor] = {}
        self.variables: dict[Key, Tensor] = {}
        self._factors: dict[Key, Matrix] = {}
        self._effects: dict[Key, list[Tensor]] = {}
        predictors = list(enumerate(blueprint.predictors))
        terms = [term for predictor in blueprint.predictors for term in predictor.groups]
        coords = {graph_dimension(term.factor): term.factor.levels for term in terms}
        coords[ROW] = list(range(len(blueprint.lifetimes)))

        with pm.Model(coords=coords, model=None) as self.model:
            slopes = [self._slopes(k, predictor) for k, predictor in predictors]
            levels, median, log_spread = self._levels(slopes)
            for k, predictor in predictors:
                self._groups(k, predictor, median, slopes[k], log_spread)
            self._studentise(log_spread)
            keys = sorted(self._effects)
            effects = [effect for key in keys for effect in self._effects[key]]
            theta = pt.concatenate(
                [
                    pt.stack(levels + [pt.zeros(())] * len(blueprint.inputs)),
                    *(s for s in slopes if s is not None),
                    *effects,
                ]
            )
            entries = [entry for key in keys for row in self._factors[key] for entry in row]
            self.state = pt.concatenate([theta, pt.stack(entries)]) if entries else theta
            self._name_results(terms)
            self._observe(response, pt.concatenate([theta, np.ones(1)]))
        self.size = len(self.model.named_vars)

    def _input(self, *key: Any) -> Tensor:
        if key not in self.inputs:
            # PyMC takes a shared variable under a prior for data that may have changed, and then
            # predicts from the prior. The layout is used by the log-density alone.
            shared = self._reusable or key[0] == "layout"
            make = pytensor.shared if shared else pt.constant
            self.inputs[key] = make(self._data[key], name="_".join(map(str, key)).replace(" ", "_"))
        return self.inputs[key]

    def _free(self, key: Key, distribution: Any, *parameters: Tensor, **options: Any) -> Tensor:
        self.variables[key] = distribution(self._names[key], *parameters, **options)
        return self.variables[key]

    def _chosen(self, key: Key, prior: Prior, shift: Tensor = None) -> Tensor:
        return self._free(key, declare, prior, shift)

    def _default(self, key: Key, k: int) -> Tensor:
        return self._free(key, pm.Normal, self._input(k, "mean"), self._input(k, "sd"))

    def _slopes(self, k: int, predictor: Predictor) -> Tensor | None:
        parts, chosen = [], self.blueprint.chosen(predictor)
        if len(self._data[k, "slope mean"]):
            mean, sd = self._input(k, "slope mean"), self._input(k, "slope sd")
            own = self._free((k, "slopes"), pm.Normal, mean, sd)
            peaked = k == 0 and self.blueprint.scales.slope_unit
            parts.append(self._input("slope unit") * pt.sinh(own) if peaked else own)
        if chosen:
            own = [self._chosen((k, "slope", j), prior) for j, prior in enumerate(chosen.values())]
            parts.append((self._input(k, "chosen to basis") * pt.stack(own)).sum(1))
        return pt.concatenate(parts) if parts else None

    def _level(self, k: int, slopes: Tensor | None, offset: Tensor = 0.0) -> Tensor:
        """Give a log parameter at the centre of the data, sampled with ``offset`` added."""
        predictor = self.blueprint.predictors[k]
        prior = self.blueprint.intercept_prior(predictor)
        if predictor.held is not None:
            return self._input(k, "held")
        if not predictor.design.has_intercept:
            return pt.zeros(())
        if prior is None:
            return self._default((k, "centre"), k) - offset
        if predictor.plain:
            return predictor.link.forward(self._chosen((k, "intercept"), prior))
        rise = 0.0 if slopes is None else -(self._input(k, "slopes to intercept") * slopes).sum()
        if can_shift(prior):
            return self._chosen((k, "centre"), prior, rise + offset) - offset
        return self._chosen((k, "intercept"), prior) + rise

    def _levels(self, slopes: list[Tensor | None]) -> tuple[list[Tensor], Tensor, Tensor | None]:
        """Give each log parameter at the centre of the data, the log median and the log spread."""
        family, predictors = self.blueprint.family, self.blueprint.predictors
        tied = self.blueprint.position(family.spread.shape)
        shaping = [k for k, own in enumerate(predictors) if self.blueprint.is_shape(own)]
        levels = {k: self._level(k, slopes[k]) for k in shaping if k != tied}
        others = {predictors[k].parameter: pt.exp(level) for k, level in levels.items()}
        predictor, log_spread = predictors[tied], None
        if isinstance(family.spread, PowerOfSpread):
            levels[tied] = self._level(tied, slopes[tied])
            if predictor.design.has_intercept:
                log_spread = family.spread.log_spread(levels[tied])
        elif (
            predictor.names
            and predictor.design.has_intercept
            and not self.blueprint.intercept_prior(predictor)
        ):
            log_spread = self._default(("spread",), tied)
            levels[tied] = family.spread.log_shape(log_spread, others)
        else:
            levels[tied] = self._level(tied, slopes[tied])
        shapes = [levels[k] for k in sorted(levels)]
        if isinstance(curve := self.blueprint.life, Curve):
            return self._curve_levels(curve, slopes, shapes)
        centre = rise = 0.0
        if all(predictor.design.has_intercept for predictor in predictors):
            natural = [pt.exp(shape) for shape in shapes]
            centre = family.centre(*natural) if family.centre else 0.0
            if self.blueprint.scales.share != 0.5:
                # Under heavy censoring the median is far from the data, and moves with the spread.
                tails, half = self._input("tails"), pt.as_tensor(np.log(0.5))
                rise = family.law.quantile(tails[0], tails[1], *natural)
                rise -= family.law.quantile(half, half, *natural)
        scale = self._level(0, slopes[0], centre + rise)
        return [scale, *shapes], scale + centre, log_spread

    def _curve_levels(
        self, curve: Curve, slopes: list[Tensor | None], shapes: list[Tensor]
    ) -> tuple[list[Tensor], Tensor, None]:
        blueprint, family, numbers = self.blueprint, self.blueprint.family, self._input("reference")
        *reference, pivot = (numbers[place] for place in range(len(Reference._fields) + 1))
        at = Reference(*reference)

        @cache
        def given(name: str) -> Tensor | None:
            own = blueprint.charted(name)
            k = blueprint.position(own.parameter)
            default = (
                own.held is None and own.design.has_intercept and not blueprint.intercept_prior(own)
            )
            return None if default else self._level(k, slopes[k])

        def normal(name: str, coordinate: Coordinate) -> Tensor:
            key = blueprint.position(blueprint.charted(name).parameter), "centre"
            return self._free(key, pm.Normal, coordinate.mean, coordinate.sd)

        centre = family.centre(*map(pt.exp, shapes)) if family.centre else 0.0
        chart = Chart(pt, at, centre, blueprint.varying, given, normal)
        levels = [pt.as_tensor(level) for level in curve.levels(chart, pivot)]
        return [*levels, *shapes], at.life + chart.rise, None

    def _studentise(self, log_spread: Tensor | None) -> None:
        self.studentised: dict[Key, Tensor] = {}
        self.log_stretch = pt.zeros(())
        if log_spread is not None and not self.blueprint.predictors[0].groups:
            keys = (
                [(0, "centre")]
                if self.blueprint.scales.slope_unit
                else [(0, "centre"), (0, "slopes")]
            )
            self.studentised = {
                key: self._input(*key, "rough") for key in keys if key in self.variables
            }
            # Past a spread of about 1 the coefficients of a BS law grow no less certain.
            now, rough = (-pt.softplus(-2 * s) / 2 for s in (log_spread, self._input(0, "spread")))
            self.log_stretch = self._input("funnel") * (now - rough)

    def _covariance(self, k: int, t: int, term: GroupTerm) -> Matrix:
        """Declare a group term's sds and correlations, and give their factor in its basis."""
        priors, own_units = self.blueprint.priors, self.blueprint.in_user_units(term)
        size, sds, partial = len(term.sd_names), [], {}
        for c, name in enumerate(term.sd_names):
            if name in priors:
                sds.append(self._chosen((k, t, "sd", c), priors[name]))
            else:
                sds.append(self._free((k, t, "sd", c), pm.HalfNormal, self._input(k, t, "sd")[c]))
        for (i, j), name in term.cor_names.items():
            if name in priors:
                partial[i, j] = self._chosen((k, t, "cor", i, j), priors[name])
            else:
                shape = LKJ_ETA + (size - 2 - i) / 2
                partial[i, j] = 2 * self._free((k, t, "cor", i, j), pm.Beta, shape, shape) - 1
        factor = covariance_factor(sds, partial)
        return (
            product(_entries(self._input(k, t, "from user"), size), factor) if own_units else factor
        )

    def _groups(
        self, k: int, predictor: Predictor, median: Tensor, slopes: Tensor, log_spread: Tensor
    ) -> None:
        ordered = self.blueprint.outermost_first(predictor)
        self._factors |= {(k, t): self._covariance(k, t, term) for t, term in ordered}
        # A shape's effects are only rescaled: there is no residual to centre them on.
        residual, noise = None, 1.0
        if k == 0 and ordered:
            residual = self._input(k, "response") - median
            if slopes is not None:
                residual -= (self._input(k, "columns") * slopes).sum(1)
            noise = pt.exp(2 * (self._input(k, "spread") if log_spread is None else log_spread))
        for place, (t, term) in enumerate(ordered):
            variance = noise + sum(
                self._input(k, t, "nested", u) * self._factors[k, u][0][0] ** 2
                for u, _ in ordered[place + 1 :]
            )
            residual = self._group(k, t, term, residual, variance)

    def _group(self, k: int, t: int, term: GroupTerm, residual: Tensor, variance: Tensor) -> Tensor:
        """Declare one term's effects, and give what they leave of the residual."""
        size, gram = len(term.sd_names), self._input(k, t, "gram")
        index, covariates = self._input(k, t, "index"), self._input(k, t, "covariates")
        zeros, pull = pt.zeros((gram.shape[2],)), [0.0] * size
        if residual is not None:
            weighted = self._input(k, "information") * residual
            sums = [pt.inc_subtensor(zeros[index], weighted * covariates[c]) for c in range(size)]
            pull = [total / variance for total in sums]

        def normal(c: int, mean: Tensor, sd: Tensor) -> Tensor:
            place = {"shape": (gram.shape[2],), "dims": graph_dimension(term.factor)}
            return self._free((k, t, "z", c), pm.Normal, mean, sd, **place)

        precision = [[entry / variance for entry in row] for row in _entries(gram, size)]
        effects = standardised_effects(self._factors[k, t], precision, pull, normal)
        self._effects[k, t] = effects
        if residual is None:
            return None
        return residual - sum(effect[index] * covariates[c] for c, effect in enumerate(effects))

    def _name_results(self, terms: list[GroupTerm]) -> None:
        dims = {name: graph_dimension(term.factor) for term in terms for name in term.effect_names}
        for name, value in self.blueprint.report(self.state, pt).items():
            if stored_name(name) not in self.model.named_vars:
                pm.Deterministic(stored_name(name), value, dims=dims.get(name))

    def _observe(self, response: str, theta: Tensor) -> None:
        blueprint, life = self.blueprint, self.blueprint.life
        # As failures with a count of one, the rows keep their order in a layout.
        ones = np.ones(len(blueprint.lifetimes))
        every_row = lay_out(
            Lifetimes(ones, ones, 0 * ones, ones), blueprint.predictors, blueprint.inputs
        )
        logs = linear_predictors(theta, every_row, life.arity)
        varying = tuple(k for k, p in enumerate(blueprint.predictors) if k == 0 or p.varies)
        varying += tuple(range(len(blueprint.predictors), life.arity))
        free = tuple(k for k, p in enumerate(blueprint.predictors) if p.held is None)
        layout = [self._input("layout", name) for name in Layout._fields]
        times, entry = blueprint.lifetimes.time, blueprint.lifetimes.entry

        def draw(theta: Tensor, *rest: Tensor) -> Tensor:
            arguments, log_q = rest[:-1], -pm.Exponential.dist(1, size=rest[-1])
            if entry.any():
                y = np.log(np.where(entry > 0, entry, times))
                log_q += pt.switch(entry > 0, life.logsf(y, *arguments), 0.0)
            if not life.integrated:
                return pt.exp(life.quantile(pt.log1mexp(log_q), log_q, *arguments))
            if not entry.any():
                return pt.exp(life.draw(log_q, -pm.Exponential.dist(1, size=rest[-1]), *arguments))

            def excess(y: Tensor, log_q: Tensor, *own: Tensor) -> Tensor:
                return log_q - life.logsf(pt.clip(y, -700, 700), *own)

            return pt.exp(solve(excess, [log_q, *arguments], log_q, pt.ones_like))

        def logp(value: Tensor, theta: Tensor, *logs: Tensor) -> Tensor:
            if not (isinstance(value, Constant) and np.array_equal(value.data, times)):
                raise ModelError("To observe other lives, build a new LifetimeModel from them.")
            return log_likelihoods(
                life, blueprint.kinds, varying, free, theta, layout, plain=self._plain
            )

        pm.CustomDist(
            stored_name(response),
            theta,
            *logs,
            dist=draw,
            logp=logp,
            signature=f"(p){',()' * len(logs)}->()",
            observed=times,
            dims=ROW,
        )


def _entries(tensor: Tensor, size: int) -> Matrix:
    return [[tensor[i, j] for j in range(size)] for i in range(size)]
