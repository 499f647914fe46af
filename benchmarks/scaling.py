"""Time and peak memory at one size: ``python -m benchmarks.scaling ROWS GROUPS [CURVE]``."""

import resource
import sys

import pymc_bs as bs
from benchmarks import workload
from benchmarks._rows import timed


def main(rows: int, groups: int, curve: str | None = None) -> None:
    """Print one row of the table, having first compiled on a small problem."""

    def model(rows: int, groups: int) -> bs.LifetimeModel:
        if curve:
            return workload.sn_model(workload.sn_table(rows), curve)
        return workload.model(workload.table(rows, groups))

    options = {"random_seed": 1, "progressbar": False}
    bs.sample(model(200, min(groups, 10)), **options)
    large = model(rows, groups)
    sampling, fit = timed(lambda: bs.sample(large, **options))
    steps = [lambda: bs.loo(fit, progressbar=False), lambda: fit.quantile(0.1, large.data)]
    seconds = [sampling, *(timed(step)[0] for step in steps)]
    # Linux counts in KiB and macOS in bytes.
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    if curve:
        name = f"`{curve}`"
    elif groups:
        name = f"{groups:,} groups"
    else:
        name = "regression"
    cells = [name, f"{rows:,}", *(f"{s:.1f}" for s in seconds), f"{peak:.2f}"]
    print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
