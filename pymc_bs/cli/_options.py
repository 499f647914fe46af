"""The options that several subcommands share."""

from typing import Annotated, Any

import typer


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
    option("--group", "WHICH", "new, typical or known. Default: new, unless --at names the group."),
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
        "wald (default) or profile for ml; percentile (default) or bca for bootstrap.",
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
Sheet = Annotated[str | None, option("--sheet", "NAME", "A sheet's name, or its position from 1.")]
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
