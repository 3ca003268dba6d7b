"""Infer the layered earth from curves, seismograms, shot gathers or noise.

Each file is known by its content. The folder --out gets report.html, profile.csv, summary.csv,
predicted.csv, posterior.nc, mle.nc, model.toml and the pictures. Use --model flexible, whose intervals allow
for any layering. With no --model, a few layers are fitted as well: they fill those files, the flexible earth
leads the report, and its files begin with "flexible". A posterior.nc as the only FILE is run again.

examples:
  bayesdisp invert picks.csv --model flexible --out site
  bayesdisp invert picks.csv --model flexible --water-table 3 --interface 12 0.5 --out site
  bayesdisp invert shots/*.dat --model flexible --out site
  bayesdisp invert station.sac --band 15 60 --model two-layer-crust --check-layering --out crust
  bayesdisp invert pair.sac --cross-spectrum --band 7 28 --out pair
  bayesdisp invert site/posterior.nc --draws 4000 --out longer
"""

import argparse
import contextlib
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesdisp.cli import inputs, knowledge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp invert``."""
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--model",
        metavar="NAME_OR_TOML",
        help="flexible, soil, two-layer-crust, lithosphere, smooth-lithosphere, or a file",
    )
    which.add_argument("--layers", type=int, default=5, help="in the model that is made for you (default 5)")
    parser.add_argument(
        "--check-layering", action="store_true", help="of a --model, against the flexible earth"
    )
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the results")
    parser.add_argument("--title", help="of the report")
    knowledge.add_arguments(parser)
    inputs.add_data_arguments(parser)


@dataclass
class Job:
    """What to fit, and how.

    Attributes
    ----------
    flexible
        The definition of a flexible earth that is to lead the report, with ``definition`` beside it.
    heard
        The warnings from reading the data and building the model, which the report repeats.
    """

    definition: Any
    data: list[Any]
    title: str
    options: dict[str, Any]
    flexible: str | None = None
    check_layering: bool = False
    heard: list[str] = field(default_factory=list)


@contextlib.contextmanager
def _listening(heard: list[str]) -> Iterator[None]:
    """Keep the text of each of our warnings, and still show it."""
    from bayesdisp.core.messages import BayesdispWarning

    show = warnings.showwarning

    def keep(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        heard.extend([" ".join(str(message).split())] * issubclass(category, BayesdispWarning))
        show(message, category, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = keep
        yield


def _job_of(arguments: argparse.Namespace) -> Job:
    """The data and the sampler's options, from the files or from a posterior that is to run again."""
    from bayesdisp.inference.context import observations_in
    from bayesdisp.io import netcdf

    names = ", ".join(Path(path).name for path in arguments.files[:3]) + ", ..." * (len(arguments.files) > 3)
    title = arguments.title or f"Shear-velocity profile from {names}"
    job = Job(arguments.model, [], title, {}, check_layering=arguments.check_layering)
    if len(arguments.files) == 1 and netcdf.kind_of(arguments.files[0]) == "posterior":
        old = netcdf.load(arguments.files[0])
        job.data = [item for entry in observations_in(old) for item in entry["data"]]
        job.definition, sizes = job.definition or old, old["posterior"].sizes
        job.options = {
            "draws": sizes["draw"],
            "chains": sizes["chain"],
            "random_seed": old.attrs.get("random_seed"),
        }
    else:
        with _listening(job.heard):
            job.data = inputs.read_data(arguments)
    job.options |= inputs.given(arguments, "draws", "chains", "cores", "time_limit")
    job.options |= {} if arguments.seed is None else {"random_seed": arguments.seed}
    return job


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp invert``."""
    from bayesdisp.modelling.definition import read_definition
    from bayesdisp.modelling.suggest import suggest_model

    known = knowledge.lines_of(arguments)
    if arguments.model is not None:
        read_definition(arguments.model)  # a slip in it is reported before any long work
    job = _job_of(arguments)
    flexible = knowledge.definition_of(known, getattr(job.data[0], "units", "km"))
    if job.definition is None:
        job.definition, job.flexible = suggest_model(*job.data, layers=arguments.layers), flexible
    elif str(arguments.model).lower() == "flexible":
        job.definition = flexible
    elif known:
        raise ValueError(
            "The flags for what you know of the ground need --model flexible, or no model. With a TOML file, "
            "write them into it."
        )
    invert_into(arguments.out, job)


def _point_estimates(model: Any, cores: int | None, time_limit: float | None) -> list[Any]:
    """The linear inversion, where the data have residuals, and the maximum-likelihood fit."""
    import bayesdisp as bd
    from bayesdisp.observations.notes import notes_of

    found = []
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):  # the table marks them
        notes = notes_of(model)
        if notes.reach is None and all(each.term.residuals for each in notes.observations.values()):
            with contextlib.suppress(
                ValueError
            ):  # such as a start that lacks a mode; the others need no start
                found.append(bd.invert(model, method="stochastic"))
        return [*found, bd.mle(model, cores=cores, time_limit=time_limit)]


def _fitted(job: Job, model: Any, share: float, began: float, estimate: bool = True) -> tuple[Any, list[Any]]:
    """A posterior and the point estimates, within this share of the time that is left."""
    import bayesdisp as bd

    def allowed(part: float) -> float | None:
        limit = job.options.get("time_limit")
        return None if limit is None else part * share * max(limit - (time.monotonic() - began), 1e-3 * limit)

    options: dict[str, Any] = job.options | {"time_limit": allowed(0.8)}
    posterior = bd.sample(model, **options)
    return posterior, _point_estimates(model, job.options.get("cores"), allowed(0.8)) if estimate else []


def _write(assessed: Any, place: Path, prefix: str = "") -> None:
    """The files of one posterior."""
    import bayesdisp as bd
    from bayesdisp.results.tables import predicted_table, unit_of_row

    posterior, summary, fit = assessed.posterior, assessed.summary, (assessed.estimates or [None])[-1]
    for picture in assessed.pictures:
        (place / f"{prefix}{picture.name}.png").write_bytes(picture.png)
    (place / f"{prefix}model.toml").write_text(posterior.attrs["model_definition"], encoding="utf-8")
    units = [unit_of_row(label, assessed.units) for label in summary.index]
    inputs.write_table(summary.assign(unit=units), place / f"{prefix}summary.csv")
    inputs.write_table(
        bd.profile_table(posterior).assign(units=assessed.units), place / f"{prefix}profile.csv"
    )
    inputs.write_table(predicted_table(posterior, fit), place / f"{prefix}predicted.csv", index=False)
    bd.save(posterior, place / f"{prefix}posterior.nc")
    if fit is not None:
        fit.save(place / f"{prefix}mle.nc")


def _print(assessed: Any) -> None:
    from bayesdisp.report.page import MARKS

    judged = assessed.verdict
    print(assessed.table.to_string(index=False), *[MARKS] * bool(assessed.estimates), "", sep="\n")
    if not all(estimate.converged for estimate in assessed.estimates[-1:]):
        judged.facts.append("The point estimate did not converge, so use the posterior.")
    faults = (f"DO NOT RELY ON THIS RESULT. {text}" for text in judged.faults)
    print(*faults, *judged.cautions, *judged.facts, assessed.assumption, "", sep="\n")


def invert_into(folder: str, job: Job) -> None:
    """Run every estimator, write the results, and print the summary."""
    import bayesdisp as bd
    from bayesdisp.io.atomic import filling
    from bayesdisp.report import layering, page
    from bayesdisp.results.depths import is_flexible

    began, share = time.monotonic(), 0.5 if job.flexible or job.check_layering else 1.0
    with filling(folder) as place:
        with _listening(job.heard):
            model = bd.build_model(job.definition, *job.data)
            leading = None if job.flexible is None else bd.build_model(job.flexible, *job.data)
        own = lead = page.Assessed.of(*_fitted(job, model, share, began), job.heard)
        if leading is not None:
            lead = page.Assessed.of(*_fitted(job, leading, 1.0, began, estimate=False), job.heard)
            own.check_layering(lead.posterior)
            _write(lead, place, "flexible-")
        elif job.check_layering and not is_flexible(own.posterior):
            twin = _fitted(job, layering.flexible_twin(own.posterior), 1.0, began, estimate=False)[0]
            own.check_layering(twin)
            bd.save(twin, place / "flexible-posterior.nc")
        _write(own, place)
        report = page.render(lead, job.title, None if lead is own else own)
        (place / "report.html").write_text(report, encoding="utf-8")

    if is_flexible(lead.posterior):
        cards = page.answers(lead.posterior, lead.summary, lead.units)
        print(
            "With a flexible earth:",
            *(f"{name}: {value} ({note})" for name, value, note in cards),
            "",
            sep="\n",
        )
    _print(lead)
    if lead is not own:
        print("With this layered model, which is model.toml:", job.definition, sep="\n")
        _print(own)
    print(f"The report is {Path(folder) / 'report.html'}")
