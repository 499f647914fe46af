"""A ratio, a life in service or some plans of tests, as tables and sentences."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import percent
from pymc_bs.errors import concerns_the_answer
from pymc_bs.inference import Fit, estimate_of, plan_tests
from pymc_bs.presentation._blocks import Table, Text
from pymc_bs.presentation._numbers import cell, grouped, life_name, rounded
from pymc_bs.presentation._words import bound_name, unit_of

_MOST_BLOCKS = 12
_LIKELY = 0.5
_MINER = (
    "Miner's rule is an assumption, and the bounds do not cover it. Measured sums at failure "
    "scatter widely about 1, and depend on the order of the loads."
)
_NO_DAMAGE = (
    "Where the life is \N{INFINITY}, every block lies below the fatigue limit of the specimens "
    "that would fail first. The rule then counts no damage, so no block has a share of it."
)
_RULES = {
    "original": "Cycles below a fatigue limit do no damage. That is unsafe: larger ones lower it.",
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
    notes: Sequence[str] = ()  # how its input was read


def decide(fit: Fit, kind: str, arguments: Mapping[str, Any]) -> Decision:
    """Answer a "ratio", "service" or "plans", keeping its warnings and raising each once."""
    answer = {"ratio": _ratio, "service": _service, "plans": _plans}[kind]
    with warnings.catch_warnings(record=True, action="always") as caught:
        decision = answer(fit, arguments)
    distinct = {str(record.message): record.message for record in caught}.values()
    for warning in distinct:
        warnings.warn(warning, stacklevel=outside_level())
    ours = [w for w in distinct if isinstance(w, Warning) and concerns_the_answer(w)]
    return replace(decision, warned=ours)


def _described(row: Mapping[Any, Any]) -> str:
    return ", ".join(
        f"{str(name).removesuffix(' (against)')} = {cell(value)}" for name, value in row.items()
    )


def _chance(share: float) -> str:
    if np.isnan(share):
        return "n/a"
    if share > 0.999:
        return "over 99.9%"
    if share < 1e-6:
        return "under 0.0001%"
    return f"{rounded(100 * share, 3 if share > 0.9 else 2)}%"


def _subject(p: float, life: float | None) -> str:
    """Name a quantile of life, or of the strength at a ``life``."""
    if life is None:
        return f"{life_name(p)} life"
    return f"{percent(p)} strength at {grouped(life)}"


def _with_defaults(fit: Fit, arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {"p": 0.1, "prob": 0.95, "interval": estimate_of(fit).design_interval, **arguments}


def _ratio(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Compare two conditions: their strengths if a ``life`` is given, and else their lives."""
    strength = "life" in arguments
    arguments = _with_defaults(fit, arguments)
    table = fit.strength_ratio(**arguments) if strength else fit.life_ratio(**arguments)
    names = table.columns[: table.columns.get_loc("life" if strength else "p")]
    against = [name for name in names if name.endswith(" (against)")]
    blocks = []
    for row in table.to_dict("records"):
        subject = _subject(row["p"], row["life"] if strength else None)
        first = _described({name: row[name] for name in names if name not in against})
        second = _described({name: row[name] for name in against})
        kind = bound_name(fit, arguments["interval"], "interval")
        if row.get("p_infinite", 0) >= _LIKELY or not 0 < row["estimate"] < np.inf:
            blocks.append(Text(_no_ratio(subject, first, second, row)))
            continue
        text = (
            f"The {subject} for {first} is {rounded(row['estimate'])} times that for {second} "
            f"({percent(arguments['prob'])} {kind} "
            f"{rounded(row['lower'])} to {rounded(row['upper'])})."
        )
        if "p_greater" in row:
            sure = "under 0.1%" if row["p_greater"] < 1e-3 else _chance(row["p_greater"])
            text += f" The probability that it is the greater is {sure}."
        blocks.append(Text(text))
    return Decision(
        anchor="ratio", title="Which is better", tables={"ratios": table}, blocks=blocks
    )


def _no_ratio(subject: str, first: str, second: str, row: Mapping[Any, Any]) -> str:
    """Say why two lives, or two strengths, have no ratio."""
    opening = f"There is no ratio of the {subject} for {first} to that for {second}."
    if "p_infinite" not in row:
        return f"{opening} The fit gives no finite estimate of one of them."
    whose = {np.inf: "the first", 0.0: "the second"}.get(row["estimate"], "one or both")
    return (
        f"{opening} The curve expects {whose} to be infinite, since fewer than "
        f"{percent(row['p'])} ever fail there. Compare the strengths, or the lives at a higher "
        "stress."
    )


def _service(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Give the life under a spectrum, with its lower bound."""
    arguments = _with_defaults(fit, arguments)
    if isinstance(arguments.get("spectrum"), Iterator):
        arguments["spectrum"] = list(arguments["spectrum"])
    bounded: dict[str, Any] = {**arguments, "bound": "lower"}
    lives = fit.spectrum_life(**bounded)
    of_damage = {name: value for name, value in arguments.items() if name not in _NOT_OF_DAMAGE}
    of_damage["p"] = float(lives["p"].iloc[0])
    damage = fit.spectrum_damage(**of_damage)
    blocks: list[Text | Table] = [
        Text(" ".join(lives.attrs["notes"]), tone="small", lead="How the spectrum was read."),
        _service_table(fit, lives, arguments),
        Text(_assumptions(fit, arguments), tone="caution"),
    ]
    known = damage["damage_share"].notna()
    if known.any():
        blocks.append(_damage_table(fit, damage[known], of_damage["p"]))
    if not known.all() or np.isinf(lives["estimate"]).any():
        blocks.append(Text(_NO_DAMAGE))
    return Decision(
        anchor="service",
        title="Life in service",
        tables={"lives": lives, "damage": damage},
        blocks=blocks,
        damage=of_damage if known.any() else None,
        notes=lives.attrs["notes"],
    )


def _service_table(fit: Fit, lives: pd.DataFrame, arguments: Mapping[str, Any]) -> Table:
    width = list(lives.columns).index("p")
    required = arguments.get("service_life")
    # The columns that hold each answer's estimate and bound.
    answers = {
        f"Life in {unit_of(estimate_of(fit).model)}": ("estimate", "lower"),
        "Repeats of the spectrum": ("repeats", "repeats_lower"),
    }
    if required is not None:
        name = f"Factor on all stresses, for a life of {grouped(required)}"
        answers[name] = ("stress_factor", "stress_factor_lower")
    rows = []
    for _, row in lives.iterrows():
        at = [cell(value) for value in row.iloc[:width]]
        for name, (estimate, bound) in answers.items():
            values = rounded(row[estimate]), rounded(row[bound], down=True)
            rows.append([*at, life_name(row["p"]), name, *values])
        if required is not None and row["p"] == lives["p"].iloc[-1]:
            chances = _chance(row["p_failure"]), f"at most {_chance(row['p_failure_upper'])}"
            rows.append([*at, "", f"Share failed by {grouped(required)}", *chances])
    kind = bound_name(fit, arguments["interval"], "bound")
    return Table(
        caption=f"Under the spectrum, each with its one-sided {percent(arguments['prob'])} {kind}",
        header=[*map(str, lives.columns[:width]), "Life", "Answer", "Estimate", "Bound"],
        rows=rows,
        left=range(width + 2),
        strong=(width + 3,),
    )


def _assumptions(fit: Fit, arguments: Mapping[str, Any]) -> str:
    total = f"The sum at failure is taken as {arguments.get('damage_sum', 1):g}"
    if scatter := arguments.get("damage_scatter"):
        total += f" in the median, with an sd of {scatter:g} in its log"
    sentences = [_MINER, f"{total}."]
    life, rule = estimate_of(fit).model.life, arguments.get("rule")
    if rule is not None and life.has_knee and not (life.proper and rule == "original"):
        sentences.append(_RULES[rule])
    return " ".join(sentences)


def _damage_table(fit: Fit, damage: pd.DataFrame, p: float) -> Table:
    shown = damage
    note = ""
    if len(damage) > _MOST_BLOCKS:
        shown = damage.nlargest(_MOST_BLOCKS, "damage_share").sort_index()
        note = f"These {len(shown)} of {len(damage):,} do the most."
    rows = [
        [*map(cell, row[:-2]), *(f"{rounded(100 * share)}%" for share in row[-2:])]
        for row in shown.to_numpy(object)
    ]
    return Table(
        caption=f"Each block's share of the damage, at the {life_name(p)} life",
        header=[*map(estimate_of(fit).model.heading, damage.columns[:-2]), "Cycles", "Damage"],
        rows=rows,
        left=(),
        note=note,
    )


def _plans(fit: Fit, arguments: Mapping[str, Any]) -> Decision:
    """Compare plans of tests. With the argument ``share``, even None, they are of a new heat."""
    new_heat = "share" in arguments
    table = plan_tests(earlier=fit, **arguments) if new_heat else plan_tests(fit, **arguments)
    model = estimate_of(fit).model
    subject = _subject(arguments.get("p", 0.1), arguments.get("life"))
    header = [
        "Plan",
        "Specimens",
        "Failures",
        f"Testing, in {unit_of(model)}",
        "Uncertainty after",
        "Without the earlier fit" if new_heat else "Gain",
    ]
    rows = [
        [
            str(name),
            str(row.specimens),
            f"{row.failures:.1f}",
            rounded(row.cycles),
            _uncertainty(row.sd),
            _uncertainty(row.sd_alone) if new_heat else f"{row.gain:.0%}",
        ]
        for name, row in table.iterrows()
    ]
    if "specimens_needed" in table:
        header.append(f"Specimens for {percent(arguments['wanted_sd'])}")
        for row, count in zip(rows, table["specimens_needed"], strict=True):
            row.append(_needed(count))
    now = table["sd_now"].iloc[0]
    state = f"uncertain by {_uncertainty(now)}" if np.isfinite(now) else "unknown"
    tests = "tests of a new heat" if new_heat else "further tests"
    blocks: list[Text | Table] = [
        Table(
            caption=f"What {tests} would add. The {subject} is now {state}",
            header=header,
            rows=rows,
            strong=(4,),
            note="The uncertainty is one sd of the natural log, and its value after is the median "
            "over simulated tests. They take the model as right, so they give no credit for "
            "checking it."
            + (" They take the heats to agree in what they share." if new_heat else ""),
        )
    ]
    notes = table.attrs["notes"]
    if notes:
        blocks.append(Text(" ".join(notes), tone="small", lead="How the plans were read."))
    for name, plan in table["plan"].items():
        blocks.append(Text(_plan_sentence(pd.DataFrame(plan)), tone="small", lead=f"Plan {name}:"))
    return Decision(
        anchor="plans",
        title="What to test next",
        tables={"plans": table.reset_index()},
        blocks=blocks,
        notes=notes,
    )


def _uncertainty(sd: float) -> str:
    return "unknown" if sd == np.inf else f"{rounded(100 * sd, 2)}%"


def _needed(specimens: float) -> str:
    if np.isnan(specimens):
        return "n/a"
    return "over 1,000" if specimens == np.inf else f"{specimens:,.0f}"


def _plan_sentence(plan: pd.DataFrame) -> str:
    parts = []
    for condition in plan.to_dict("records"):
        specimens = condition.pop("specimens")
        where = _described(condition).replace("runout_at =", "stopped at")
        parts.append(f"{specimens} at {where}")
    return "; ".join(parts).replace(", stopped at inf", "") + "."
