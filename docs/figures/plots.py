"""Draw the pictures of docs/plots.md. Run with ``python docs/figures/plots.py``."""

from pathlib import Path

from matplotlib.figure import Figure

import pymc_bs as bs


def main() -> None:
    """Write the pictures beside this script."""
    data = bs.datasets.load("laminate_panel")
    model = bs.LifetimeModel(
        "kilocycles ~ 1", data, event="failed", stress="stress_mpa", curve="fatigue-limit"
    )
    fit = bs.sample(model, random_seed=1)
    folder = Path(__file__).parent

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    bs.plots.sn_curve(fit, ax=figure.subplots())
    figure.savefig(folder / "sn_curve.png", dpi=90)

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    bs.plots.survival(fit, by="stress_mpa", random_seed=1, ax=figure.subplots())
    figure.savefig(folder / "survival.png", dpi=90)

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    bs.plots.pit(fit, random_seed=1, ax=left)
    bs.plots.influence(fit, ax=right)
    figure.savefig(folder / "pit_influence.png", dpi=80)


if __name__ == "__main__":
    main()
