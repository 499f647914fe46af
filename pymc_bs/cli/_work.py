"""The steps that ``fit`` and ``sn`` share, from the options to the files."""

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

from pymc_bs._text import flag
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._messages import Warned
from pymc_bs.cli._output import say, show_json
from pymc_bs.cli._source import Source, build_model, flags, given, picked, read_source
from pymc_bs.cli._targets import checked_targets
from pymc_bs.errors import LifetimeWarning

if TYPE_CHECKING:
    from pymc_bs.diagnostics import Screening
    from pymc_bs.model import LifetimeModel


class Work:
    """A command's options, which are checked before anything is read or imported."""

    def __init__(self, typed: dict[str, Any]) -> None:
        self.typed = typed = given(**typed)
        self.method = method = typed.get("method", "bayes")
        arguments.choice("--family", typed.get("family"), arguments.FAMILIES)
        arguments.choice("--curve", typed.get("curve"), arguments.CURVES)
        arguments.choice("--method", method, list(arguments.INTERVALS))
        arguments.choice("--resample", typed.get("resample"), arguments.RESAMPLING)
        arguments.choice("--group", typed.get("group"), arguments.GROUPS)
        arguments.choice(
            f"With --method {method}, --interval",
            typed.get("interval"),
            arguments.INTERVALS[method],
        )
        arguments.shares("--p", typed.get("p", []), "0.1 for the B10 life")
        arguments.shares("--prob", [typed.get("prob")], "0.95")
        arguments.shares("--target-accept", [typed.get("target_accept")], "0.99")
        for name in ("runout_at", "strength_at"):
            arguments.positive(flag(name), typed.get(name))
        self.formulas = arguments.shape_formulas(typed.get("shape_formula"))
        self.fixed, self.priors = (
            arguments.fixed_values(typed.get("fixed")),
            arguments.priors(typed.get("prior")),
        )
        self.conditions = arguments.conditions(typed.get("at"))
        self.targets = checked_targets(
            typed.get("save"), typed.get("report"), typed["overwrite"], typed.get("file")
        )
        self._notes: list[Warning] = []

    def read(self, warned: Warned, formula: str | None = None) -> Source:
        """Read the table, and say which options the method has no use for."""
        typed = self.typed
        roles = picked(typed, (*options.ROLES, "curve"))
        source = read_source(
            typed.get("file"),
            typed.get("dataset"),
            formula or typed.get("formula"),
            roles,
            picked(typed, options.READING),
        )
        self._notes = list(warned.raised)
        if self.method != "bayes":
            warn_of_unused(picked(typed, (*options.SAMPLING, "prior")), self.method)
        if self.method != "bootstrap":
            warn_of_unused(picked(typed, ("replicates", "resample", "strata")), self.method)
        return source

    def build(self, source: Source) -> "LifetimeModel":
        """Build the model."""
        priors = self.priors if self.method == "bayes" else {}
        return build_model(source, self.typed["family"], self.formulas, self.fixed, priors)

    def finish(
        self,
        model: "LifetimeModel",
        source: Source,
        warned: Warned,
        screening: "Screening | None" = None,
    ) -> None:
        """Fit the model, print the answers and write the files."""
        from pymc_bs.cli._answers import new_data
        from pymc_bs.cli._fitting import Delivery, fit_model
        from pymc_bs.model import regression_of
        from pymc_bs.presentation import Question

        own, get = regression_of(model, "fit"), self.typed.get
        question = Question.checked(
            own,
            new_data(own, self.conditions),
            get("group"),
            get("p"),
            get("prob"),
            get("interval"),
            spans=get("strength_at"),
        )
        resampling = given(n=get("replicates"), kind=get("resample"), strata=get("strata"))
        run = partial(
            fit_model,
            method=self.method,
            sampling=picked(self.typed, options.SAMPLING),
            resampling=resampling,
            seed=get("seed"),
        )
        delivery = Delivery(run(model), question, screening, run, "report" in self.targets)
        if not get("json"):
            delivery.show()
        verdict = delivery.write(self.targets, source, self._notes, get("seed"))
        if get("json"):
            show_json(
                delivery.record() | {"verdict": verdict and verdict.status, "warnings": warned}
            )
        elif verdict is not None:
            say("", f"The report's verdict: {verdict.headline}")
            say(*(f"  {finding.topic}: {finding.text}" for finding in verdict.concerns))


def warn_of_unused(typed: dict[str, Any], method: str) -> None:
    """Say that some options belong to another method."""
    if typed:
        warnings.warn(f"--method {method} makes no use of {flags(typed)}.", LifetimeWarning, 2)
