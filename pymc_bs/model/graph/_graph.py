"""Build the priors and the likelihood of a `Structure`, in a PyMC model."""

from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from pymc_bs.laws import Tensor, double
from pymc_bs.lives import Chart, Coordinate, Levels
from pymc_bs.model.graph._effects import Matrix, covariance_factor, product, standardised_effects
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
    """

    def __init__(self, structure: Structure, *, plain: bool = False) -> None:
        self.structure, self._plain = structure, plain
        self.inputs: dict[Key, Tensor] = {}
        self.variables: dict[Key, Tensor] = {}
        self._factors: dict[Key, Matrix] = {}
        self._effects: dict[Key, list[Tensor]] = {}
        self._layout = [self._input("layout", name) for name in Layout._fields]
        life, places = structure.life, range(len(structure.predictors))

        with self._new_model() as self.model:
            slopes = [self._slopes(k) for k in places]
            levels = life.levels(self._chart(slopes))
            for k in places:
                self._groups(k, levels, slopes[k])
            self._studentise(levels.log_spread)
            intercepts = [double(levels.by_name[parameter.name]) for parameter in life.parameters]
            keys = sorted(self._effects)
            theta = pt.concatenate(
                [
                    pt.stack(intercepts + [pt.zeros(())] * len(life.inputs)),
                    *(part for part in slopes if part is not None),
                    *(effect for key in keys for effect in self._effects[key]),
                ]
            )
            entries = [entry for key in keys for row in self._factors[key] for entry in row]
            self.state = pt.concatenate([theta, pt.stack(entries)]) if entries else theta
            self._observe(pt.concatenate([theta, pt.ones(1)]))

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

    def _log_likelihoods(self, theta: Tensor) -> Tensor:
        life, predictors = self.structure.life, self.structure.predictors
        varying = [k for k, predictor in enumerate(predictors) if predictor.varies]
        varying += range(len(predictors), life.arity)
        free = tuple(k for k, predictor in enumerate(predictors) if not predictor.held)
        return log_likelihoods(
            life, self.structure.kinds, tuple(varying), free, theta, self._layout, plain=self._plain
        )

    def _free(self, key: Key, distribution: Any, *parameters: Tensor, **options: Any) -> Tensor:
        self.variables[key] = distribution(self._name(key), *parameters, **options)
        return self.variables[key]

    def _chosen(self, key: Key, prior: Prior, shift: Tensor = None) -> Tensor:
        return self._free(key, declare, prior, shift)

    def _slopes(self, k: int) -> Tensor | None:
        predictor, parts = self.structure.predictors[k], []
        if predictor.has_default_slopes:
            mean, sd = self._input(k, "slope mean"), self._input(k, "slope sd")
            slopes = self._free((k, "slopes"), pm.Normal, mean, sd)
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
            return self._free(key, pm.Normal, double(coordinate.mean), double(coordinate.sd))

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
        sds, partial = [], {}
        for c, prior in enumerate(term.sd_priors):
            if prior is None:
                sds.append(self._free((k, t, "sd", c), pm.HalfNormal, self._input(k, t, "sd")[c]))
            else:
                sds.append(self._chosen((k, t, "sd", c), prior))
        for (i, j), prior in term.cor_priors:
            if prior is None:
                shape = LKJ_ETA + (size - 2 - i) / 2
                partial[i, j] = 2 * self._free((k, t, "cor", i, j), pm.Beta, shape, shape) - 1
            else:
                partial[i, j] = self._chosen((k, t, "cor", i, j), prior)
        factor = covariance_factor(sds, partial)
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
