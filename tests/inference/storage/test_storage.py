"""Saved fits come back whole, and files that cannot are refused."""

import os
import subprocess
import sys

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pymc_bs as bs
from pymc_bs.inference.storage._file import FORMAT_VERSION
from pymc_bs.inference.storage._table import decode_table, encode_table


def answers(fit):
    at = {"stress_mpa": 25.5, "spool": 3}
    tables = [
        fit.summary(),
        fit.group_effects(),
        fit.quantile(0.1, at),
        fit.mean_life(at, group="new"),
    ]
    return "".join(table.to_csv() for table in tables)


def test_identical_in_a_new_process(kevlar_fit, tmp_path):
    kevlar_fit.save(tmp_path / "fit.nc")
    script = (
        "import sys, pymc_bs as bs; from tests.inference.storage.test_storage import answers;"
        "sys.stdout.write(answers(bs.load(sys.argv[1])))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "fit.nc"], capture_output=True, text=True
    )
    assert run.stdout == answers(kevlar_fit), run.stderr


def test_everything_comes_back(tmp_path):
    data = bs.datasets.load("laminate_panel").rename(columns={"stress_mpa": "stress N/mm²"})
    priors = {"alpha": bs.Prior("HalfNormal", sigma=1)}
    model = bs.LifetimeModel(
        "kilocycles ~ I(1/`stress N/mm²`)", data, event="failed", priors=priors
    )
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.sample(model, 20, random_seed=3, progressbar=False)
    fit.save(tmp_path / "fit.nc")
    with pytest.warns(bs.ConvergenceWarning):
        loaded = bs.load(tmp_path / "fit.nc")
    assert (repr(loaded), repr(loaded.model), loaded.random_seed) == (repr(fit), repr(model), 3)
    assert loaded.model.data.equals(data)
    for group in ("posterior", "sample_stats", "log_likelihood", "observed_data"):
        xr.testing.assert_equal(loaded.idata[group], fit.idata[group])


def test_tables_keep_their_types():
    table = pd.DataFrame(
        {
            "text": ["a", None, "007"],
            "mixed": pd.Series([1.5, ">1e7", None], dtype=object),
            "category": pd.Categorical(["hot", "cold", "hot"], ["hot", "cold"], ordered=True),
            "nullable": pd.array([1, None, 3], "Int64"),
            "date": pd.to_datetime(["2020-01-01", None, "2021-05-06"]),
            "flag": [True, False, True],
            3: [np.inf, np.nan, 0.1],
        }
    ).set_axis(pd.Index(["x", "x", "y"], name="specimen"))
    pd.testing.assert_frame_equal(decode_table(*encode_table(table)), table)


def test_nothing_is_overwritten_or_left_half_written(laminate_fit, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        laminate_fit.save(path)

    laminate_fit.save(path, overwrite=True)
    with pytest.warns(bs.LifetimeWarning, match="Replacing the earlier fit"):
        laminate_fit.save(path)
    path.write_text("precious")

    def fail(descriptor):
        raise OSError("disk full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="disk full"):
        laminate_fit.save(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_damaged_foreign_and_newer_files(laminate_fit, tmp_path):
    path = tmp_path / "fit.nc"
    laminate_fit.save(path)
    whole = path.read_bytes()
    draw = laminate_fit.idata.posterior["alpha"].to_numpy()[0, 9].tobytes()
    for content in (whole[: len(whole) // 2], b"", b"t,x\n1,2\n", whole.replace(draw, bytes(8))):
        path.write_bytes(content)
        with pytest.raises(bs.FitFileError, match="damaged"):
            bs.load(path)
    xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(bs.FitFileError, match="no pymc_bs format version"):
        bs.load(path)
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(bs.FitFileError, match=r"newer.*Upgrade"):
        bs.load(path)
