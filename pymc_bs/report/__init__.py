"""One HTML page that sets out a fit for a reviewer. docs/report.md describes it."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lazy_loader

from pymc_bs._checks import outside_level
from pymc_bs._files import check_writable
from pymc_bs.errors import LifetimeWarning
from pymc_bs.report._file import check_suffix, is_report, write_report

if TYPE_CHECKING:
    from pymc_bs.inference import Fit
    from pymc_bs.report._findings import Verdict
    from pymc_bs.report._page import render

# `import pymc_bs` runs this module, and must not import PyMC.
__getattr__ = lazy_loader.attach(
    __name__, submod_attrs={"_page": ["render"], "_findings": ["Verdict"]}
)[0]
__all__ = ["Verdict", "check_suffix", "is_report", "render", "report", "write_report"]


def report(
    fit: "Fit",
    path: str | PathLike[str],
    *,
    overwrite: bool = False,
    title: str | None = None,
    description: str = "",
    p: float | Sequence[float] | None = None,
    new_data: Any = None,
    prob: float = 0.95,
    group: str | Mapping[str, str] | None = None,
    interval: str | None = None,
    random_seed: int | None = None,
    progressbar: bool = True,
    strength_at: float | Sequence[float] | None = None,
    ratio: Mapping[str, Any] | None = None,
    service: Mapping[str, Any] | None = None,
    plans: Mapping[str, Any] | None = None,
) -> Path:
    """Check a fit, and write it up as one self-contained HTML page.

    The first page holds a verdict, the curve, and design lives and strengths with lower bounds. The
    data, model, priors, checks, influential specimens and other methods' estimates follow.
    Whatever the checks warn of is written on the page, and a part that cannot be computed says why.

    Parameters
    ----------
    fit : Fit
        The result of `sample`, `fit_ml`, `bootstrap` or `load`.
    path : str or path
        The HTML file. It appears whole or not at all.
    overwrite : bool, default False
        Whether to replace any file, with no warning. Otherwise only an unedited report is replaced.
    title, description : str, optional
        Plain text for the head of the page.
    p : float or list of float, optional
        The shares that have failed at the design lives. The default is 0.01, 0.1 and 0.5.
    new_data : pandas.DataFrame or dict, optional
        The conditions of the design lives. The default is the tested ones, or seven of them if
        there are more than twelve. A category that is left out gives each of its levels.
    prob : float, default 0.95
        The level of the one-sided bounds, and of the parameters' intervals.
    group : {"new", "typical", "known", "population"} or dict, optional
        As in `Fit.quantile`. The default is a new group, unless ``new_data`` names groups.
    interval : str, optional
        As in `Fit.quantile`. For a classical fit of up to 500 failures the default is "calibrated".
    random_seed : int, optional
        For the checks that simulate. The default is the fit's own seed, or 0 if it has none.
    progressbar : bool, default True
        Whether to show the progress of refits.
    strength_at : float or list of float, optional
        The lives at which to give strengths. The default is round ones among the tests.
    ratio, service, plans : dict, optional
        Each adds a section. They hold the arguments, by name, of `Fit.life_ratio` or
        `Fit.strength_ratio`, of `Fit.spectrum_life`, and of `plan_tests`.

    Returns
    -------
    pathlib.Path
        The file.

    Raises
    ------
    FileExistsError
        If another file is in the way.

    Warns
    -----
    LifetimeWarning
        If an earlier report is replaced.
    ExtrapolationWarning
        If ``new_data`` lies outside the tested range.
    """
    from pymc_bs.inference import estimate_of
    from pymc_bs.presentation import Question, decide
    from pymc_bs.report._page import render

    target = Path(path).expanduser()
    check_suffix(target)
    model = estimate_of(fit).model
    model.require_all_lives("A report")
    estimate_of(fit).interval_kind(interval)
    check_writable(target, overwrite or is_report(target))
    question = Question.checked(
        model, new_data, group=group, p=p, prob=prob, interval=interval, strength_at=strength_at
    ).for_design(fit)
    title = title or f"Life analysis: {model.response}"
    asked = {"ratio": ratio, "service": service, "plans": plans}
    decisions = [
        decide(fit, kind, arguments) for kind, arguments in asked.items() if arguments is not None
    ]
    page, _ = render(
        fit,
        question,
        title=title,
        description=description,
        random_seed=random_seed,
        progressbar=progressbar,
        decisions=decisions,
    )
    check_writable(target, overwrite or is_report(target))
    if target.exists() and not overwrite:
        warnings.warn(
            f"Replacing the earlier report {target}. Pass overwrite=True to do so with no warning.",
            LifetimeWarning,
            stacklevel=outside_level(),
        )
    write_report(target, page)
    return target
