"""A ratio, a life in service or some plans of tests, as tables and sentences."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import percent
from pymc_bs.errors import LifetimeWarning
from pymc_bs.inference import Fit, estimate_of, plan_tests
from pymc_bs.presentation._blocks import Table, Text
from pymc_bs.presentation._numbers import cell, grouped, life_name, rounded
from pymc_bs.presentation._words import bound_name, unit_of

_MOST_BLOCKS = 12
_MINER = (
    "Miner's rule is an assumption, and the bounds do not cover it. Measured sums at failure "
    "scatter widely about 1, and depend on the order of the loads."
)
_RULES = {
    "original": "Cycles below the knee do no damage. That is unsafe: larger ones lower the limit.",
    "elementary": "Below the knee the curve goes on with its slope k.",
    "haibach": "Below the knee the curve goes on with the slope 2k - 1, after Haibach.",
}
_NOT_OF_DAMAGE = ("service_life", "prob", "bound", "interval")


@dataclass(frozen=True, eq=False)
class Decision:
    """The ``tables`` of numbers by name, and the same in words. ``damage`` asks for a picture."""

    anchor: str
    title: str
    tables: dict[str, pd.DataFrame]
    blocks: Sequence[Text | Table]
    damage: Mapping[str, Any] | None = None
    warned: Sequence[Warning] = ()


def decide(fit: Fit, kind: str, arguments: Mapping[str, Any]) -> Decision:
    """Answer a "ratio", "service" or "plans", keeping its warnings and raising each once."""
    answer = {"ratio": _ratio, "service": _service, "plans": _plans}[kind]
    with warnings.catch_warnings(record=True, action="always") as caught:
        decision = answer(fit, arguments)
    once: dict[str, Any] = {str(own.message): own.message for own in caught}
    for warning in once.values():
        warnings.warn(warning, stacklevel=3)
    return replace(
        decision, warned=[own for own in once.values() if isinstance(own, LifetimeWarning)]
    )


def _described(row: Mapping[Any, Any]) -> str:
    return ", ".join(
        f"{str(name).removesuffix(' (against)')} = {cell(own)}" for name, own in row.items()
    )


def _chance(share: float) -> str:
    if not 1e-6 <= share <= 0.999:
        return "n/a" if np.isnan(share) else "over 99.9%" if share > 0.5 else "under 0.0001%"
    return f"{rounded(100 * share, 3 if share > 0.9 else 2)}%"


def _with_defaults(fit: Fit, arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {"p": 0.1, "prob": 0.95, "interval": estimate_of(fit).design_interval, **arguments}


def _ratio(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Compare two conditions: their strengths if a ``life`` is given, and else their lives."""
    strength = "life" in arguments
    arguments = _with_defaults(fit, arguments)
    table = (fit.strength_ratio if strength else fit.life_ratio)(**arguments)
    names = table.columns[: table.columns.get_loc("life" if strength else "p")]
    second = [name for name in names if name.endswith(" (against)")]
    blocks = []
    for row in table.to_dict("records"):
        subject = (
            f"{percent(row['p'])} strength at {grouped(row['life'])}"
            if strength
            else f"{life_name(row['p'])} life"
        )
        text = (
            f"The {subject} for {_described({k: row[k] for k in names if k not in second})} is "
            f"{rounded(row['estimate'])} times that for {_described({k: row[k] for k in second})} "
            f"({percent(arguments['prob'])} {bound_name(fit, arguments['interval'], 'interval')} "
            f"{rounded(row['lower'])} to {rounded(row['upper'])})."
        )
        if "p_greater" in row:
            sure = "under 0.1%" if row["p_greater"] < 1e-3 else _chance(row["p_greater"])
            text += f" The probability that it is the greater is {sure}."
        blocks.append(Text(text))
    return Decision("ratio", "Which is better", {"ratios": table}, blocks)


def _service(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Give the life under a spectrum, with its lower bound."""
    inner = estimate_of(fit)
    arguments = _with_defaults(fit, arguments)
    if isinstance(arguments.get("spectrum"), Iterator):
        arguments["spectrum"] = list(arguments["spectrum"])
    bounded: dict[str, Any] = {**arguments, "bound": "lower"}
    lives = fit.spectrum_life(**bounded)
    own = {name: value for name, value in arguments.items() if name not in _NOT_OF_DAMAGE}
    own["p"] = float(lives["p"].iloc[0])
    damage, width = fit.spectrum_damage(**own), list(lives.columns).index("p")
    answers = {
        f"Life in {unit_of(inner.model)}": ("estimate", "lower"),
        "Repeats of the spectrum": ("repeats", "repeats_lower"),
    }
    if (required := arguments.get("service_life")) is not None:
        answers[f"Factor on all stresses, for a life of {grouped(required)}"] = (
            "stress_factor",
            "stress_factor_lower",
        )
    rows = []
    for _, row in lives.iterrows():
        at = [*map(cell, row.iloc[:width]), life_name(row["p"])]
        rows += [
            [*at, name, rounded(row[a]), rounded(row[b], down=True)]
            for name, (a, b) in answers.items()
        ]
        if required is not None and row["p"] == lives["p"].iloc[-1]:
            chances = _chance(row["p_failure"]), f"at most {_chance(row['p_failure_upper'])}"
            rows.append([*at[:-1], "", f"Share failed by {grouped(required)}", *chances])
    kind = bound_name(fit, arguments["interval"], "bound")
    rule = [] if inner.model.life.proper else [_RULES[arguments["rule"]]]
    total = f"The sum at failure is taken as {arguments.get('damage_sum', 1):g}"
    if scatter := arguments.get("damage_scatter"):
        total += f" in the median, with an sd of {scatter:g} in its log"
    blocks: list[Text | Table] = [
        Table(
            f"Under the spectrum, each with its one-sided {percent(arguments['prob'])} {kind}",
            [*map(str, lives.columns[:width]), "Life", "Answer", "Estimate", "Bound"],
            rows,
            left=range(width + 2),
            strong=(width + 3,),
        ),
        Text(" ".join([_MINER, f"{total}.", *rule]), "caution"),
        _damage_table(fit, damage, own["p"]),
    ]
    return Decision("service", "Life in service", {"lives": lives, "damage": damage}, blocks, own)


def _damage_table(fit: Fit, damage: pd.DataFrame, p: float) -> Table:
    shown = (
        damage.nlargest(_MOST_BLOCKS, "damage_share").sort_index()
        if len(damage) > _MOST_BLOCKS
        else damage
    )
    return Table(
        f"Each block's share of the damage, at the {life_name(p)} life",
        [*map(estimate_of(fit).model.heading, damage.columns[:-2]), "Cycles", "Damage"],
        [
            [*map(cell, row[:-2]), *(f"{rounded(100 * share)}%" for share in row[-2:])]
            for row in shown.to_numpy(object)
        ],
        left=(),
        note=f"These {len(shown)} of {len(damage):,} do the most." * (len(shown) < len(damage)),
    )


def _plans(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Compare plans of tests."""
    table, model = plan_tests(fit, **arguments), estimate_of(fit).model
    p, life = arguments.get("p", 0.1), arguments.get("life")
    subject = (
        f"{life_name(p)} life" if life is None else f"{percent(p)} strength at {grouped(life)}"
    )
    header = [
        "Plan",
        "Specimens",
        "Failures",
        f"Testing, in {unit_of(model)}",
        "Uncertainty after",
        "Gain",
    ]
    rows = [
        [
            str(name),
            str(row.specimens),
            f"{row.failures:.1f}",
            rounded(row.cycles),
            f"{rounded(100 * row.sd, 2)}%",
            f"{row.gain:.0%}",
        ]
        for name, row in table.iterrows()
    ]
    if "specimens_needed" in table:
        header.append(f"Specimens for {percent(arguments['wanted_sd'])}")
        for row, count in zip(rows, table["specimens_needed"], strict=True):
            row.append(
                "over 1,000" if count == np.inf else "n/a" if np.isnan(count) else f"{count:,.0f}"
            )
    blocks: list[Text | Table] = [
        Table(
            f"What further tests would add. The {subject} is now uncertain by "
            f"{rounded(100 * table['sd_now'].iloc[0], 2)}%",
            header,
            rows,
            strong=(4,),
            note="The uncertainty is one sd of the natural log, and its value after is the median "
            "over simulated tests. They take the model as right, so they give no credit for "
            "checking it.",
        )
    ]
    for name, plan in table["plan"].items():
        parts = [
            f"{own.pop('specimens')}"
            + f" at {_described(own)}".replace("runout_at =", "stopped at")
            for own in pd.DataFrame(plan).to_dict("records")
        ]
        blocks.append(
            Text("; ".join(parts).replace(", stopped at inf", "") + ".", "small", f"Plan {name}:")
        )
    return Decision("plans", "What to test next", {"plans": table.reset_index()}, blocks)
