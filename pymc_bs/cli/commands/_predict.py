"""``pymc-bs predict``."""

import math
from typing import Annotated, Any, NamedTuple

import typer

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError, flags, given, saved_fit
from pymc_bs.cli._messages import plain_warnings
from pymc_bs.cli._options import option
from pymc_bs.cli._output import say, show_json
from pymc_bs.cli._saved import opened


class _Quantity(NamedTuple):
    points: tuple[str, ...]  # the options that the fit's method of this name takes, in its order
    title: str


_QUANTITIES = {
    "quantile": _Quantity(points=("p",), title="Life in {life} by which a share p has failed"),
    "survival": _Quantity(points=("t",), title="Share that survives a time t, in {life}"),
    "hazard": _Quantity(
        points=("t",), title="Rate of failure among survivors at a time t, in {life}"
    ),
    "mean-life": _Quantity(points=(), title="Mean life in {life}"),
    "remaining-life": _Quantity(
        points=("age", "p"),
        title="Further life in {life} by which a share p of the survivors to an age has failed",
    ),
    "stress-at-life": _Quantity(
        points=("life", "p"),
        title="Value of {stress} at which a share p has failed by a life in {life}",
    ),
    "predictive-quantile": _Quantity(
        points=("p",),
        title="Life in {life} by which one future specimen has failed with probability p",
    ),
}
_ENDS = {"two-sided": ("lower", "upper"), "lower": ("lower",), "upper": ("upper",)}


def predict(
    file: options.SavedFit,
    quantity: Annotated[
        str,
        typer.Argument(
            metavar="QUANTITY",
            help=f"{', '.join(_QUANTITIES)}. Default: quantile.",
            show_default=False,
        ),
    ] = "quantile",
    p: options.Share = None,
    t: Annotated[
        list[float] | None, option("--t", "TIME", "For survival and hazard. Repeatable.")
    ] = None,
    age: Annotated[
        list[float] | None, option("--age", "TIME", "For remaining-life. Repeatable.")
    ] = None,
    life: Annotated[
        list[float] | None,
        option("--life", "TIME", "For stress-at-life; inf for the limit. Repeatable."),
    ] = None,
    stress: Annotated[
        str | None, option("--stress", "COLUMN", "What stress-at-life solves for, among several.")
    ] = None,
    at: options.At = None,
    group: options.Group = None,
    prob: options.Prob = None,
    bound: Annotated[
        str | None, option("--bound", "SIDE", "two-sided, lower or upper. Default: two-sided.")
    ] = None,
    interval: options.Interval = None,
    json: options.Json = False,
) -> None:
    """Predict a life, a survival or a stress from a saved fit.

    For example: pymc-bs predict fit.nc quantile --p 0.01 --at stress=300 --bound lower
    """
    arguments.choice("QUANTITY", quantity, list(_QUANTITIES))
    arguments.choice("--bound", bound, list(_ENDS))
    arguments.choice("--group", group, arguments.GROUPS)
    intervals = [kind for kinds in arguments.INTERVALS.values() for kind in kinds]
    arguments.choice("--interval", interval, list(dict.fromkeys(intervals)))
    arguments.shares("--p", p, "0.1 for the B10 life")
    arguments.shares("--prob", prob, "0.95")
    bounded = quantity != "predictive-quantile"
    solves = quantity == "stress-at-life"
    foreign: dict[str, Any] = {}
    if not bounded:
        foreign |= given(prob=prob, bound=bound, interval=interval)
    if not solves:
        foreign |= given(stress=stress)
    points = _points(quantity, given(p=p, t=t, age=age, life=life), foreign)
    conditions = arguments.conditions(at)
    path = saved_fit(file)
    bound = bound or "two-sided"

    with plain_warnings() as warned:
        from pymc_bs._text import percent
        from pymc_bs.cli import _answers as answers
        from pymc_bs.inference import estimate_of, stress_column
        from pymc_bs.presentation import Question, bound_name, unit_of

        fit = opened(path)
        model = estimate_of(fit).model
        arguments.choice("For this fit, --interval", interval, arguments.INTERVALS[fit.method])
        if not bounded and fit.method != "bayes":
            raise ArgumentError(f"{quantity} needs a fit made with --method bayes.")
        stress = stress and answers.fitted_column(model, "--stress", stress)
        stress = stress_column(model, stress) if solves else None
        table = answers.new_data(model, conditions, stress)
        question = Question.checked(
            model, table, group=group, p=p, prob=prob, interval=interval, solved_for=stress
        )
        table, remarks = question.conditions(fit)
        settings = given(group=question.groups, stress=stress)
        if bounded:
            settings |= {"prob": question.prob, "bound": bound, "interval": interval}
        method = getattr(fit, quantity.replace("-", "_"))
        result = method(*points.values(), table, **settings)

        names = [*points, "estimate"]
        if bounded:
            names += _ENDS[bound]
        if json:
            show_json(
                {
                    "quantity": quantity,
                    "predictions": answers.records(result, table.shape[1], names),
                    "groups": question.groups,
                    "prob": question.prob if bounded else None,
                    "bound": bound if bounded else None,
                    "interval": estimate_of(fit).interval_kind(interval) if bounded else None,
                    "model": answers.model_record(fit),
                    **answers.average_record(fit),
                    "method": fit.method,
                    "has_problems": bool(fit.problems),
                    "warnings": warned,
                }
                | given(remarks=fit.remarks)
            )
            return
        title = _QUANTITIES[quantity].title.format(life=unit_of(model), stress=stress)
        if bounded and bound == "two-sided":
            title += f", with its {percent(question.prob)} {bound_name(fit, interval, 'interval')}"
        elif bounded:
            kind = bound_name(fit, interval, "bound")
            title += f", with its one-sided {percent(question.prob)} {bound} {kind}"
        answers.show_fit(fit)
        say("", title)
        answers.show_answers(result, table.shape[1], {name: name for name in names})
        say(*remarks)
        answers.show_problems(fit)


def _points(
    quantity: str, typed: dict[str, list[float]], foreign: dict[str, Any]
) -> dict[str, list[float]]:
    """Check that the options are those of the quantity, and put them in its order."""
    wanted = _QUANTITIES[quantity].points
    refused = [name for name in typed if name not in wanted] + list(foreign)
    if refused:
        names = ", ".join(_QUANTITIES)
        raise ArgumentError(f"{quantity} does not take {flags(refused)}. The quantities: {names}.")
    typed = {"p": [0.1]} | typed
    for name in wanted:
        if name not in typed:
            raise ArgumentError(f"{quantity} needs --{name}, in the unit of the life.")
        zero = name == "age" or quantity == "survival"
        for value in typed[name]:
            endless = value == math.inf and quantity in ("survival", "stress-at-life")
            if not (0 < value < math.inf or (zero and value == 0) or endless):
                raise ArgumentError(f"--{name} must be a positive time, not {value:g}.")
    return {name: typed[name] for name in wanted}
