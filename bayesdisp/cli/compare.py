"""Compare earth models, and average over them.

It prints each model's evidence, probability, PSIS-LOO, AIC and BIC, and says which are unreliable. The
folder --out gets comparison.csv, average.csv (Vs and interfaces against depth), average.nc and average.png.

examples:
  bayesdisp compare picks.csv --layers 2 3 4 5 6 --out layers
  bayesdisp compare picks.csv --model soil stiff-crust.toml --out models
"""

import argparse
from pathlib import Path
from typing import Any

from bayesdisp.cli import inputs, knowledge

_SHOWN = ["layers", "log_evidence", "log_evidence_se", "probability", "elpd_loo", "aic", "bic"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp compare``."""
    parser.add_argument(
        "--model", nargs="+", action="extend", default=[], metavar="NAME_OR_TOML", help="models to compare"
    )
    parser.add_argument(
        "--layers",
        nargs="+",
        type=int,
        default=[],
        help="compare models made to suit the data (default 2 3 4 5 6)",
    )
    parser.add_argument("--out", metavar="DIR", default="bayesdisp-compare", help="default bayesdisp-compare")
    inputs.add_data_arguments(parser)


def _write_average(found: Any, place: Path) -> None:
    import pandas as pd
    from matplotlib.figure import Figure

    profile = found.profile
    ends = profile["vs"].quantile([0.05, 0.5, 0.95], "draw").values
    columns = {"depth": profile["depth"], **dict(zip(("vs_low", "vs_median", "vs_high"), ends, strict=True))}
    columns |= {"interface_probability": profile["interface_probability"], "units": profile.attrs["units"]}
    inputs.write_table(pd.DataFrame(columns), place / "average.csv", index=False)
    figure = Figure((11, 5), layout="constrained")
    for ax, kind in zip(
        figure.subplots(1, 3, width_ratios=(3, 2, 2)), ("profile", "interfaces", "layers"), strict=True
    ):
        found.plot(ax, show=kind)
    figure.savefig(place / "average.png", dpi=130)
    found.save(place / "average.nc")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp compare``."""
    import bayesdisp as bd
    from bayesdisp.io.atomic import filling

    data = inputs.items_of(inputs.read_data(arguments))
    definitions = {name: name for name in arguments.model}
    for count in arguments.layers or (() if definitions else range(2, 7)):
        definitions[f"{count} layers"] = bd.suggest_model(*data, layers=count)
    definitions = {name: knowledge.with_options(arguments, data, each) for name, each in definitions.items()}
    if len(definitions) < 2:
        raise ValueError("There is only one model. Give two or more with --model or --layers.")
    with filling(arguments.out) as place:
        models = {name: bd.build_model(definition, *data) for name, definition in definitions.items()}
        found = bd.average(
            models,
            random_seed=arguments.seed,
            **inputs.given(arguments, "draws", "chains", "cores", "time_limit"),
        )
        inputs.write_table(found.table.rename_axis("model"), place / "comparison.csv")
        _write_average(found, place)
    print(found.table[_SHOWN].to_string(float_format="{:.2f}".format), "", *found.warnings, sep="\n")
    print(f"The results are in {arguments.out}")
