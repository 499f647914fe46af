"""Run the whole of ``pymc-bs sn`` on a table, in this process."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.cli import main


def sn(tests: pd.DataFrame, seed: int, *options: str, report: bool = False) -> dict[str, Any]:
    """Give the JSON for a table with the columns stress, cycles and failed."""
    printed, said = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tests.csv")
        tests.to_csv(path, index=False)
        arguments = ["sn", str(path), "--life=cycles", "--stress=stress", "--event=failed"]
        arguments += [f"--seed={seed}", "--jobs=1", "--json", *options]
        if report:
            arguments.append(f"--report={Path(folder, 'report.html')}")
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(said):
            status = main(arguments)
    if status:
        raise RuntimeError(f"sn failed with the seed {seed}: {said.getvalue()}")
    return json.loads(printed.getvalue())


def lower_bounds(records: list[dict[str, Any]]) -> np.ndarray:
    """Give the bounds of some lives or strengths, with infinite ones restored."""
    return np.array(
        [np.inf if "lower" in one.get("infinite", ()) else one["lower"] for one in records], float
    )
