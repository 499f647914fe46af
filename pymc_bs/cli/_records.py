"""Options that several subcommands take together, as records.

A field is the one declaration of its option. Each subcommand that takes the record gains the flag,
and `Record.keywords` hands it to the function that the record serves. So an option that this
function does not know is a TypeError, and none is dropped on the way.
"""

import inspect
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, get_args

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._options import option
from pymc_bs.errors import LifetimeWarning
from pymc_bs.families import MEAN_RULES, USUAL_RULE


@dataclass(frozen=True, kw_only=True)
class Record:
    """Options that stand together in the help, in the order of the fields."""

    def typed(self) -> dict[str, Any]:
        """Give the options that were typed, under the names of their flags."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) not in (field.default, [])
        }

    def keywords(self) -> dict[str, Any]:
        """Give the same as keyword arguments. A record overrides this to parse or rename some."""
        return self.typed()

    @classmethod
    def column_options(cls) -> list[str]:
        """List the options whose value is a column, which a position may then stand for."""
        return [field.name for field in fields(cls) if get_args(field.type)[1].metavar == "COLUMN"]


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Give a subcommand as typer needs it, with each record's fields in place of the record."""
    records: dict[str, type[Record]] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        annotation = parameter.annotation
        if isinstance(annotation, type) and issubclass(annotation, Record):
            records[name] = annotation
            parameters += inspect.signature(annotation).parameters.values()
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        built = {}
        for name, record in records.items():
            built[name] = record(**{field.name: values.pop(field.name) for field in fields(record)})
        command(**values, **built)

    run.__name__ = command.__name__
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    # A signature refuses a name that is declared twice.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


@dataclass(frozen=True, kw_only=True)
class Reading(Record):
    """How a file is laid out, for `read_table`."""

    encoding: Annotated[
        str | None, option("--encoding", "NAME", "Of a text file, such as cp1250.")
    ] = None
    delimiter: Annotated[
        str | None,
        option("--delimiter", "MARK", "Between columns: a character, tab, space or none."),
    ] = None
    decimal: Annotated[str | None, option("--decimal", "MARK", "The decimal mark: . or ,")] = None
    thousands: Annotated[
        str | None, option("--thousands", "MARK", "Between thousands: , . ' space or none.")
    ] = None
    sheet: Annotated[
        str | None,
        option(
            "--sheet",
            "NAME",
            "A sheet's name, or its position from 1. 'all' or 'A,B' stacks sheets.",
        ),
    ] = None
    header_row: Annotated[
        str | None,
        option("--header-row", "N", "The line of column names, from 1; 1,2 joins two; 0 for none."),
    ] = None
    rename: Annotated[
        list[str] | None,
        option("--rename", "OLD=NEW", "Rename a column, given by name or position. Repeatable."),
    ] = None
    drop: Annotated[
        list[str] | None,
        option("--drop", "COLUMN", "Leave out a column, by name or position. Repeatable."),
    ] = None
    stack: Annotated[
        str | None,
        option(
            "--stack",
            "NAME",
            "For one column of lives for each condition: gives the columns NAME and 'life'.",
        ),
    ] = None
    stack_columns: Annotated[
        str | None,
        option("--stack-columns", "A,B", "The columns to stack. Default: those of numbers."),
    ] = None

    def check(self) -> None:
        """Raise unless the texts can be read."""
        if not re.fullmatch(r"\d+(-\d+|(, ?\d+)*)", self.header_row or "0"):
            raise arguments.ArgumentError(
                "--header-row takes a line counted from 1, several as in 1,2, or 0 for none, not "
                f"{self.header_row!r}."
            )
        arguments.new_names(self.rename or [])

    def keywords(self) -> dict[str, Any]:
        """Give the new names as a mapping."""
        keywords = self.typed()
        if self.rename:
            keywords["rename"] = arguments.new_names(self.rename)
        return keywords


@dataclass(frozen=True, kw_only=True)
class Roles(Record):
    """Which rows are used and what was seen of their lives, for `LifetimeModel`."""

    event: Annotated[
        str | None,
        option("--event", "COLUMN", "Is 1 for a failure and 0 for a run-out, or says so."),
    ] = None
    runout: Annotated[
        str | None,
        option(
            "--runout", "COLUMN", "Marks a run-out with 1, yes, x or a remark; empty for a failure."
        ),
    ] = None
    runout_at: Annotated[
        float | None,
        option(
            "--runout-at", "LIFE", "Tests were stopped there: a life that reaches it is a run-out."
        ),
    ] = None
    runout_lives: Annotated[
        str | None,
        option(
            "--runout-lives",
            "COLUMN",
            "Lists the run-outs, where the life's column lists the failures.",
        ),
    ] = None
    failure: Annotated[
        list[str] | None,
        option(
            "--failure", "VALUE", "What means failure in the --event column, such as 2. Repeatable."
        ),
    ] = None
    failed_before: Annotated[
        list[str] | None,
        option(
            "--failed-before",
            "VALUE",
            "What in the --event column means failed by then, such as left. Repeatable.",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option("--where", "CONDITION", 'Use only these rows, as in "R == -1". Repeatable.'),
    ] = None
    suspend: Annotated[
        list[str] | None,
        option(
            "--suspend",
            "CONDITION",
            'Count these rows as run-outs, as in "Remarks contains grip". Repeatable.',
        ),
    ] = None
    upper: Annotated[
        str | None, option("--upper", "COLUMN", "Upper bounds of the lives; empty for a run-out.")
    ] = None
    entry: Annotated[
        str | None, option("--entry", "COLUMN", "Ages at which observation began.")
    ] = None
    weights: Annotated[
        str | None, option("--weights", "COLUMN", "The number of units in each row.")
    ] = None
    overrule: Annotated[
        list[str] | None,
        option("--overrule", "DOUBT", "A doubt that you have checked, by its name. Repeatable."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Structure(Record):
    """The form of the model beyond its formula, family and curve, for `LifetimeModel`."""

    stress_is: Annotated[
        str | None, option("--stress-is", "MEASURE", "amplitude, range or maximum.")
    ] = None
    stress_unit: Annotated[
        str | None, option("--stress-unit", "UNIT", "Such as MPa, if the heading states none.")
    ] = None
    cycles_per_unit: Annotated[
        float | None, option("--cycles-per-unit", "N", "The cycles in one unit of the life.")
    ] = None
    stress_ratio: Annotated[
        str | None,
        option("--stress-ratio", "COLUMN", "Ratios R, to pool by a rule for the mean stress."),
    ] = None
    mean_stress: Annotated[
        str | None, option("--mean-stress", "COLUMN", "Mean stresses, in place of ratios.")
    ] = None
    mean_rule: Annotated[
        str | None,
        option("--mean-rule", "NAME", f"{', '.join(MEAN_RULES)}. Default: {USUAL_RULE.name}."),
    ] = None

    def check(self) -> None:
        """Raise unless the measure and the rule are known."""
        arguments.choice("--stress-is", self.stress_is, ("amplitude", "range", "maximum"))
        arguments.choice("--mean-rule", self.mean_rule, list(MEAN_RULES))


@dataclass(frozen=True, kw_only=True)
class Knowledge(Record):
    """What is known of the parameters beforehand, for `LifetimeModel`."""

    fixed: Annotated[
        list[str] | None,
        option("--fixed", "NAME=NUMBER", "Hold a shape or a coefficient, as in nu=8. Repeatable."),
    ] = None
    prior: Annotated[
        list[str] | None,
        option(
            "--prior",
            "NAME=LAW",
            'Such as "alpha=HalfNormal(sigma=1)" or "k=between(low=4, high=8)". Repeatable.',
        ),
    ] = None
    known: Annotated[
        list[str] | None,
        option("--known", "RANGE", f'Such as "{arguments.KNOWN}". Repeatable.'),
    ] = None
    earlier: Annotated[
        str | None, option("--earlier", "FIT", "A saved fit of other tests, to serve as the prior.")
    ] = None
    share: options.Shared = None
    trust: Annotated[
        float | None,
        option("--trust", "WEIGHT", "The probability that the earlier fit applies. Default: 0.8."),
    ] = None

    def check(self) -> None:
        """Raise unless the texts can be read. Unlike `keywords`, this imports no PyTensor."""
        arguments.fixed_values(self.fixed)
        arguments.priors(self.prior)
        arguments.known(self.known)
        if self.earlier is not None:
            arguments.saved_fit(self.earlier)

    def bayesian(self) -> dict[str, Any]:
        """Give the typed options that only a posterior has a use for."""
        return {name: value for name, value in self.typed().items() if name != "fixed"}

    def for_method(self, method: str) -> "Knowledge":
        """Leave those out for any other method."""
        return self if method == "bayes" else Knowledge(fixed=self.fixed)

    @cached_property
    def earlier_fit(self) -> Any:
        """The earlier fit, or None. The new fit says if it had problems."""
        from pymc_bs.inference import load

        with warnings.catch_warnings(action="ignore", category=LifetimeWarning):
            return self.earlier and load(arguments.saved_fit(self.earlier))

    def keywords(self) -> dict[str, Any]:
        """Give the held values as numbers, and the priors as objects."""
        from pymc_bs.model import Known

        keywords = self.typed()
        laws = arguments.priors(keywords.pop("prior", None))
        keywords["priors"] = {name: _prior(law, numbers) for name, (law, numbers) in laws.items()}
        keywords["fixed"] = arguments.fixed_values(self.fixed)
        if self.known:
            parsed = arguments.known(self.known)
            keywords["known"] = [Known(*leading, **named) for leading, named in parsed]
        return keywords | arguments.given(earlier=self.earlier_fit)


def _prior(law: str, numbers: dict[str, float]) -> Any:
    from pymc_bs.model import Prior

    if law != "between":
        return Prior(law, **numbers)
    if numbers.keys() - {"prob"} != {"low", "high"}:
        raise arguments.ArgumentError(
            'Write a range like --prior "k=between(low=4, high=8, prob=0.9)".'
        )
    return Prior.between(**numbers)


@dataclass(frozen=True, kw_only=True)
class Sampling(Record):
    """The settings of `sample`."""

    draws: Annotated[int | None, option("--draws", "N", "Draws a chain. Default: 1000.", min=4)] = (
        None
    )
    tune: Annotated[
        int | None, option("--tune", "N", "Warm-up draws a chain. Default: 400 or 1000.", min=1)
    ] = None
    chains: Annotated[int | None, option("--chains", "N", "Default: 4.", min=1)] = None
    target_accept: Annotated[
        float | None, option("--target-accept", "RATE", "Raise it to 0.99 against divergences.")
    ] = None

    def check(self) -> None:
        """Raise unless the settings are in range."""
        arguments.shares("--target-accept", self.target_accept, "0.99")


@dataclass(frozen=True, kw_only=True)
class Resampling(Record):
    """The settings of `bootstrap`."""

    replicates: Annotated[
        int | None, option("--replicates", "N", "Of the bootstrap. Default: 2000.", min=2)
    ] = None
    resample: Annotated[
        str | None, option("--resample", "KIND", "cases, parametric or fractional. Default: cases.")
    ] = None
    strata: Annotated[
        list[str] | None,
        option("--strata", "COLUMN", "Groups that keep their size in the bootstrap. Repeatable."),
    ] = None

    def check(self) -> None:
        """Raise unless the kind is known."""
        arguments.choice("--resample", self.resample, arguments.RESAMPLING)

    def keywords(self) -> dict[str, Any]:
        """Give the settings under the names that `bootstrap` has for them."""
        renamed = {"replicates": "n", "resample": "kind"}
        return {renamed.get(name, name): value for name, value in self.typed().items()}


@dataclass(frozen=True, kw_only=True)
class Asked(Record):
    """The lives and strengths that are wanted of a new fit, for `Question.checked`."""

    at: options.At = None
    group: options.Group = None
    p: options.Share = None
    prob: options.Prob = None
    interval: options.Interval = None
    strength_at: Annotated[
        list[float] | None,
        option(
            "--strength-at",
            "LIFE",
            "A life to give the strength at. Repeatable. Default: round lives among the tests.",
        ),
    ] = None

    def check(self, method: str) -> None:
        """Raise unless a fit by this method has such groups, bounds and shares."""
        arguments.choice("--group", self.group, arguments.GROUPS)
        intervals = arguments.INTERVALS[method]
        arguments.choice(f"With --method {method}, --interval", self.interval, intervals)
        arguments.shares("--p", self.p, "0.1 for the B10 life")
        arguments.shares("--prob", self.prob, "0.95")

    def keywords(self) -> dict[str, Any]:
        """Give all but ``at``, which takes the model to become a table."""
        return {name: value for name, value in self.typed().items() if name != "at"}


@dataclass(frozen=True, kw_only=True)
class FitOutput(Record):
    """Where a new fit and its answers go."""

    json: options.Json = False
    save: Annotated[
        str | None, option("--save", "FILE", "Save the fit, for predict and compare.")
    ] = None
    report: options.Report = None
    overwrite: options.Overwrite = False


@dataclass(frozen=True, kw_only=True)
class AnswerOutput(Record):
    """Where an answer from a saved fit goes."""

    json: options.Json = False
    report: options.Report = None
    overwrite: options.Overwrite = False
