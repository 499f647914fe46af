"""The members of an average in a saved file, beside the leading one."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from pymc_bs.errors import FitError
from pymc_bs.inference.average._posterior import Average
from pymc_bs.inference.bayes._idata import posterior_dataset
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.storage._file import about_model, about_problems
from pymc_bs.model import Regression, stored_name

_GROUPS = ("posterior", "sample_stats")


def encode_members(fit: Average) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """Give the header's entry for an average, and the groups of its members."""
    entries, draws = [], {}
    groups: dict[str, xr.Dataset] = {}
    for place, (name, member) in enumerate(fit.members.items()):
        if not isinstance(member.model, Regression):
            raise FitError(
                f"The member {name} is a PyMC model of your own, which a file cannot hold. Save "
                "each member by itself, and average them again after bs.load."
            )
        entry = {"name": name} | about_problems(member.problems)
        if member is not fit.leading:
            entry["details"] = member.settings
            about, of_model = about_model(member.model)
            if member.model.selection.source.equals(fit.model.selection.source):
                del about["table"], of_model["table"]
            groups |= {f"{group}_{place}": dataset for group, dataset in of_model.items()}
            entry["layout"], packed = _packed(member)
            draws[f"draws_{place}"] = ((f"draw_{place}", f"column_{place}"), packed)
            entry |= about
        entries.append(entry)
    header = {"average": {"weighting": asdict(fit.weighting), "members": entries}}
    return header, groups | {"members": xr.Dataset(draws)}


def _packed(member: Posterior) -> tuple[dict[str, Any], np.ndarray]:
    """Lay a member's draws side by side, since netCDF is slow to write many small variables."""
    variables, columns = [], []
    for group in _GROUPS:
        for name, array in member.groups.get(group, {}).items():
            if array.dims[:2] == ("chain", "draw") and array.dtype.kind in "biuf":
                variables.append([group, name, array.dtype.name, array.shape])
                columns.append(array.to_numpy().reshape(member.draw_count, -1))
    attributes = member.groups.get("sample_stats", xr.Dataset()).attrs
    plain = {name: value for name, value in attributes.items() if type(value) in (str, int, float)}
    return {"variables": variables, "attributes": plain}, np.hstack(columns, dtype=float)


def unpacked(model: Regression, layout: dict[str, Any], draws: np.ndarray) -> dict[str, xr.Dataset]:
    """Give a member's groups again."""
    arrays: dict[str, dict[str, np.ndarray]] = {group: {} for group in _GROUPS}
    start = 0
    for group, name, dtype, shape in layout["variables"]:
        width = int(np.prod(shape[2:]))
        arrays[group][name] = draws[:, start : start + width].reshape(shape).astype(dtype)
        start += width
    reported = {name: arrays["posterior"].pop(stored_name(name)) for name in model.reported_names}
    posterior = posterior_dataset(model, reported, arrays["posterior"])
    statistics = {
        name: (("chain", "draw"), array)
        for name, array in arrays["sample_stats"].items()
        if array.ndim == 2
    }
    coords = {dim: posterior[dim] for dim in ("chain", "draw")}
    return {
        "posterior": posterior,
        "sample_stats": xr.Dataset(statistics, coords, layout["attributes"]),
    }
