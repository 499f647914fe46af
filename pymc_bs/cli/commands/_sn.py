"""``pymc-bs sn``."""

import re
from dataclasses import replace
from functools import partial
from typing import Annotated

from pymc_bs._text import backticked
from pymc_bs.cli import _options as options
from pymc_bs.cli import _records as records
from pymc_bs.cli._arguments import FAMILIES, ArgumentError, given
from pymc_bs.cli._batches import Batches
from pymc_bs.cli._messages import plain_warnings, tell, watched
from pymc_bs.cli._options import option
from pymc_bs.cli._source import Source, with_usual_roles
from pymc_bs.cli._work import Request, Work
from pymc_bs.families import CURVES


def sn(
    *,
    file: options.File = None,
    dataset: options.Dataset = None,
    life: Annotated[
        str | None, option("--life", "COLUMN", "The cycles or time of each test.")
    ] = None,
    stress: Annotated[
        str | None, option("--stress", "COLUMN", "Its stress, strain or load.")
    ] = None,
    roles: records.Roles,
    batch: Annotated[
        list[str] | None,
        option(
            "--batch",
            "COLUMN",
            "Batches drawn from many; the lives are for an untested one. Repeatable. Lab/Plate "
            "means plates that each lab numbers anew.",
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        option("--by", "COLUMN", "Materials or conditions that each get a curve. Repeatable."),
    ] = None,
    structure: records.Structure,
    curve: Annotated[
        str | None,
        option("--curve", "NAME", f"{', '.join(CURVES)}. Default: an average of them."),
    ] = None,
    family: Annotated[
        str | None,
        option("--family", "NAME", f"{', '.join(FAMILIES)}. Default: bs and weibull, averaged."),
    ] = None,
    knowledge: records.Knowledge,
    method: options.Method = "bayes",
    sampling: records.Sampling,
    seed: options.Seed = None,
    jobs: Annotated[
        int | None, option("--jobs", "N", "Workers for the curves that need a long run.", min=1)
    ] = None,
    asked: records.Asked,
    output: records.FitOutput,
    reading: records.Reading,
) -> None:
    """Average over S-N curves, and print the design curve and lives.

    For example: pymc-bs sn tests.xlsx --life Cycles --stress 'Stress (MPa)' --runout RO
    """
    request = Request(
        file=file,
        dataset=dataset,
        reading=reading,
        formula="life ~ 1",  # until the table's columns are known
        roles=roles,
        family=family,
        stress=stress,
        curve=curve,
        structure=structure,
        shape_formula=None,
        knowledge=knowledge,
        method=method,
        sampling=sampling,
        resampling=records.Resampling(),
        seed=seed,
        asked=asked,
        output=output,
    )
    work = Work(request)
    with plain_warnings() as warned:
        source = work.read(warned)
        by = list(dict.fromkeys(source.column("by", name) for name in by or []))
        batches = Batches.parsed(batch or [], source.table, partial(source.column, "batch"))
        with source.advising():
            source = _with_columns(source, dataset, life, batches, by)
        if len(batches.terms(by)) > 1 and method != "bayes":
            raise ArgumentError("Two kinds of batch need --method bayes.")
        for note in batches.notes(source.table):
            work.note(note)
        if earlier := knowledge.for_method(method).earlier_fit:
            work.request = replace(work.request, family=family or earlier.model.family)
            taken = given(curve=curve or earlier.model.curve)
            source = replace(source, keywords=source.keywords | taken)
        model = work.build(source)
        # A fault in what is asked is found now, and not after the fit.
        question = work.question(model)

        from pymc_bs.diagnostics import average_curves, screen_curves
        from pymc_bs.model import face_of, regression_of

        if method == "bayes" and curve is None and not earlier:
            average = average_curves(
                model,
                by=by,
                random_seed=seed,
                n_jobs=jobs,
                progressbar=watched(),
                **sampling.keywords(),
            )
            work.finish(average, question, source, warned)
            return
        if watched():
            tell("Screening the curves.")
        screening = screen_curves(
            regression_of(model, "sn"),
            by,
            forced=curve is not None,
            any_family=family is None and curve is None,
        )
        fit = work.fit(face_of(screening.chosen.model))
        work.finish(fit, question, source, warned, screening)


def _with_columns(
    source: Source, dataset: str | None, life: str | None, batches: Batches, by: list[str]
) -> Source:
    """Write the formula. A data set supplies the columns that were not named."""
    table = source.table
    keywords = source.keywords
    life = life and source.column("life", life)
    if dataset is not None:
        from pymc_bs.datasets import describe

        record = describe(dataset)
        keywords = with_usual_roles(record, keywords)
        if usual := re.match(r"(?P<life>\w+) ~ log\((?P<stress>\w+)\)", record.formula):
            life = life or usual["life"]
            keywords = {"stress": usual["stress"]} | keywords
    if life is None or "stress" not in keywords:
        raise ArgumentError(
            "Name the columns with --life COLUMN and --stress COLUMN. "
            f"They are {', '.join(map(repr, table.columns[:30]))}."
        )
    named = [life, keywords["stress"], *by, *batches.columns(by)]
    for name in named:
        if named.count(name) > 1:
            raise ArgumentError(f"Column {name!r} is given two roles. Keep one.")
        if "`" in name:
            raise ArgumentError(
                f"The name {name!r} holds a backtick. Leave that out, or use --rename."
            )

    from pymc_bs.model import category_term, column

    for name in named:
        column(table, name, in_formula=False)
    terms = [category_term(name, column(table, name)) for name in by] or ["1"]
    terms += batches.terms(by)
    return replace(source, formula=f"{backticked(life)} ~ {' + '.join(terms)}", keywords=keywords)
