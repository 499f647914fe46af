"""Build the priors and the likelihood of a `Structure`, in a PyMC model."""

from functools import cache, partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from pymc_bs.laws import Tensor, double
from pymc_bs.lives import Chart, Coordinate, Levels
from pymc_bs.model.graph._effects import Matrix, covariance_factor, product, standardised_effects
from pymc_bs.model.graph._potentials import (
    Shared,
    earlier_factor,
    known_factor,
    log_jacobian,
    log_normal,
)
from pymc_bs.model.graph._structure import Key, Structure, TermStructure
from pymc_bs.model.graph.loop._layout import Layout
from pymc_bs.model.graph.loop._op import log_likelihoods
from pymc_bs.model.priors._default_priors import LKJ_ETA
from pymc_bs.model.priors._prior import Prior, can_shift, declare


class Graph:
    """A PyMC model whose data are left open, with handles on its parts by their keys.

    With ``plain`` its likelihood is made of ordinary Ops.

    Attributes
    ----------
    model : pymc.Model
    inputs : dict
        What stands for each of a blueprint's data that is used.
    variables : dict
        The free random variables.
    state : tensor
        What ``Blueprint.report`` takes.
    studentised : dict
        The variables whose posterior narrows with the spread, each with its rough estimate.
    log_stretch : tensor
        The log of the factor by which it is wider than at the rough spread.
    potentials : dict
        The logs of the factors "imagined", "known" and "earlier" of the prior, where it has them.
    powers : dict
        What the sampler multiplies the log prior of a variable or a factor by, so that a check can
        take away the user's own priors, or the defaults that are meant to leave all to the data.
    """

    def __init__(self, structure: Structure, *, plain: bool = False) -> None:
        self.structure, self._plain = structure, plain
        self.inputs: dict[Key, Tensor] = {}
        self.variables: dict[Key, Tensor] = {}
        self._factors: dict[Key, Matrix] = {}
        self._effects: dict[Key, list[Tensor]] = {}
        self.potentials: dict[str, Tensor] = {}
        self.powers: dict[Tensor, Tensor] = {}
        self._layout = self._rows("layout")
        life, places = structure.life, range(len(structure.predictors))

        with self._new_model() as self.model:
            slopes = [self._slopes(k) for k in places]
            chart = self._chart(slopes)
            levels = life.levels(chart)
            for k in places:
                self._groups(k, levels, slopes[k])
            self._studentise(levels.log_spread)
            intercepts = [double(levels.by_name[parameter.name]) for parameter in life.parameters]
            keys = sorted(self._effects)
            rest = [part for part in slopes if part is not None]
            rest += [effect for key in keys for effect in self._effects[key]]
            intercepts += [pt.zeros(())] * len(life.inputs)
            theta = pt.concatenate([pt.stack(intercepts), *rest])
            entries = [entry for key in keys for row in self._factors[key] for entry in row]
            self.state = pt.concatenate([theta, pt.stack(entries)]) if entries else theta
            with_offsets = pt.concatenate([theta, pt.ones(1)])
            self._observe(with_offsets)
            if structure.imagined:
                imagined = self._log_likelihoods(with_offsets, self._rows("imagined"))
                self._potential("imagined", imagined.sum())
                self.powers[self.potentials["imagined"]] = self._input("default power")
            if structure.known:
                given = partial(self._input, "known")
                weighed = pt.concatenate([*rest, pt.ones(1)])
                self._potential("known", known_factor(life, intercepts, weighed, given))
            if structure.shared:
                self._potential("earlier", self._earlier(chart, levels, slopes))

    # What a model with its data and names does otherwise.

    def _new_model(self) -> pm.Model:
        return pm.Model(model=None)

    def _new_input(self, key: Key) -> Tensor:
        known = next(known for known in self.structure.inputs if known.key == key)
        # The value is never used: the sampler's function takes the input as an argument.
        return pytensor.shared(np.zeros([0] * known.ndim, known.dtype))

    def _name(self, key: Key) -> str:
        return " ".join(map(str, key))

    def _dimension(self, k: int, t: int) -> str | None:
        return None

    def _observe(self, theta: Tensor) -> None:
        def logp(value: Tensor, theta: Tensor) -> Tensor:
            return self._log_likelihoods(theta).sum()

        # The lives are among the inputs, so what is observed here only stands in for them.
        pm.CustomDist("life", theta, logp=logp, signature="(p)->()", observed=0.0)

    # The graph.

    def _input(self, *key: Any) -> Tensor:
        if key not in self.inputs:
            self.inputs[key] = self._new_input(key)
        return self.inputs[key]

    def _rows(self, key: str) -> list[Tensor]:
        return [self._input(key, name) for name in Layout._fields]

    def _log_likelihoods(self, theta: Tensor, layout: list[Tensor] | None = None) -> Tensor:
        layout = layout or self._layout
        life, predictors = self.structure.life, self.structure.predictors
        varying = [k for k, predictor in enumerate(predictors) if predictor.varies]
        varying += range(len(predictors), life.arity)
        free = tuple(k for k, predictor in enumerate(predictors) if not predictor.held)
        return log_likelihoods(
            life, self.structure.kinds, tuple(varying), free, theta, layout, plain=self._plain
        )

    def _free(self, key: Key, distribution: Any, *parameters: Tensor, **options: Any) -> Tensor:
        self.variables[key] = distribution(self._name(key), *parameters, **options)
        return self.variables[key]

    def _default(self, key: Key, distribution: Any, *parameters: Tensor) -> Tensor:
        life, shared = self.structure.life, self.structure.shared
        # The data say little of a further shape, and its prior is meant to matter.
        further = key[1] == "centre" and life.argument_names[key[0]] in life.further_shapes
        variable = self._free(key, distribution, *parameters)
        if not further and {key[:3], (key[0], "level")}.isdisjoint(shared):
            self.powers[variable] = self._input("default power")
        return variable

    def _potential(self, name: str, log_factor: Tensor) -> None:
        self.potentials[name] = pm.Potential(f"prior({name})", log_factor)

    def _earlier(self, chart: Chart, levels: Levels, slopes: list[Tensor | None]) -> Tensor:
        names = self.structure.life.argument_names
        parts, as_levels, coordinates = [], [], []
        for k, *kind in self.structure.shared:
            if kind == ["slopes"]:
                parts.append(self._shared_slopes(k, slopes[k]))
            elif kind[-1] == "sd":
                sd, scale = self.variables[k, kind[0], "sd", 0], self._input(k, kind[0], "sd")[0]
                parts.append(Shared(pt.log(sd)[None], log_normal(sd, 0.0, scale) + pt.log(2 * sd)))
            else:
                coordinate, drawn = chart.drawn[names[k]]
                value = levels.log_median if k == 0 and self.structure.off_median else drawn
                if kind == ["level"]:
                    value = levels.by_name[names[k]]
                    as_levels.append(value)
                    coordinates.append(drawn)
                log_default = log_normal(drawn, double(coordinate.mean), double(coordinate.sd))
                parts.append(Shared(value[None], log_default))
        given = partial(self._input, "earlier")
        return earlier_factor(parts, log_jacobian(as_levels, coordinates), given)

    def _shared_slopes(self, k: int, slopes: Tensor) -> Shared:
        drawn, given = self.variables[k, "slopes"], partial(self._input, "earlier", k)
        each = log_normal(drawn, self._input(k, "slope mean"), self._input(k, "slope sd"))
        if k == 0 and self.structure.peaked_slopes:
            each -= pt.log(self._input("slope unit") * pt.cosh(drawn))
        log_default = (given("replaced") * each).sum() + given("log jacobian")
        return Shared((given("to user") * slopes).sum(1), log_default)

    def _chosen(self, key: Key, prior: Prior, shift: Tensor = None) -> Tensor:
        variable = self._free(key, declare, prior, shift)
        self.powers[variable] = self._input("own power")
        return variable

    def _slopes(self, k: int) -> Tensor | None:
        predictor, parts = self.structure.predictors[k], []
        if predictor.has_default_slopes:
            mean, sd = self._input(k, "slope mean"), self._input(k, "slope sd")
            slopes = self._default((k, "slopes"), pm.Normal, mean, sd)
            if k == 0 and self.structure.peaked_slopes:
                slopes = self._input("slope unit") * pt.sinh(slopes)
            parts.append(slopes)
        if predictor.slope_priors:
            priors = enumerate(predictor.slope_priors)
            chosen = [self._chosen((k, "slope", j), prior) for j, prior in priors]
            parts.append((self._input(k, "chosen to basis") * pt.stack(chosen)).sum(1))
        return pt.concatenate(parts) if parts else None

    def _chart(self, slopes: list[Tensor | None]) -> Chart:
        structure = self.structure
        names = structure.life.argument_names
        predictors = dict(zip(names, structure.predictors, strict=False))

        # A life may ask twice, and the user's prior must be declared once.
        @cache
        def given(name: str, shift: Tensor = 0.0) -> Tensor | None:
            k = names.index(name)
            return self._given_level(k, slopes[k], shift)

        def draw(name: str, coordinate: Coordinate) -> Tensor:
            key = names.index(name), "centre"
            return self._default(key, pm.Normal, double(coordinate.mean), double(coordinate.sd))

        def default(name: str) -> tuple[Tensor, Tensor]:
            return self._input(names.index(name), "mean"), self._input(names.index(name), "sd")

        surveyed = [known.key for known in structure.inputs if known.key[0] == "reference"]
        tails = self._input("tails")
        return Chart(
            xp=pt,
            given=given,
            draw=draw,
            default=default,
            reference={key[1]: self._input(*key) for key in surveyed},
            pivot=self._input("pivot"),
            common_level=self._input("common level"),
            tails=(tails[0], tails[1]) if structure.off_median else None,
            varying=frozenset(
                name for name in names[1 : len(predictors)] if predictors[name].varies
            ),
            without_level=frozenset(name for name, p in predictors.items() if not p.has_intercept),
        )

    def _given_level(self, k: int, slopes: Tensor | None, shift: Tensor) -> Tensor | None:
        """Give a level unless it has the default prior. It may be sampled with ``shift`` added."""
        predictor = self.structure.predictors[k]
        prior = predictor.intercept_prior
        if predictor.held:
            return self._input(k, "held")
        if not predictor.has_intercept:
            return pt.zeros(())
        if prior is None:
            return None
        if predictor.plain:
            link = self.structure.life.parameters[k].link
            return link.forward(pt, self._chosen((k, "intercept"), prior))
        rise = 0.0 if slopes is None else -(self._input(k, "slopes to intercept") * slopes).sum()
        if can_shift(prior):
            return self._chosen((k, "centre"), prior, rise + shift) - shift
        return self._chosen((k, "intercept"), prior) + rise

    def _studentise(self, log_spread: Tensor | None) -> None:
        self.studentised: dict[Key, Tensor] = {}
        self.log_stretch = pt.zeros(())
        if log_spread is None or self.structure.predictors[0].groups:
            return
        keys = [(0, "centre")] if self.structure.peaked_slopes else [(0, "centre"), (0, "slopes")]
        self.studentised = {
            key: self._input(*key, "rough") for key in keys if key in self.variables
        }
        # Past a spread of about 1 the coefficients of a BS law grow no less certain.
        now, rough = (-pt.softplus(-2 * s) / 2 for s in (log_spread, self._input(0, "spread")))
        self.log_stretch = self._input("funnel") * (now - rough)

    def _covariance(self, k: int, term: TermStructure) -> Matrix:
        """Declare a group term's sds and correlations, and give their factor in its basis."""
        t, size = term.place, len(term.sd_priors)
        sds, partials = [], {}
        for c, prior in enumerate(term.sd_priors):
            if prior is None:
                scale = self._input(k, t, "sd")[c]
                sds.append(self._default((k, t, "sd", c), pm.HalfNormal, scale))
            else:
                sds.append(self._chosen((k, t, "sd", c), prior))
        for (i, j), prior in term.cor_priors:
            if prior is None:
                shape = LKJ_ETA + (size - 2 - i) / 2
                partials[i, j] = 2 * self._free((k, t, "cor", i, j), pm.Beta, shape, shape) - 1
            else:
                partials[i, j] = self._chosen((k, t, "cor", i, j), prior)
        factor = covariance_factor(sds, partials)
        if term.in_user_units:
            return product(_entries(self._input(k, t, "from user"), size), factor)
        return factor

    def _groups(self, k: int, levels: Levels, slopes: Tensor | None) -> None:
        terms = self.structure.predictors[k].groups
        self._factors |= {(k, term.place): self._covariance(k, term) for term in terms}
        # A shape's effects are only rescaled: there is no residual to centre them on.
        residual, noise = None, 1.0
        if k == 0 and terms:
            residual = self._input(k, "response") - levels.log_median
            if slopes is not None:
                residual -= (self._input(k, "columns") * slopes).sum(1)
            log_spread = levels.log_spread
            noise = pt.exp(2 * (self._input(k, "spread") if log_spread is None else log_spread))
        for depth, term in enumerate(terms):
            variance = noise + sum(
                self._input(k, term.place, "nested", inner.place)
                * self._factors[k, inner.place][0][0] ** 2
                for inner in terms[depth + 1 :]
            )
            residual = self._group(k, term, residual, variance)

    def _group(self, k: int, term: TermStructure, residual: Tensor, variance: Tensor) -> Tensor:
        """Declare one term's effects, and give what they leave of the residual."""
        t, size = term.place, len(term.sd_priors)
        gram = self._input(k, t, "gram")
        index, covariates = self._input(k, t, "index"), self._input(k, t, "covariates")
        zeros, pull = pt.zeros((gram.shape[2],)), [0.0] * size
        if residual is not None:
            weighted = self._input(k, "information") * residual
            sums = [pt.inc_subtensor(zeros[index], weighted * covariates[c]) for c in range(size)]
            pull = [total / variance for total in sums]

        def normal(c: int, mean: Tensor, sd: Tensor) -> Tensor:
            place = {"shape": (gram.shape[2],), "dims": self._dimension(k, t)}
            return self._free((k, t, "z", c), pm.Normal, mean, sd, **place)

        precision = [[entry / variance for entry in row] for row in _entries(gram, size)]
        effects = standardised_effects(self._factors[k, t], precision, pull, normal)
        self._effects[k, t] = effects
        if residual is None:
            return None
        return residual - sum(effect[index] * covariates[c] for c, effect in enumerate(effects))


def _entries(tensor: Tensor, size: int) -> Matrix:
    return [[tensor[i, j] for j in range(size)] for i in range(size)]
