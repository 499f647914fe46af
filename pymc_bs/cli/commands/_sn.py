"""``pymc-bs sn``."""

import re
from dataclasses import replace
from typing import Annotated

from pymc_bs._text import backticked
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import plain_warnings, tell, watched
from pymc_bs.cli._options import option
from pymc_bs.cli._source import Source, usual_roles
from pymc_bs.cli._work import Work


def sn(
    file: options.File = None,
    dataset: options.Dataset = None,
    life: Annotated[
        str | None, option("--life", "COLUMN", "The cycles or time of each test.")
    ] = None,
    stress: Annotated[
        str | None, option("--stress", "COLUMN", "Its stress, strain or load.")
    ] = None,
    event: options.Event = None,
    runout: options.Runout = None,
    runout_at: options.RunoutAt = None,
    runout_lives: options.RunoutLives = None,
    failure: options.Failure = None,
    where: options.Where = None,
    suspend: options.Suspend = None,
    upper: options.Upper = None,
    entry: options.Entry = None,
    weights: options.Weights = None,
    batch: Annotated[
        str | None,
        option("--batch", "COLUMN", "Batches drawn from many; the lives are for an untested one."),
    ] = None,
    by: Annotated[
        list[str] | None,
        option("--by", "COLUMN", "Materials or conditions that each get a curve. Repeatable."),
    ] = None,
    stress_ratio: options.StressRatio = None,
    curve: Annotated[
        str | None,
        option("--curve", "NAME", f"{', '.join(arguments.CURVES)}. Default: chosen from the data."),
    ] = None,
    family: options.Family = "bs",
    fixed: options.Fixed = None,
    prior: options.Prior = None,
    method: options.Method = "bayes",
    draws: options.Draws = None,
    tune: options.Tune = None,
    chains: options.Chains = None,
    target_accept: options.TargetAccept = None,
    seed: options.Seed = None,
    at: options.At = None,
    group: options.Group = None,
    p: options.Share = None,
    prob: options.Prob = None,
    interval: options.Interval = None,
    strength_at: options.StrengthAt = None,
    json: options.Json = False,
    save: options.Save = None,
    report: options.Report = None,
    overwrite: options.Overwrite = False,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    thousands: options.Thousands = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Choose and fit an S-N curve, and print design lives and strengths.

    For example: pymc-bs sn tests.xlsx --life Cycles --stress 'Stress (MPa)' --runout RO
    """
    work, by = Work(locals()), list(dict.fromkeys(by or []))
    with plain_warnings() as warned:
        source = _with_columns(work.read(warned, "life ~ 1"), dataset, life, batch, by)
        model = work.build(source)

        from pymc_bs.diagnostics import screen_curves
        from pymc_bs.model import face_of, regression_of

        if watched():
            tell("Screening the curves.")
        screening = screen_curves(regression_of(model, "sn"), by, forced=curve is not None)
        work.finish(face_of(screening.chosen.model), source, warned, screening)


def _with_columns(
    source: Source, dataset: str | None, life: str | None, batch: str | None, by: list[str]
) -> Source:
    """Write the formula. A data set supplies the columns that were not named."""
    roles, table = source.roles, source.table
    if dataset is not None:
        from pymc_bs.datasets import describe

        roles = usual_roles(describe(dataset), roles)
        if usual := re.match(r"(\w+) ~ log\((\w+)\)", describe(dataset).formula):
            life, roles = life or usual[1], {"stress": usual[2]} | roles
    if life is None or "stress" not in roles:
        raise ArgumentError(
            "Name the columns with --life COLUMN and --stress COLUMN. "
            f"They are {', '.join(map(repr, table.columns[:30]))}."
        )
    named = [life, roles["stress"], *by, *filter(None, [batch])]
    for name in named:
        if named.count(name) > 1:
            raise ArgumentError(f"Column {name!r} is given two roles. Keep one.")
        if "`" in name:
            raise ArgumentError(
                f"The name {name!r} holds a backtick. Leave that out, or rename the column."
            )

    from pymc_bs.model import category_term, column

    for name in named:
        column(table, name, in_formula=False)
    terms = [category_term(name, column(table, name)) for name in by] or ["1"]
    terms += [f"(1 | {backticked(batch)})"] if batch else []
    return replace(source, formula=f"{backticked(life)} ~ {' + '.join(terms)}", roles=roles)
