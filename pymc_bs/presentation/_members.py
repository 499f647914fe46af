"""The members of an average, as a table and in words."""

import numpy as np

from pymc_bs._text import listed, rough_percent
from pymc_bs.inference import NOTABLE, AveragedFit
from pymc_bs.presentation._blocks import Table

_SHOWN = 0.01
_MOST_NAMED = 3


def leading_name(fit: AveragedFit) -> str:
    """Name the heaviest member."""
    return str(fit.weights.idxmax())


def weights_sentence(fit: AveragedFit) -> str:
    """Say what was averaged, and where most of the weight went."""
    weights = fit.weights.sort_values(ascending=False, kind="stable")
    heavy = weights[(weights >= NOTABLE) | (weights == weights.max())][:_MOST_NAMED]
    named = listed(f"{name} has {rough_percent(weight)}" for name, weight in heavy.items())
    by = "their evidence" if "log_evidence" in fit.scores else "stacking"
    return (
        f"The bounds allow for not knowing the model: they are those of {len(weights)} members, "
        f"averaged by {by}. Of the weight, {named}."
    )


def weights_table(fit: AveragedFit) -> Table:
    """Tabulate the members that have any weight to speak of."""
    weights = fit.weights.sort_values(ascending=False, kind="stable")
    shown = weights[weights >= _SHOWN]
    note = ""
    if len(shown) < len(weights):
        note = f"Of the {len(weights)} members, those not shown have under 1% each."
    return Table(
        caption="Weights of the members",
        header=["Member", "Weight"],
        rows=[[str(name), rough_percent(weight)] for name, weight in shown.items()],
        strong=(1,),
        note=note,
    )


def scores_table(fit: AveragedFit) -> Table:
    """Tabulate every member, with what its weight comes from."""
    table = fit.scores.sort_values("weight", ascending=False, kind="stable")
    if "log_evidence" in table:
        behind = table["log_evidence"] - table["log_evidence"].max()
        columns = {
            "Prior weight": [f"{weight:.1%}" for weight in table["prior_weight"]],
            "Log evidence, less the best": [f"{log:.2f}" for log in behind],
            "Its error": [f"{error:.2f}" for error in table["error"]],
        }
    else:
        columns = {"elpd": [f"{elpd:.1f}" for elpd in table["elpd"]]}
    columns["Weight"] = [rough_percent(weight) for weight in table["weight"]]
    return Table(
        caption="The members of the average",
        header=["Member", *columns],
        rows=np.column_stack([table.index, *columns.values()]).tolist(),
        marked=[0],
        note="The marked one leads. The model, priors and parameters on this page are its own. "
        "Lives, strengths and predictive checks are those of the average.",
    )
