"""Fit data and fill a folder with the results, for every command that does so."""

import argparse
import contextlib
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesdisp.cli import inputs, outputs

PROFILES = 50


@dataclass
class Job:
    """What to fit, and how.

    Attributes
    ----------
    options
        Of the sampler.
    flexible
        The definition of a flexible earth that is to lead the report, with ``definition`` beside it.
    brief
        What the report is given besides the results.
    estimate
        Whether point estimates stand beside the posterior.
    profiles
        How many go into each of a site's suites.
    names
        The ``data_names`` of a posterior that is run again.
    """

    definition: Any
    data: list[Any]
    title: str
    options: dict[str, Any]
    flexible: str | None = None
    check_layering: bool = False
    brief: Any = None
    estimate: bool = True
    profiles: int = PROFILES
    names: dict[str, str] = field(default_factory=dict)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of the results and the report."""
    add = parser.add_argument_group("results").add_argument
    add("--out", metavar="DIR", required=True, help="the folder for the results")
    add("--title", help="of the report")
    add(
        "--out-units",
        type=str.lower,
        choices=("m", "ft"),
        help="of a site's results; default m, or --units ft",
    )
    add("--borehole", action="append", metavar="FILE", help="a log of vs to draw, which is not fitted")
    add(
        "--damping", type=float, default=0.02, metavar="RATIO", help="of the transfer function (default 0.02)"
    )
    add("--profiles", type=int, default=PROFILES, metavar="N", help=f"for DEEPSOIL and Strata ({PROFILES})")


def job_of(arguments: argparse.Namespace, files: list[str]) -> Job:
    """A job that still lacks its data. A slip in these options is reported before any long work."""
    from bayesdisp.modelling.definition import read_definition
    from bayesdisp.report.assessment import Brief

    if not 0 <= arguments.damping < 0.5:
        raise ValueError(f"--damping is a ratio below 0.5, so 2 % is 0.02, not {arguments.damping:g}.")
    if arguments.profiles < 0:
        raise ValueError("--profiles is how many to write, and cannot be negative.")
    if arguments.model is not None:
        read_definition(arguments.model)
    brief = Brief(in_feet=(arguments.out_units or arguments.units) == "ft", damping=arguments.damping)
    with hearing(brief):
        brief.logs = {Path(path).name: _read_log(path, arguments.units) for path in arguments.borehole or ()}
    names = ", ".join(Path(path).name for path in files[:3]) + ", ..." * (len(files) > 3)
    title = arguments.title or f"Shear-velocity profile from {names}"
    options = inputs.sampler_options(arguments, "cores")
    return Job(arguments.model, [], title, options, brief=brief, profiles=arguments.profiles)


def _read_log(path: str, units: str | None) -> Any:
    from bayesdisp.batch.listening import listening
    from bayesdisp.core.messages import BayesdispWarning
    from bayesdisp.modelling.reading import read_earth

    with listening(BayesdispWarning) as texts:  # what it assumes of vp and density is not drawn
        log = read_earth(path)
    if units != "m" and any("by its size" in text for text in texts):
        raise ValueError(
            f"{path} does not give its units. Put them in its header, as in thickness (ft),vs (ft/s)."
        )
    return log


@contextlib.contextmanager
def hearing(brief: Any) -> Iterator[None]:
    """Keep each of our warnings for the report, and then show it."""
    from bayesdisp.batch.listening import listening
    from bayesdisp.core.messages import BayesdispWarning, warn

    texts: list[str] = []
    try:
        with listening(BayesdispWarning) as texts:
            yield
    finally:
        for text in dict.fromkeys(texts):
            brief.warnings.append(" ".join(text.split()))
            warn(text)


def _best_fit(model: Any, posterior: Any, cores: int | None, time_limit: float | None) -> Any:
    """The maximum likelihood, sought from the posterior's draws, or a flexible earth's best profile."""
    from bayesdisp.inference.optimise.maximum import fit_near, mle
    from bayesdisp.inference.problem import Problem
    from bayesdisp.inference.sample.foreign import points_of

    problem = Problem.of(model)
    if problem.is_flexible:
        return mle(model, cores=cores, time_limit=time_limit)
    with problem.limited(time_limit):
        return fit_near(problem, points_of(problem, posterior), 0, cores, progressbar=True)


def _point_estimates(model: Any, posterior: Any, cores: int | None, time_limit: float | None) -> list[Any]:
    """The linear inversion, where the data have residuals, and the maximum-likelihood fit."""
    import bayesdisp as bd
    from bayesdisp.observations.notes import notes_of

    found = []
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):  # the table marks them
        notes = notes_of(model)
        if notes.reach is None and all(each.term.residuals for each in notes.observations.values()):
            with contextlib.suppress(ValueError):  # such as a start that lacks a mode, which only this needs
                found.append(bd.invert(model, method="stochastic"))
        return [*found, _best_fit(model, posterior, cores, time_limit)]


def _fitted(job: Job, model: Any, share: float, began: float, estimate: bool) -> tuple[Any, list[Any]]:
    """A posterior and the point estimates, within this share of the time that is left."""
    import bayesdisp as bd
    from bayesdisp.report.datasets import remember_names

    def allowed(part: float) -> float | None:
        limit = job.options.get("time_limit")
        return None if limit is None else part * share * max(limit - (time.monotonic() - began), 1e-3 * limit)

    options: dict[str, Any] = job.options | {"time_limit": allowed(0.8)}
    posterior = bd.sample(model, **options)
    posterior.attrs |= job.names
    remember_names(posterior, job.brief.datasets, job.data)
    if not estimate:
        return posterior, []
    return posterior, _point_estimates(model, posterior, job.options.get("cores"), allowed(0.8))


def _fill(place: Path, job: Job) -> tuple[Any, Any]:
    """Write every file, and return what leads the report and what the job's own model gave."""
    import bayesdisp as bd
    from bayesdisp.core.messages import warn
    from bayesdisp.report import layering, page
    from bayesdisp.report.assessment import Assessed

    began = time.monotonic()
    share = 0.5 if job.flexible or job.check_layering else 1.0
    with hearing(job.brief):
        model = bd.build_model(job.definition, *job.data)
        leading = None if job.flexible is None else bd.build_model(job.flexible, *job.data)
    own = lead = Assessed(*_fitted(job, model, share, began, job.estimate), job.brief)
    if job.brief.in_feet and own.units != "m":
        warn("The results are in kilometres, as the model is. Only those in metres can be shown in feet.")
    if leading is not None:
        lead = Assessed(*_fitted(job, leading, 1.0, began, estimate=False), job.brief)
        own.check_layering(lead.posterior)
        outputs.write_result(lead, place, "flexible-")
    elif job.check_layering and not own.is_flexible:
        twin = _fitted(job, layering.flexible_twin(own.posterior), 1.0, began, estimate=False)[0]
        own.check_layering(twin)
        bd.save(twin, place / "flexible-posterior.nc")
    outputs.write_result(own, place)
    outputs.write_survey(job.brief, place)
    if lead.site is not None:
        outputs.write_site(lead, place, job.profiles)
    report = page.render(lead, job.title, None if lead is own else own)
    (place / "report.html").write_text(report, encoding="utf-8")
    return lead, own


def invert_into(folder: str, job: Job) -> None:
    """Run the estimators, write the results, and print the summary."""
    from bayesdisp.io.atomic import filling
    from bayesdisp.report.assessment import Brief

    job.brief = job.brief or Brief()
    with filling(folder) as place:
        lead, own = _fill(place, job)
    outputs.print_answers(lead)
    if job.estimate or not lead.is_flexible:
        outputs.print_table(lead)
    outputs.print_verdict(lead.verdict, lead.display, lead.assumption)
    if lead is not own:
        print("With this layered model, which is model.toml:", job.definition, sep="\n")
        outputs.print_table(own)
        outputs.print_verdict(own.verdict, own.display, own.assumption)
    print(f"The report is {Path(folder) / 'report.html'}")
