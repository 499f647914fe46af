"""The options that several subcommands share."""

from typing import Annotated, Any

import typer

from pymc_bs.cli._arguments import FAMILIES


def option(flag: str, metavar: str, text: str, **settings: Any) -> Any:
    """Declare an option that takes a value."""
    return typer.Option(flag, metavar=metavar, help=text, show_default=False, **settings)


Dataset = Annotated[
    str | None, option("--dataset", "NAME", "A shipped data set, in place of a file.")
]
Formula = Annotated[
    str | None,
    option(
        "--formula",
        "TEXT",
        'Such as "cycles ~ log(stress) + (1 | batch)". A data set has a usual one.',
    ),
]
Event = Annotated[
    str | None, option("--event", "COLUMN", "Is 1 for a failure and 0 for a run-out, or says so.")
]
Upper = Annotated[
    str | None, option("--upper", "COLUMN", "Upper bounds of the lives; empty for a run-out.")
]
Entry = Annotated[str | None, option("--entry", "COLUMN", "Ages at which observation began.")]
Weights = Annotated[str | None, option("--weights", "COLUMN", "The number of units in each row.")]
ShapeFormula = Annotated[
    list[str] | None,
    option("--shape-formula", "TEXT", 'Such as "alpha ~ log(stress)". Repeatable.'),
]
Fixed = Annotated[
    list[str] | None,
    option("--fixed", "NAME=NUMBER", "Hold a shape or a coefficient, as in nu=8. Repeatable."),
]
Prior = Annotated[
    list[str] | None,
    option("--prior", "NAME=LAW", 'Such as "alpha=HalfNormal(sigma=1)". Repeatable.'),
]

Draws = Annotated[int | None, option("--draws", "N", "Draws a chain. Default: 1000.", min=4)]
Tune = Annotated[
    int | None, option("--tune", "N", "Warm-up draws a chain. Default: 400 or 1000.", min=1)
]
Chains = Annotated[int | None, option("--chains", "N", "Default: 4.", min=1)]
TargetAccept = Annotated[
    float | None, option("--target-accept", "RATE", "Raise it to 0.99 against divergences.")
]
Seed = Annotated[
    int | None, option("--seed", "N", "Repeats a run. Default: drawn, and printed.", min=0)
]

At = Annotated[
    list[str] | None,
    option(
        "--at",
        "COLUMN=VALUE",
        "Where to predict; repeat it for more columns or values. Default: the tested conditions.",
    ),
]
Group = Annotated[
    str | None,
    option(
        "--group",
        "WHICH",
        "new, typical, known, or population for all together. Default: new, unless --at names one.",
    ),
]
Share = Annotated[
    list[float] | None,
    option("--p", "SHARE", "The share that has failed. Repeatable. Default: 0.1, the B10 life."),
]
Prob = Annotated[
    float | None, option("--prob", "LEVEL", "The level of intervals and bounds. Default: 0.95.")
]
Interval = Annotated[
    str | None,
    option(
        "--interval",
        "KIND",
        "wald (default) or profile for ml; percentile (default) or bca for bootstrap; calibrated "
        "for either, which holds in small samples.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]

Encoding = Annotated[str | None, option("--encoding", "NAME", "Of a text file, such as cp1250.")]
Delimiter = Annotated[
    str | None, option("--delimiter", "MARK", "Between columns: a character, tab, space or none.")
]
Decimal = Annotated[str | None, option("--decimal", "MARK", "The decimal mark: . or ,")]
Thousands = Annotated[
    str | None, option("--thousands", "MARK", "Between thousands: , . ' space or none.")
]
Sheet = Annotated[
    str | None,
    option(
        "--sheet", "NAME", "A sheet's name, or its position from 1. 'all' or 'A,B' stacks sheets."
    ),
]
HeaderRow = Annotated[
    int | None, option("--header-row", "N", "The line of column names, from 1; 0 for none.", min=0)
]


Stress = Annotated[
    str | None,
    option("--stress", "COLUMN", "The stress of an S-N curve; leave it out of the formula."),
]
StressRatio = Annotated[
    str | None,
    option("--stress-ratio", "COLUMN", "Ratios R, to pool by Walker's equivalent stress."),
]


Family = Annotated[str, option("--family", "NAME", f"{', '.join(FAMILIES)}. Default: bs.")]
Method = Annotated[str, option("--method", "NAME", "bayes, ml or bootstrap. Default: bayes.")]
Runout = Annotated[
    str | None,
    option(
        "--runout", "COLUMN", "Marks a run-out with 1, yes, x or a remark; empty for a failure."
    ),
]
RunoutAt = Annotated[
    float | None,
    option("--runout-at", "LIFE", "Tests were stopped there: a life that reaches it is a run-out."),
]
RunoutLives = Annotated[
    str | None,
    option(
        "--runout-lives",
        "COLUMN",
        "Lists the run-outs, where the life's column lists the failures.",
    ),
]
Failure = Annotated[
    list[str] | None,
    option(
        "--failure", "VALUE", "What means failure in the --event column, such as 2. Repeatable."
    ),
]
Where = Annotated[
    list[str] | None,
    option("--where", "CONDITION", 'Use only these rows, as in "R == -1". Repeatable.'),
]
Suspend = Annotated[
    list[str] | None,
    option(
        "--suspend",
        "CONDITION",
        'Count these rows as run-outs, as in "Remarks contains grip". Repeatable.',
    ),
]
Save = Annotated[str | None, option("--save", "FILE", "Save the fit, for predict and compare.")]
Report = Annotated[str | None, option("--report", "FILE", "Write an HTML report.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace files that pymc_bs did not write, too.")
]
SavedFit = Annotated[
    str, typer.Argument(metavar="FIT", help="A file from 'fit --save'.", show_default=False)
]
StressAmong = Annotated[
    str | None, option("--stress", "COLUMN", "The stress, among several numeric columns.")
]
StrengthLife = Annotated[
    float | None, option("--life", "TIME", "For the strength at this life; inf for the limit.")
]
File = Annotated[
    str | None,
    typer.Argument(metavar="FILE", help="A CSV, text or Excel file.", show_default=False),
]
StrengthAt = Annotated[
    list[float] | None,
    option(
        "--strength-at",
        "LIFE",
        "A life to give the strength at. Repeatable. Default: round lives among the tests.",
    ),
]

# The options that go to one function, by its arguments' names.
ROLES = (
    "event",
    "runout",
    "runout_at",
    "runout_lives",
    "failure",
    "where",
    "suspend",
    "upper",
    "entry",
    "weights",
    "stress",
    "stress_ratio",
)
READING = ("encoding", "delimiter", "decimal", "thousands", "sheet", "header_row")
SAMPLING = ("draws", "tune", "chains", "target_accept")
