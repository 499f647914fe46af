"""The PyMC model that users get: the graph with its data, its names and an observed variable."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Constant

from pymc_bs.distributions import solve
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.graph._graph import Graph
from pymc_bs.model.graph._names import ROW, graph_dimension, stored_name, variable_names
from pymc_bs.model.graph._structure import Key
from pymc_bs.model.graph.loop._layout import lay_out, linear_predictors


class ObservedGraph(Graph):
    """``size`` is how many variables the model was built with."""

    def __init__(self, blueprint: Blueprint, response: str, *, plain: bool = False) -> None:
        self._blueprint, self._response = blueprint, response
        self._names = variable_names(blueprint)
        self._terms = [term for predictor in blueprint.predictors for term in predictor.groups]
        super().__init__(blueprint.structure, plain=plain)
        self.size = len(self.model.named_vars)

    def _new_model(self) -> pm.Model:
        coords = {graph_dimension(term.factor): term.factor.levels for term in self._terms}
        coords[ROW] = list(range(len(self._blueprint.lifetimes)))
        return pm.Model(coords=coords, model=None)

    def _new_input(self, key: Key) -> Tensor:
        # PyMC takes a shared variable under a prior for data that may have changed, and then
        # predicts from the prior. The layouts are used by the log-density alone.
        make = pytensor.shared if key[0] in ("layout", "imagined") else pt.constant
        return make(self._blueprint.data[key], name="_".join(map(str, key)).replace(" ", "_"))

    def _name(self, key: Key) -> str:
        return self._names[key]

    def _dimension(self, k: int, t: int) -> str:
        return graph_dimension(self._blueprint.predictors[k].groups[t].factor)

    def _name_results(self) -> None:
        dims = {
            name: graph_dimension(term.factor) for term in self._terms for name in term.effect_names
        }
        for name, value in self._blueprint.report(self.state, pt).items():
            if stored_name(name) not in self.model.named_vars:
                pm.Deterministic(stored_name(name), value, dims=dims.get(name))

    def _observe(self, theta: Tensor) -> None:
        self._name_results()
        blueprint = self._blueprint
        times = blueprint.lifetimes.time
        # As failures with a count of one, the rows keep their order in a layout.
        ones = np.ones(len(times))
        failures = Lifetimes(ones, ones, 0 * ones, ones)
        every_row = lay_out(failures, blueprint.predictors, blueprint.inputs)
        arguments = linear_predictors(theta, every_row, blueprint.life.arity)

        def logp(value: Tensor, theta: Tensor, *arguments: Tensor) -> Tensor:
            if not (isinstance(value, Constant) and np.array_equal(value.data, times)):
                raise ModelError("To observe other lives, build a new LifetimeModel from them.")
            return self._log_likelihoods(theta)

        pm.CustomDist(
            stored_name(self._response),
            theta,
            *arguments,
            dist=self._draw,
            logp=logp,
            signature=f"(p){',()' * len(arguments)}->()",
            observed=times,
            dims=ROW,
        )

    def _draw(self, theta: Tensor, *rest: Tensor) -> Tensor:
        """Draw uncensored lives past their entry times, from the law's arguments and a size."""
        life, lifetimes = self._blueprint.life, self._blueprint.lifetimes
        *arguments, size = rest
        entry = lifetimes.entry
        log_q = -pm.Exponential.dist(1, size=size)
        if entry.any():
            y = np.log(np.where(entry > 0, entry, lifetimes.time))
            log_q += pt.switch(entry > 0, life.logsf(y, *arguments), 0.0)
        if not life.integrated:
            return pt.exp(life.quantile(pt.log1mexp(log_q), log_q, *arguments))
        if life.bracketed and not entry.any():
            return pt.exp(life.draw(log_q, -pm.Exponential.dist(1, size=size), *arguments))

        def excess(y: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
            return log_q - life.logsf(pt.clip(y, -700, 700), *arguments)

        return pt.exp(solve(excess, [log_q, *arguments], log_q, pt.ones_like))
