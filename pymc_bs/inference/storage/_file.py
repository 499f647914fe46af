"""Write and read the file of a fit, under a checksum."""

import hashlib
import io
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from pymc_bs._checks import outside_level
from pymc_bs._files import (
    FORMAT,
    atomic_file,
    check_writable,
    is_damaged,
    is_saved_fit,
    seal_of,
)
from pymc_bs._text import option
from pymc_bs.errors import FitFileError, LifetimeWarning, template_of
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.storage._earlier import encode_earlier
from pymc_bs.inference.storage._table import encode_table
from pymc_bs.model import Regression

FORMAT_VERSION = 3
_Fit = TypeVar("_Fit")


def write_fit(
    fit: Estimate,
    stored: tuple[dict[str, Any], dict[str, Any]],
    versions: dict[str, str],
    path: str | PathLike[str],
    overwrite: bool,
    members: tuple[dict[str, Any], dict[str, Any]] | None = None,
) -> None:
    """Write a fit, with the JSON data and the datasets that its method has ``stored``.

    ``members`` holds the same of those of an average.
    """
    details, groups = stored
    about, of_model = about_model(fit.model.leading)
    if members is not None:
        about, of_model = about | members[0], of_model | members[1]
    header = json.dumps(
        {
            "method": fit.method,
            **about,
            **about_problems(fit.problems),
            "details": details,
            "versions": versions,
        }
    )
    groups = {name: _portable(dataset) for name, dataset in (groups | of_model).items()}
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "header": header,
        "sha256": _digest(header, groups),
    }
    if not overwrite and is_saved_fit(Path(path)):
        message = f"Replacing the earlier fit {path}. Pass overwrite=True to do so with no warning."
        warnings.warn(message, LifetimeWarning, stacklevel=outside_level())
        overwrite = True
    check_writable(path, overwrite)
    content = _as_netcdf(attributes, groups)
    with atomic_file(path, overwrite) as scratch, scratch.open("wb") as file:
        file.write(content)
        file.write(seal_of(content))


def about_problems(problems: Sequence[Warning]) -> dict[str, Any]:
    """Give the header's entries for a fit's problems."""
    return {
        "problems": [[type(problem).__name__, str(problem)] for problem in problems],
        "problem_templates": list(map(template_of, problems)),
    }


def about_model(model: Any) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """Give the header's entries for a model, and the groups of its table and any earlier fit."""
    groups = {}
    if isinstance(model, Regression):
        source = model.selection.source
        priors = {name: [law.distribution, law.parameters] for name, law in model.priors.items()}
        about = {
            "model": model.specification.as_data() | {"priors": priors},
            "parameter_names": model.parameter_names,
            "prior_scales": asdict(model.scales),
            "anchored": model.anchored,
            "extended": model.extended,
        }
        if model.earlier is not None:
            about["earlier"], groups["earlier"] = encode_earlier(model.earlier)
    else:
        # A PyMC model is code, so the file has only what tells it from another.
        source = model.given
        about = {"from_pymc": asdict(model.told), "log_density": model.density.tolist()}
    if source.columns.empty:
        return about, groups
    description, table = encode_table(source)
    return about | {"table": description}, groups | {"table": table}


def _as_netcdf(attributes: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> bytes:
    """Build the file in memory, since HDF5 can crash the process when a write to disk fails."""
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        for name, dataset in groups.items():
            dataset.dump_to_store(xr.backends.H5NetCDFStore(file.create_group(name), mode="w"))
    # Python 3.12 can crash as it collects a view of the buffer that a traceback has kept.
    return buffer.getvalue()


def read_fit(
    path: str | PathLike[str], rebuild: Callable[[Any, dict[str, xr.Dataset]], _Fit]
) -> _Fit:
    """Check a file, and give what ``rebuild`` makes of its header and groups."""
    import h5py

    if not Path(path).is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    damaged = f"{path} is damaged or is not a saved fit"
    remedy = (
        "Restore it from a copy, or fit again and "
        f"{option('save', 'call fit.save', 'give --save')}."
    )
    if is_damaged(Path(path).read_bytes()):
        raise FitFileError(f"{damaged}: its bytes are not as they were written. {remedy}")
    try:
        # h5netcdf prints a traceback as it discards a file whose root it could not read.
        with h5py.File(path) as file:
            dict(file.attrs)
        with xr.open_datatree(
            Path(path), engine="h5netcdf", decode_times=False, decode_timedelta=False
        ) as tree:
            attributes = dict(tree.attrs)
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
    except Exception as error:  # HDF5 reports damage through many kinds of error.
        raise FitFileError(f"{damaged}: it cannot be read as netCDF. {remedy}") from error
    found = attributes.get("format_version")
    if (
        str(attributes.get("format")) != FORMAT
        or not isinstance(found, int | np.integer)
        or found < 1
    ):
        raise FitFileError(f"{damaged}: it has no pymc_bs format version. {remedy}")
    if found > FORMAT_VERSION:
        raise FitFileError(
            f"{path} has format version {found}, which is newer than version {FORMAT_VERSION} "
            "that this release reads. Upgrade pymc_bs."
        )
    if str(attributes.get("sha256")) != _digest(str(attributes.get("header")), groups):
        raise FitFileError(f"{damaged}: its contents do not match their checksum. {remedy}")
    try:
        return rebuild(_migrated(json.loads(attributes["header"]), int(found)), groups)
    except (KeyError, TypeError, ValueError) as error:
        raise FitFileError(f"{damaged}: {error!r}. {remedy}") from error


def _migrated(header: dict[str, Any], version: int) -> dict[str, Any]:
    """Add to an older header what its release took for granted."""
    if version >= 3:
        return header
    # No status meant "failed before" then, and an empty list keeps it so.
    header["model"]["failed_before"] = []
    if header["model"].get("stress_ratio") is not None:
        # The prior on Walker's exponent was centred on a half, whatever the data showed.
        header["prior_scales"]["reference"].append(0.5)
    return header


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    """Turn into text what netCDF would not give back as it was, such as dates and None."""
    stacked = [dim for dim in dataset.dims if getattr(dataset.indexes.get(dim), "nlevels", 1) > 1]
    labels = {dim: [str(label) for label in dataset.indexes[dim]] for dim in stacked}
    dataset = dataset.reset_index(stacked, drop=True).assign_coords(labels)
    for name, variable in dataset.variables.items():
        if variable.dtype.kind not in "biufU":
            cells = pd.Series(variable.to_numpy().ravel())
            texts = np.array(["" if pd.isna(cell) else str(cell) for cell in cells], str)
            dataset = dataset.assign({name: (variable.dims, texts.reshape(variable.shape))})
    attributes = {
        k: v if type(v) in (str, int, float) else str(v) for k, v in dataset.attrs.items()
    }
    return dataset.drop_encoding().assign_attrs(attributes)


def _digest(header: str, groups: Mapping[str, xr.Dataset]) -> str:
    """Hash the header and every array, in a form that does not depend on how netCDF stores them."""
    # Damaged text is read back with surrogates, which plain UTF-8 refuses.
    digest = hashlib.sha256(header.encode(errors="surrogatepass"))
    for group in sorted(groups):
        for name in sorted(map(str, groups[group].variables)):
            variable = groups[group][name]
            digest.update(json.dumps([group, name, variable.dims, variable.shape]).encode())
            array = variable.to_numpy()
            if array.dtype.kind in "biuf":
                digest.update(np.where(np.isnan(array), np.nan, array).astype("<f8").tobytes())
            elif array.dtype.kind in "OU":
                digest.update(json.dumps(array.astype(str).tolist()).encode())
    return digest.hexdigest()
