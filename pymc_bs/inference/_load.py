"""Open a saved fit."""

import warnings
from collections.abc import Callable
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pymc_bs import errors
from pymc_bs._checks import outside_level
from pymc_bs._text import FIXED, MORE_DRAWS, SAMPLE, setting, worded
from pymc_bs.errors import BootstrapWarning, DataError, FitFileError
from pymc_bs.inference._fit import Fit, announced, estimate_of
from pymc_bs.inference.average._fit import AveragedFit
from pymc_bs.inference.average._posterior import Weighting
from pymc_bs.inference.average._stored import unpacked
from pymc_bs.inference.bayes._fit import BayesFit
from pymc_bs.inference.bayes._own import is_a_model, read_model
from pymc_bs.inference.bootstrap._fit import BootstrapFit
from pymc_bs.inference.bootstrap._resample import KINDS
from pymc_bs.inference.ml._fit import MLFit
from pymc_bs.inference.storage._earlier import decode_earlier
from pymc_bs.inference.storage._file import read_fit
from pymc_bs.inference.storage._table import decode_table
from pymc_bs.model import (
    DataScales,
    LifetimeModel,
    Prior,
    PyMCModel,
    Regression,
    Saved,
    Specification,
    Told,
    face_of,
    find_doubts,
    group_dimension,
    known_from_data,
    label,
)

# The options in the warnings of files that hold only their plain text.
_UNMARKED = (
    SAMPLE,
    FIXED,
    MORE_DRAWS,
    setting("target_accept", 0.99),
    *(setting("kind", kind, "resample") for kind in KINDS),
)


def load(path: str | PathLike[str], *, model: Any = None) -> Fit:
    """Open a fit that ``fit.save`` wrote, in this release or an earlier one.

    Loading runs no code from the file.

    Parameters
    ----------
    path : str or path
        The netCDF file.
    model : pymc.Model or bambi.Model, optional
        For a fit from `from_pymc`, the same model with the same data, built again by your code.

    Returns
    -------
    Fit
        A fit that answers as the saved one did, and raises the warnings that it raised.

    Raises
    ------
    FitFileError
        If the file is not a saved fit, is damaged, or has a newer format. Or if ``model`` is
        needed and missing, or given and not needed.
    DataError
        If ``model`` is not the one that was fitted.
    """
    saved = read_fit(path, _rebuild)
    if isinstance(saved, Fit):
        if model is not None:
            raise FitFileError(f"{path} holds its own model, as a formula. Leave out model=.")
        return announced(saved)
    if not is_a_model(model):
        raise FitFileError(
            f"{path} is a fit of a PyMC model of your own, which a file cannot hold. In Python, "
            "build that model with the same data, and call bs.load(path, model=model)."
        )
    return announced(_with_model(saved, model))


class _WithoutModel(NamedTuple):
    """A saved fit of a user's model."""

    header: dict[str, Any]
    groups: dict[str, xr.Dataset]
    told: Told
    data: pd.DataFrame | None


def _with_model(saved: _WithoutModel, model: Any) -> Fit:
    from pymc_bs.model import same_density

    user_model = read_model(model, saved.groups, saved.told, saved.data)
    then = np.array(saved.header["log_density"])
    if np.isfinite(then).any() and not same_density(
        user_model.pymc_model, user_model.density, then
    ):
        raise DataError(
            "This is not the model that was saved: its log-density differs. Build it with the "
            "same law, priors and data."
        )
    face: Any = PyMCModel(user_model)
    fit = BayesFit(face, _problems(saved.header), saved.groups, saved.header["details"])
    fit.versions = saved.header["versions"]
    return fit


def _rebuild(header: dict[str, Any], groups: dict[str, xr.Dataset]) -> Fit | _WithoutModel:
    if "from_pymc" in header:
        data = decode_table(header["table"], groups.pop("table")) if "table" in header else None
        return _WithoutModel(header, groups, Told(**header["from_pymc"]), data)
    table = decode_table(header["table"], groups.pop("table"))
    regression = _regression(header, table, groups.pop("earlier", None))
    for doubt in (*find_doubts(regression), *regression.cautions):
        warnings.warn(doubt, stacklevel=outside_level())
    groups = {name: _in_order_of(regression, dataset) for name, dataset in groups.items()}
    if "average" in header:
        fit: Fit = _average(header, groups, regression)
    else:
        restore = _RESTORERS[header["method"]]
        fit = restore(face_of(regression), _problems(header), groups, header["details"])
    fit.versions = header["versions"]
    return fit


def _average(header: dict[str, Any], groups: dict[str, xr.Dataset], leader: Regression) -> Fit:
    draws = groups.pop("members")
    entries, members = header["average"]["members"], {}
    for place, entry in enumerate(entries):
        if "layout" in entry:
            table = leader.selection.source
            if "table" in entry:
                table = decode_table(entry["table"], groups.pop(f"table_{place}"))
            model = _regression(entry, table, groups.pop(f"earlier_{place}", None))
            its = unpacked(model, entry["layout"], draws[f"draws_{place}"].to_numpy())
            members[place] = BayesFit(face_of(model), _problems(entry), its, entry["details"])
    # The groups that are left are the leading member's.
    (place,) = set(range(len(entries))) - members.keys()
    members[place] = BayesFit(face_of(leader), _problems(entries[place]), groups, header["details"])
    for member in members.values():
        member.versions = header["versions"]
    named = {entry["name"]: members[place] for place, entry in enumerate(entries)}
    return AveragedFit(named, Weighting(**header["average"]["weighting"]), _problems(header))


def _regression(
    header: dict[str, Any], table: pd.DataFrame, earlier: xr.Dataset | None
) -> Regression:
    given = header["model"]
    priors = {name: Prior(law, **numbers) for name, (law, numbers) in given["priors"].items()}
    saved = Saved(
        header["parameter_names"],
        DataScales(**header["prior_scales"]),
        header.get("anchored", False),
    )
    given |= {"priors": priors, "known": tuple(map(known_from_data, given.get("known", ())))}
    if earlier is not None:
        given["earlier"] = decode_earlier(header["earlier"], earlier)
    regression = Regression(Specification(**given), table, saved)
    regression.was_extended = header["extended"]
    if regression.parameter_names != header["parameter_names"]:
        raise ValueError("the formula does not give the saved parameters")
    return regression


def _in_order_of(model: Regression, dataset: xr.Dataset) -> xr.Dataset:
    """Put saved group effects in the model's order, since they are read by position.

    Earlier releases sorted NumPy numbers in a column of objects as text, but only before saving.
    """
    for term in model.terms:
        dimension = group_dimension(term.factor)
        if dimension not in dataset.coords:
            continue
        saved = [label(level) for level in dataset[dimension].to_numpy()]
        wanted = [label(level) for level in term.factor.levels]
        if saved != wanted and sorted(saved) == sorted(wanted):
            dataset = dataset.isel({dimension: [saved.index(name) for name in wanted]})
    return dataset


def _problems(header: dict[str, Any]) -> list[Warning]:
    kinds = {name: getattr(errors, name) for name in errors.__all__}
    texts = [message for _, message in header["problems"]]
    for marked in _UNMARKED:
        texts = [text.replace(worded(marked), marked) for text in texts]
    pairs = zip(header["problems"], header.get("problem_templates", texts), strict=True)
    return [kinds[kind](text) for (kind, _), text in pairs]


def _ml(model: LifetimeModel, problems: list[Warning], groups: Any, details: Any) -> MLFit:
    saved = {name: array.to_numpy() for name, array in groups["ml"].items()}
    loglik = float(saved["loglik"])
    fit = MLFit(
        model, problems, saved["maxima"], loglik, saved["information"], details["information"]
    )
    estimate = np.concatenate([estimate_of(fit).values[name] for name in model.parameter_names])
    if not np.allclose(estimate, saved["estimate"], rtol=1e-6, atol=1e-9, equal_nan=True):
        raise ValueError("the saved coordinates do not give the saved estimate")
    return fit


def _bootstrap(model: LifetimeModel, problems: list[Warning], groups: Any, details: Any) -> Fit:
    inherited = [problem for problem in problems if not isinstance(problem, BootstrapWarning)]
    arrays = {k: v.to_numpy() for k, v in groups["bootstrap"].items() if k != "estimate"}
    return BootstrapFit(
        _ml(model, inherited, groups, details), problems, arrays, details["bootstrap"]
    )


_RESTORERS: dict[str, Callable[..., Fit]] = {"bayes": BayesFit, "ml": _ml, "bootstrap": _bootstrap}
