"""A Bambi model as a PyMC model whose draws and covariates can be read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from pymc_bs._compat import bambi_formulas
from pymc_bs.model.data._columns import column
from pymc_bs.model.own._belonging import from_bambi
from pymc_bs.model.own._feeds import Varied
from pymc_bs.model.own._graph import copy_of

# The suffix of an intercept as it was sampled: at the mean of the covariates.
CENTRED = "_centered"


@dataclass(frozen=True, eq=False)
class DesignPart:
    """An array that Bambi has made from some ``columns``, and how to make it for new rows."""

    fitted: np.ndarray
    columns: list[str]
    make: Callable[[pd.DataFrame], np.ndarray]

    def array(self, table: pd.DataFrame, varied: Varied) -> np.ndarray:
        """See `Feed`."""
        moving = {name: varied[name] for name in self.columns if name in varied}
        shape = np.broadcast_shapes((1, len(table)), *map(np.shape, moving.values()))
        cells = {
            name: np.broadcast_to(moving[name] if name in moving else column(table, name), shape)
            for name in self.columns
        }
        rows = pd.DataFrame({n: c.ravel() for n, c in cells.items()}, range(int(np.prod(shape))))
        with np.errstate(all="ignore"):
            made = np.asarray(self.make(rows), float).reshape(*shape, *self.fitted.shape[1:])
        return made if moving else made[0]

    def __getstate__(self) -> dict[str, Any]:
        # Bambi's terms cannot be pickled, and a refit in another process needs no new rows.
        return vars(self) | {"make": _lost}


def _lost(rows: pd.DataFrame) -> np.ndarray:
    raise TypeError("A pickled fit of a Bambi model has no formula. Use fit.save and bs.load.")


class BambiModel:
    """Bambi's model with its intercepts as deterministics, and what its formula says."""

    def __init__(self, model: Any) -> None:
        if not model.built:
            model.build()
        self.data = model.data
        self.pymc_model = copy_of(model.backend.model)
        self.parts: list[DesignPart] = []
        self.groups: dict[str, list[str]] = {}
        self.categories: set[str] = set()
        self._centres: dict[str, dict[str, np.ndarray]] = {}
        for component in bambi_formulas(model):
            self._read(component, centred=model.center_predictors)
        for intercept, centres in self._centres.items():
            self._uncentre(intercept, centres)

    def _read(self, component: Any, *, centred: bool) -> None:
        common = list(component.common_terms.values())
        if common:
            matrix = np.column_stack([term.data for term in common]).astype(float)
            centre = np.zeros(1)
            if centred and component.intercept_term is not None:
                centre = matrix.mean(0)
                centres = {_name(term): np.mean(term.data, 0) for term in common}
                self._centres[_name(component.intercept_term)] = centres
            self._add(matrix - centre, [term.term for term in common], centre)
        for term in component.offset_terms.values():
            self._add(np.squeeze(term.data), [term.term])
        for term in component.group_specific_terms.values():
            self._add(term.predictor, [term.term.expr])
            self.groups.setdefault(term.term.factor.name, []).append(_name(term))

    def _add(self, fitted: np.ndarray, terms: Sequence[Any], centre: Any = 0.0) -> None:
        parts = [part for term in terms for part in getattr(term, "components", ())]
        columns = [name for part in parts for name in sorted(part.var_names) if name in self.data]
        for part in parts:
            if part.kind == "categoric":
                self.categories |= part.var_names
        make = partial(_evaluated, terms, centre)
        self.parts.append(DesignPart(np.asarray(fitted), list(dict.fromkeys(columns)), make))

    def _uncentre(self, intercept: str, centres: dict[str, np.ndarray]) -> None:
        """Keep the name of the intercept for what Bambi reports under it."""
        model = self.pymc_model
        sampled = model.named_vars.pop(intercept)
        value = model.rvs_to_values[sampled]
        sampled.name = intercept + CENTRED
        value.name = sampled.name + value.name.removeprefix(intercept)
        model.add_named_variable(sampled)
        shift = sum(pt.sum(model[name] * centre) for name, centre in centres.items())
        pm.Deterministic(intercept, sampled - shift, model=model)

    def as_sampled(self, posterior: xr.Dataset) -> xr.Dataset:
        """Put back what Bambi took out of its draws: centred intercepts, and standard effects."""
        if not from_bambi(posterior):
            sampled = [name for name in self._centres if name + CENTRED not in posterior]
            posterior = posterior.rename({n: n + CENTRED for n in sampled if n in posterior})
        restored = posterior.assign(dict(self._missing(posterior)))
        return restored.assign_attrs(modeling_interface="pymc_bs, from bambi")

    def _missing(self, posterior: xr.Dataset) -> Iterator[tuple[str, xr.DataArray]]:
        for intercept, centres in self._centres.items():
            if not all(name in posterior for name in centres):
                continue
            shift = sum(_dot(posterior[name], centre) for name, centre in centres.items())
            if intercept + CENTRED in posterior:
                yield intercept, posterior[intercept + CENTRED] - shift
            elif intercept in posterior:
                yield intercept + CENTRED, posterior[intercept] + shift
        for free in self.pymc_model.free_RVs:
            effect = free.name.removesuffix("_offset")
            sds = [v.name for v in self.pymc_model.free_RVs if v.name == f"{effect}_sigma"]
            if free.name not in posterior and effect in posterior and sds and sds[0] in posterior:
                yield free.name, posterior[effect] / posterior[sds[0]]


def _name(term: Any) -> str:
    return str(term.alias or term.name)


def _evaluated(terms: Sequence[Any], centre: Any, rows: pd.DataFrame) -> np.ndarray:
    return np.column_stack([term.eval_new_data(rows) for term in terms]) - centre


def _dot(coefficients: xr.DataArray, centre: np.ndarray) -> xr.DataArray:
    dims = [dim for dim in coefficients.dims if dim not in ("chain", "draw")]
    weights = xr.DataArray(np.reshape(centre, [coefficients.sizes[d] for d in dims]), dims=dims)
    return (coefficients * weights).sum(dims)
