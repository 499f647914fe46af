"""``pymc-bs fit``."""

from typing import Annotated

from pymc_bs.cli import _options as options
from pymc_bs.cli import _records as records
from pymc_bs.cli._messages import plain_warnings
from pymc_bs.cli._options import option
from pymc_bs.cli._work import Request, Work
from pymc_bs.families import CURVES, STRAIGHT_LINE


def fit(
    *,
    file: options.File = None,
    dataset: options.Dataset = None,
    formula: options.Formula = None,
    roles: records.Roles,
    family: options.Family = "bs",
    stress: options.Stress = None,
    curve: Annotated[
        str | None,
        option("--curve", "NAME", f"{', '.join(CURVES)}. Default: {STRAIGHT_LINE.name}."),
    ] = None,
    structure: records.Structure,
    shape_formula: options.ShapeFormula = None,
    knowledge: records.Knowledge,
    method: options.Method = "bayes",
    sampling: records.Sampling,
    resampling: records.Resampling,
    seed: options.Seed = None,
    asked: records.Asked,
    output: records.FitOutput,
    reading: records.Reading,
) -> None:
    """Fit a model, and print its parameters and the B10 life.

    For example: pymc-bs fit tests.csv --formula "cycles ~ log(stress)" --event failed
    """
    request = Request(
        file=file,
        dataset=dataset,
        reading=reading,
        formula=formula,
        roles=roles,
        family=family,
        stress=stress,
        curve=curve,
        structure=structure,
        shape_formula=shape_formula,
        knowledge=knowledge,
        method=method,
        sampling=sampling,
        resampling=resampling,
        seed=seed,
        asked=asked,
        output=output,
    )
    work = Work(request)
    with plain_warnings() as warned:
        source = work.read(warned)
        model = work.build(source)
        question = work.question(model)
        work.finish(work.fit(model), question, source, warned)
