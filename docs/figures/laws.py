"""Draw the densities and hazards of docs/laws.md. Run it as ``python docs/figures/laws.py``."""

from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor
from PIL import Image
from pytensor.compile.mode import Mode
from pytensor.tensor import TensorVariable

import pymc_bs as bs

GBS = bs.GeneralizedBirnbaumSaunders.dist
NWX = bs.NewWeibullX.dist
LIVES = np.linspace(0.002, 4, 600)
COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555"
STYLES = "-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1))


class Panel(NamedTuple):
    """One column of a figure: the densities of some labelled laws, over their hazards."""

    title: str
    times: np.ndarray
    tops: tuple[float, float]  # of the two axes
    laws: dict[str, TensorVariable]


FIGURES = {
    "laws-birnbaum-saunders": [
        Panel(
            title="BirnbaumSaunders, beta = 1",
            times=LIVES,
            tops=(1.8, 8),
            laws={f"alpha = {a}": bs.BirnbaumSaunders.dist(a, 1) for a in (0.25, 0.5, 1, 2)},
        ),
        Panel(
            title="Kernels, alpha = 0.5, beta = 1",
            times=LIVES,
            tops=(1.8, 4),
            laws={
                "Normal()": GBS(0.5, 1),
                "StudentT(3)": GBS(0.5, 1, kernel=bs.kernels.StudentT(3)),
                "Laplace()": GBS(0.5, 1, kernel=bs.kernels.Laplace()),
                "Kotz(2, 1, 1)": GBS(0.5, 1, kernel=bs.kernels.Kotz(2, 1, 1)),
            },
        ),
        Panel(
            title="SinhNormal, mu = 0, sigma = 2",
            times=np.linspace(-6, 6, 600),
            tops=(0.75, 4),
            laws={
                "alpha = 1": bs.SinhNormal.dist(1),
                "alpha = 4": bs.SinhNormal.dist(4),
                "alpha = 4, delta = 1": bs.SinhNormal.dist(4, delta=1),
            },
        ),
    ],
    "laws-weibull-x": [
        Panel(
            title="WeibullLogLogistic(1, 2, 1, theta)",
            times=LIVES,
            tops=(1.6, 4),
            laws={f"theta = {t}": bs.WeibullLogLogistic.dist(1, 2, 1, t) for t in (0.4, 1, 2, 3)},
        ),
        Panel(
            title="NewWeibullX(Weibull(2, 1), delta, 3, 1)",
            times=LIVES * 0.55,
            tops=(3.2, 16),
            laws={f"delta = {d}": NWX(pm.Weibull.dist(2, 1), d, 3, 1) for d in (0, 0.6, 1.2, 3)},
        ),
        Panel(
            title="Rivals",
            times=LIVES,
            tops=(2.4, 2.5),
            laws={
                "LogLogistic(1, 4)": bs.LogLogistic.dist(1, 4),
                "BurrXII(2, 2, 4)": bs.BurrXII.dist(2, 2, 4),
                "Frechet(1, 2)": bs.Frechet.dist(1, 2),
                "BetaFrechet(1, 1, 2, 3)": bs.BetaFrechet.dist(1, 1, 2, 3),
                "BetaGen.Exp.(3, 1, 2, 2)": bs.BetaGeneralizedExponential.dist(3, 1, 2, 2),
            },
        ),
    ],
}


def main() -> None:
    """Write one PNG a figure beside this script."""
    plt.rcParams.update({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
    for name, columns in FIGURES.items():
        figure, axes = plt.subplots(2, 3, figsize=(10, 5), sharex="col", layout="constrained")
        for (title, t, tops, laws), pair in zip(columns, axes.T, strict=True):
            for (label, dist), colour, style in zip(laws.items(), COLOURS, STYLES, strict=False):
                graphs = [pm.math.exp(pm.logp(dist, t)), bs.hazard(dist, t)]
                with np.errstate(all="ignore"):
                    curves = pytensor.function([], graphs, mode=Mode("py", None))()
                for axis, curve in zip(pair, curves, strict=True):
                    axis.plot(t, curve, label=label, color=colour, linestyle=style)
            for axis, top in zip(pair, tops, strict=True):
                axis.set_ylim(0, top)
            pair[0].set_title(title, fontsize=10)
            pair[0].legend(frameon=False, loc="upper right")
            pair[1].set_xlabel("life" if t[0] > 0 else "log life")
        axes[0, 0].set_ylabel("density")
        axes[1, 0].set_ylabel("hazard")
        path = Path(__file__).with_name(f"{name}.png")
        figure.savefig(path, dpi=100)
        plt.close(figure)
        Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)


if __name__ == "__main__":
    main()
