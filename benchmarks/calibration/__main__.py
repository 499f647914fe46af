"""Run the calibration studies: ``python -m benchmarks.calibration``."""

import argparse
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from benchmarks.calibration import classical, coverage, curves, heats, ranks, regressions


def draw_ranks(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Draw each parameter's rank distribution, less the uniform one."""
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    levels = np.arange(ranks.KEPT + 2) / (ranks.KEPT + 1)
    for ax, (design, table) in zip(figure.subplots(1, 3, sharey=True), tables.items(), strict=True):
        band = stats.kstwo.ppf(0.95, len(table))
        ax.axhspan(-band, band, color="0.92")
        styles = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
        for name, style in zip(ranks.uniformity(table).index, styles, strict=False):
            share = np.cumsum(np.bincount(table[name] + 1, minlength=len(levels))) / len(table)
            ax.plot(levels, share - levels, linestyle=style, linewidth=1.2, label=name)
        ax.set(title=design, xlabel="Rank of the true value, as a share", ylim=(-0.11, 0.13))
        ax.legend(fontsize=8, ncols=3, frameon=False, loc="upper center", columnspacing=1)
    figure.axes[0].set_ylabel("Empirical CDF less uniform")
    figure.savefig(path, dpi=90)


def main() -> None:
    """Print the tables of docs/calibration.md and redraw its figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--samples", type=int, default=4000, help="in a coverage cell, halved for ML; 0 skips them"
    )
    parser.add_argument("--replicates", type=int, default=400, help="replicates of a rank design")
    parser.add_argument("--fits", type=int, default=200, help="of a test plan; 0 skips them")
    parser.add_argument("--chains", type=int, default=4, help="in each of those fits")
    parser.add_argument("--first-seed", type=int, default=1000, help="of those fits")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--figure", type=Path, default=Path("docs/figures/ranks.png"))
    options = parser.parse_args()
    with joblib.parallel_config(n_jobs=options.jobs):
        seeds = range(options.first_seed, options.first_seed + options.fits)
        if seeds:
            for design in regressions.DESIGNS:
                held = regressions.coverage(design, seeds, options.chains)
                print(*design, held.round(1).to_dict(), sep=" | ", flush=True)
            for curve in curves.LEVELS:
                held = curves.coverage(curve, seeds, options.chains)
                print(curve, held.round(1).to_dict(), sep=" | ")
            print(heats.coverage(seeds).round(1).to_string())
        found = curves.random_limit_ranks(options.replicates // 2)
        print(
            "random-limit",
            ranks.uniformity(found).round(2).to_dict(),
            (found["divergences"] > 0).sum(),
        )
        if options.samples:
            print(coverage.coverage(options.samples).round(1).to_string(index=False))
            print(classical.coverage(options.samples // 2).round(1).to_string(index=False))
        error = coverage.against_nuts(coverage.CELLS, 5000)
        print(f"Largest error in a tail probability, NUTS against quadrature: {error:.4f}")
        tables = {design: ranks.ranks(design, options.replicates) for design in ranks.DESIGNS}
    for design, table in tables.items():
        print(f"\n{design}: mean run-outs {table['run-outs'].mean():.1f},", end=" ")
        print(f"replicates with divergences {(table['divergences'] > 0).sum()}")
        print(ranks.uniformity(table).round(3).to_string())
    draw_ranks(tables, options.figure)


if __name__ == "__main__":
    main()
