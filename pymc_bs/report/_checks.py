"""The sections that test the fit: predictive checks and influential specimens."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymc_bs import plots
from pymc_bs._text import percent
from pymc_bs.presentation import Table, figure, rounded
from pymc_bs.report._blocks import Block, Section, part, picture
from pymc_bs.report._evidence import BAND, TAIL, TOP, Evidence
from pymc_bs.report._inputs import notation, specimens
from pymc_bs.report._leaning import MUCH_INFLUENCE, cook_limit, influential
from pymc_bs.report._misfit import SIGNIFICANT, STATISTICS

_MOST_CURVES = 6
_TESTS = {"KS": "Kolmogorov-Smirnov", "W*": "Cramér-von Mises (W*)", "A*": "Anderson-Darling (A*)"}


def checks_section(evidence: Evidence) -> Section:
    """Set the data beside data that were simulated from the fit."""
    model = evidence.model
    by = model.covariates if len(model.subsets(model.covariates)) <= _MOST_CURVES else None

    pit_label = "leave-one-out PIT" if evidence.bayesian else "PIT"

    def simulated(
        plot: Callable[..., Axes], labels: dict[str, str], **options: Any
    ) -> Callable[[Axes], None]:
        def draw(ax: Axes) -> None:
            evidence.check_size()
            plot(evidence.fit, random_seed=evidence.seed, ax=ax, **options)
            # Labels with a column's name in them can outgrow a small figure.
            ax.set(**labels)

        return draw

    blocks = [
        *part("The predictive checks", lambda: [_predictive(evidence)], evidence.predictive),
        *part("The tests of goodness of fit", lambda: [_tests(evidence)], evidence.tests),
        *picture(
            "Survival",
            "The observed share that survives, over the range that the model predicts for it. "
            "Under a right model a curve is inside its band at most times.",
            simulated(plots.survival, {}, by=by, draws=max(100, 2 * evidence.draws // 5)),
        ),
        *picture(
            "Residuals",
            "Under a right model few points leave the envelope.",
            simulated(plots.residuals, {"ylabel": "quantile residual"}),
            shape="half",
        ),
        *picture(
            "Predicted probabilities (PIT)",
            "Under a right model the curve stays inside the band.",
            simulated(plots.pit, {"xlabel": pit_label}, prob=BAND, max_refits=evidence.max_refits),
            shape="half",
        ),
    ]
    return Section(anchor="checks", title="Checks of the fit", blocks=blocks)


def _predictive(evidence: Evidence) -> Table:
    table = evidence.predictive.result()
    rows = []
    for row in table.itertuples():
        values = (row.observed, row.expected, row.lower, row.upper)
        if row.statistic == "run_outs":
            shown = [f"{value:.0f}" for value in values]
        elif row.statistic in ("shortest", "longest"):
            shown = [*map(rounded, values)]
        else:
            shown = [f"{round(value, 3) + 0.0:.3f}" for value in values]
        name = STATISTICS[row.statistic]
        result = "misfit" if row.tail < TAIL else "consistent"
        rows.append([name.capitalize(), *shown, f"{row.p_value:.3f}", result])
    note = (
        f"The model simulated {evidence.draws} data sets, censored as the real one was. From and "
        f"To hold {percent(1 - 2 * TAIL)} of them. Level, scatter and skewness are about the "
        "fitted median."
    )
    if "scatter_trend" in set(table["statistic"]):
        note += (
            " Bend and trend are correlations along the fitted median life: a positive trend "
            "means more scatter at longer lives."
        )
    return Table(
        caption="Predictive checks",
        header=["Feature", "Observed", "Median", "From", "To", "Share above", "Result"],
        rows=rows,
        left=(0, 6),
        marked=np.flatnonzero(table["tail"] < TAIL).tolist(),
        spans=[("", 2), ("Simulated", 4), ("", 1)],
        note=note,
    )


def _tests(evidence: Evidence) -> Table:
    table = evidence.tests.result()
    return Table(
        caption="Tests of goodness of fit",
        header=["Test", "Statistic", "p-value"],
        rows=[
            [_TESTS[name], figure(row["statistic"], 3), f"{row['p_value']:.3f}"]
            for name, row in table.iterrows()
        ],
        marked=np.flatnonzero(table["p_value"] < SIGNIFICANT).tolist(),
        note=f"These test the maximum likelihood fit, against {evidence.draws - 1} simulated and "
        f"refitted data sets. A p-value below {SIGNIFICANT} speaks against the model.",
    )


def influence_section(evidence: Evidence) -> Section:
    """Name the specimens that move the fit most."""
    influence = evidence.influence

    def draw(ax: Axes) -> None:
        _, names = evidence.model.specimens.columns[0]
        plots.influence(influence.value.set_axis(names.astype(str)), top=TOP, ax=ax)
        ax.set(xlabel="in the order of the data")

    blocks: list[Block] = part("Influence", lambda: [_most_influential(evidence)], influence)
    if influence:
        blocks += picture(
            "Influence of each row", "Those in the table are named.", draw, shape="low"
        )
    return Section(anchor="influence", title="Influential specimens", blocks=blocks)


def _most_influential(evidence: Evidence) -> Table:
    table = evidence.influence.result()
    top = evidence.most_influential
    header, rows = specimens(evidence.model, top)
    if evidence.bayesian:
        shown = {
            "kl": ("Divergence", "{:.3f}"),
            "calibration": ("Calibration", "{:.2f}"),
            "quantile_change": ("B10 without it", "{:+.1%}"),
        }
        note = (
            "The divergence (Kullback-Leibler) is that of the posterior when one unit of the row "
            f"is left out. A calibration of 0.5 is no influence, and {MUCH_INFLUENCE} or more is "
            "much. The change in B10 is at the row's own condition."
        )
    else:
        shown = {"cook": ("Cook distance", "{:.3f}"), "leverage": ("Leverage", "{:.3f}")}
        note = (
            f"At a Cook distance of {cook_limit(evidence):.2f}, leaving out one unit of the row "
            "moves the estimate to the edge of its 50% confidence region."
        )
    for name, (heading, form) in shown.items():
        header.append(heading)
        for row, value in zip(rows, table[name].to_numpy()[top], strict=True):
            row.append("n/a" if np.isnan(value) else form.format(value))
    return Table(
        caption="The rows that move the fit most",
        header=header,
        rows=rows,
        left=(),
        marked=np.flatnonzero(influential(evidence)[top]).tolist(),
        note=f"{note} {notation(evidence.model)}",
    )
