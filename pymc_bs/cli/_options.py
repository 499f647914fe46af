"""Single options that several subcommands share. Those that go together are in `_records`."""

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
ShapeFormula = Annotated[
    list[str] | None,
    option("--shape-formula", "TEXT", 'Such as "alpha ~ log(stress)". Repeatable.'),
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
Shared = Annotated[
    list[str] | None,
    option("--share", "NAME", "A parameter to take from --earlier. Repeatable. Default: all."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]

Stress = Annotated[
    str | None,
    option("--stress", "COLUMN", "The stress of an S-N curve; leave it out of the formula."),
]
Family = Annotated[str, option("--family", "NAME", f"{', '.join(FAMILIES)}. Default: bs.")]
Method = Annotated[str, option("--method", "NAME", "bayes, ml or bootstrap. Default: bayes.")]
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
