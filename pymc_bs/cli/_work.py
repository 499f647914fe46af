"""The steps that ``fit`` and ``sn`` share, from the options to the files."""

import sys
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from pymc_bs._checks import outside_level
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli._arguments import flags
from pymc_bs.cli._messages import Warned
from pymc_bs.cli._output import say, show_json
from pymc_bs.cli._records import (
    Asked,
    FitOutput,
    Knowledge,
    Reading,
    Resampling,
    Roles,
    Sampling,
    Structure,
)
from pymc_bs.cli._source import Source, build_model, model_keywords, read_source
from pymc_bs.cli._targets import checked_targets
from pymc_bs.errors import LifetimeWarning
from pymc_bs.families import CURVES

if TYPE_CHECKING:
    from pymc_bs.diagnostics import Screening
    from pymc_bs.inference import Fit
    from pymc_bs.model import LifetimeModel
    from pymc_bs.presentation import Question


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of a new fit. None has a default, so a subcommand cannot leave one out."""

    file: str | None
    dataset: str | None
    reading: Reading
    formula: str | None
    roles: Roles
    family: str | None
    stress: str | None
    curve: str | None
    structure: Structure
    shape_formula: list[str] | None
    knowledge: Knowledge
    method: str
    sampling: Sampling
    resampling: Resampling
    seed: int | None
    asked: Asked
    output: FitOutput


class Work:
    """The steps of a request, which is checked before anything is read or imported."""

    def __init__(self, request: Request) -> None:
        self.request = request
        arguments.choice("--family", request.family, arguments.FAMILIES)
        arguments.choice("--curve", request.curve, list(CURVES))
        arguments.choice("--method", request.method, list(arguments.INTERVALS))
        request.structure.check()
        request.resampling.check()
        request.asked.check(request.method)
        request.sampling.check()
        arguments.positive("--runout-at", request.roles.runout_at)
        arguments.positive("--strength-at", request.asked.strength_at)
        self._formulas = arguments.shape_formulas(request.shape_formula)
        request.knowledge.check()
        self._conditions = arguments.conditions(request.asked.at)
        self._targets = checked_targets(
            save=request.output.save,
            report=request.output.report,
            overwrite=request.output.overwrite,
            data=request.file,
            earlier=request.knowledge.earlier,
        )
        self._notes: list[Warning] = []

    def read(self, warned: Warned) -> Source:
        """Read the table, and say which options the method has no use for."""
        request = self.request
        keywords = model_keywords(
            request.roles, request.structure, stress=request.stress, curve=request.curve
        )
        source = read_source(
            file=request.file,
            dataset=request.dataset,
            formula=request.formula,
            keywords=keywords,
            reading=request.reading,
        )
        self._notes = list(warned.raised)
        if strata := request.resampling.strata:
            named = [source.column("strata", name) for name in strata]
            self.request = replace(request, resampling=replace(request.resampling, strata=named))
        if request.method != "bayes":
            bayesian = request.sampling.typed() | request.knowledge.bayesian()
            warn_of_unused(bayesian, request.method)
        if request.method != "bootstrap":
            warn_of_unused(request.resampling.typed(), request.method)
        return source

    def note(self, warning: Warning) -> None:
        """Say how the table was taken, here and in the report."""
        warnings.warn(warning, stacklevel=outside_level())
        self._notes.append(warning)

    def build(self, source: Source) -> "LifetimeModel":
        """Build the model."""
        knowledge = self.request.knowledge.for_method(self.request.method)
        return build_model(
            source, family=self.request.family, formulas=self._formulas, knowledge=knowledge
        )

    def question(self, model: "LifetimeModel") -> "Question":
        """Check what is asked against a model, which needs no fit."""
        from pymc_bs.cli._answers import new_data
        from pymc_bs.model import regression_of
        from pymc_bs.presentation import Question

        regression = regression_of(model, "fit")
        conditions = new_data(regression, self._conditions)
        return Question.checked(regression, conditions, **self.request.asked.keywords())

    def fit(self, model: "LifetimeModel") -> "Fit":
        """Fit one model, by the method that was chosen."""
        from pymc_bs.cli._fitting import fit_model

        request = self.request
        return fit_model(model, request.method, request.sampling, request.resampling, request.seed)

    def finish(
        self,
        fit: "Fit",
        question: "Question",
        source: Source,
        warned: Warned,
        screening: "Screening | None" = None,
    ) -> None:
        """Print the answers, and then write the files."""
        from pymc_bs.cli._delivery import Delivery
        from pymc_bs.inference import estimate_of

        request = self.request
        delivery = Delivery(fit, question.put_to(estimate_of(fit).model), screening)
        if not request.output.json:
            delivery.show()
            # Whoever reads a pipe should not wait for the report's checks either.
            sys.stdout.flush()
        verdict = delivery.write(self._targets, source, self._notes, request.seed)
        if request.output.json:
            status = None if verdict is None else verdict.status
            show_json(delivery.record() | {"verdict": status, "warnings": warned})
        elif verdict is not None:
            say("", f"The report's verdict: {verdict.headline}")
            say(*(f"  {finding.topic}: {finding.text}" for finding in verdict.concerns))


def warn_of_unused(typed: dict[str, Any], method: str) -> None:
    """Say that some options belong to another method."""
    if typed:
        warnings.warn(f"--method {method} makes no use of {flags(typed)}.", LifetimeWarning, 2)
