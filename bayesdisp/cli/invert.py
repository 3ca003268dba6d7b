"""Infer the layered earth from curves, seismograms, shot gathers or noise.

Each file is known by its content. The folder --out gets report.html, profile.csv, summary.csv,
predicted.csv, posterior.nc, mle.nc, model.toml and the pictures. Use --model flexible, whose intervals allow
for any layering. With no --model, a few layers are fitted as well: they fill those files, the flexible earth
leads the report, and its files begin with "flexible". A posterior.nc as the only FILE is run again.
The flexible earth fits shots as they were recorded, and other models fit picks that are measured from them.
At a site the folder also gets what bayesdisp site writes for an engineer.

examples:
  bayesdisp invert picks.csv --model flexible --out site
  bayesdisp invert picks.csv --model flexible --water-table 3 --interface 12 0.5 --out site
  bayesdisp invert shots/*.dat --model flexible --out site
  bayesdisp invert picks.csv --model flexible --effective 5 51 --hertz 8 60 --out site
  bayesdisp invert station.sac --band 15 60 --model two-layer-crust --check-layering --out crust
  bayesdisp invert picks.dsp rf/*.sac --model flexible --out crust
  bayesdisp invert pair.sac --cross-spectrum --band 7 28 --out pair
  bayesdisp invert site/posterior.nc --draws 4000 --out longer
"""

import argparse

from bayesdisp.cli import fitting, inputs, knowledge
from bayesdisp.cli.fitting import Job, invert_into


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
    fitting.add_arguments(parser)
    knowledge.add_arguments(parser)
    knowledge.add_route_arguments(parser)
    inputs.add_data_arguments(parser)


def _again(arguments: argparse.Namespace, job: Job) -> None:
    """Take the data, the model and the sampler's options from a posterior."""
    from bayesdisp.inference.context import observations_in
    from bayesdisp.io import netcdf

    old = netcdf.load(arguments.files[0])
    sizes = old["posterior"].sizes
    job.data = [item for entry in observations_in(old) for item in entry["data"]]
    job.definition = job.definition or old
    job.names = {key: old.attrs[key] for key in old.attrs.keys() & {"data_names"}}
    before = {"draws": sizes["draw"], "chains": sizes["chain"], "random_seed": old.attrs.get("random_seed")}
    job.options = before | job.options


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp invert``."""
    from bayesdisp.io import netcdf
    from bayesdisp.modelling.suggest import suggest_model

    job = fitting.job_of(arguments, arguments.files)
    job.check_layering = arguments.check_layering
    picked = knowledge.is_picked(arguments)
    if len(arguments.files) == 1 and netcdf.kind_of(arguments.files[0]) == "posterior":
        _again(arguments, job)
    else:
        with fitting.hearing(job.brief):
            job.brief.datasets = inputs.read_data(arguments, picked=picked)
        job.data = inputs.items_of(job.brief.datasets)
    if job.definition is None:
        layered = suggest_model(*job.data, layers=arguments.layers)
        job.definition = knowledge.with_options(arguments, job.data, layered)
        job.flexible = knowledge.model_of(arguments, job.data, "flexible")
    else:
        job.definition = knowledge.model_of(arguments, job.data, job.definition)
    job.definition = knowledge.with_effective(arguments, job.brief.datasets, job.definition)
    job.flexible = job.flexible and knowledge.with_effective(arguments, job.brief.datasets, job.flexible)
    invert_into(arguments.out, job)
