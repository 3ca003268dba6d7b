"""Infer the layered earth from curves, seismograms, shot gathers or noise.

Each file is known by its content. The folder --out gets report.html, summary.csv, predicted.csv,
posterior.nc, mle.nc, model.toml and the pictures. With no --model, one is made to suit the data: edit
the model.toml that is written, and pass it back. A posterior.nc as the only FILE is run again.

examples:
  bayesdisp invert picks.csv --model soil --out site
  bayesdisp invert station.sac --band 15 60 --model two-layer-crust --out crust
  bayesdisp invert shots/*.dat --out site
  bayesdisp invert pair.sac --cross-spectrum --band 7 28 --out pair
  bayesdisp invert site/posterior.nc --draws 4000 --out longer
"""

import argparse
import contextlib
import warnings
from pathlib import Path
from typing import Any

from bayesdisp.cli import inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp invert``."""
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--model",
        metavar="NAME_OR_TOML",
        help="soil, two-layer-crust, lithosphere, smooth-lithosphere, or a file",
    )
    which.add_argument("--layers", type=int, default=5, help="in the model that is made for you (default 5)")
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the results")
    parser.add_argument("--title", help="of the report")
    inputs.add_data_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp invert``."""
    from bayesdisp.io import netcdf
    from bayesdisp.modelling.definition import read_definition
    from bayesdisp.modelling.suggest import suggest_model

    definition, options = arguments.model, inputs.given(arguments, "draws", "chains", "cores")
    if definition is not None:
        read_definition(definition)  # a slip in it is reported before any long work
    if len(arguments.files) == 1 and netcdf.kind_of(arguments.files[0]) == "posterior":
        from bayesdisp.inference.context import observations_in

        old = netcdf.load(arguments.files[0])
        data = [item for entry in observations_in(old) for item in entry["data"]]
        definition, seed = definition or old, int(old.attrs["random_seed"])
        options = {
            "draws": old["posterior"].sizes["draw"],
            "chains": old["posterior"].sizes["chain"],
        } | options
    else:
        data, seed = inputs.read_data(arguments), None
    if definition is None:
        definition = suggest_model(*data, layers=arguments.layers)
        print(definition)
    names = ", ".join(Path(path).name for path in arguments.files[:3]) + ", ..." * (len(arguments.files) > 3)
    title = arguments.title or f"Shear-velocity profile from {names}"
    invert_into(
        arguments.out, definition, data, title, seed if arguments.seed is None else arguments.seed, options
    )


def _point_estimates(model: Any, cores: int | None) -> list[Any]:
    """The linear inversion, where the data have residuals, and the maximum-likelihood fit."""
    import bayesdisp as bd
    from bayesdisp.observations.notes import notes_of

    found = []
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):  # the table marks them
        if all(each.term.residuals is not None for each in notes_of(model).observations.values()):
            with contextlib.suppress(
                ValueError
            ):  # such as a start that lacks a mode; the others need no start
                found.append(bd.invert(model, method="stochastic"))
        return [*found, bd.mle(model, cores=cores)]


def invert_into(
    folder: str, definition: Any, data: list[Any], title: str, seed: int | None, options: dict[str, Any]
) -> None:
    """Run every estimator, write the results, and print the summary."""
    import bayesdisp as bd
    from bayesdisp.io.atomic import filling
    from bayesdisp.report import figures, page, verdict
    from bayesdisp.results.tables import predicted_table, unit_of_row
    from bayesdisp.results.views import outcomes

    with filling(folder) as place:
        model = bd.build_model(definition, *data)
        posterior = bd.sample(model, random_seed=seed, **options)
        estimates = _point_estimates(model, options.get("cores"))
        summary, units = bd.summarize(*estimates, posterior), posterior["earth"].attrs["units"]
        found = outcomes(posterior)
        pictures, judged = (
            list(figures.pictures(posterior, found, estimates)),
            verdict.judge(posterior, found),
        )
        for picture in pictures:
            (place / f"{picture.name}.png").write_bytes(picture.png)
        (place / "report.html").write_text(
            page.render(posterior, estimates, pictures, judged, title), encoding="utf-8"
        )
        (place / "model.toml").write_text(posterior.attrs["model_definition"], encoding="utf-8")
        inputs.write_table(
            summary.assign(unit=[unit_of_row(label, units) for label in summary.index]), place / "summary.csv"
        )
        inputs.write_table(predicted_table(posterior, estimates[-1]), place / "predicted.csv", index=False)
        bd.save(posterior, place / "posterior.nc")
        estimates[-1].save(place / "mle.nc")

    print(page.readable(summary, units).to_string(index=False), page.MARKS, "", sep="\n")
    if not estimates[-1].converged:
        judged.facts.append("The maximum-likelihood fit did not converge, so use the posterior.")
    print(
        *(f"DO NOT RELY ON THIS RESULT. {text}" for text in judged.faults),
        *judged.cautions,
        *judged.facts,
        sep="\n",
    )
    print(f"The report is {Path(folder) / 'report.html'}")
