"""The files and the printed answer of a fit."""

from pathlib import Path
from typing import Any

from bayesdisp.cli.inputs import write_table

_SUITE_NOTE = """\
Each profile here is an equally probable draw, and its last row is the half-space. Copy its columns into the
program's table of layers. Neither DEEPSOIL nor Strata has opened these files, so check the columns against
your version. They hold no damping or nonlinear curves, and the unit weights are assumed, not measured.
"""


def write_pictures(pictures: list[Any], place: Path, prefix: str = "") -> None:
    """Those of a report, each as a file."""
    for picture in pictures:
        (place / f"{prefix}{picture.name}.png").write_bytes(picture.png)


def write_result(assessed: Any, place: Path, prefix: str = "") -> None:
    """The files of one posterior."""
    import bayesdisp as bd

    posterior = assessed.posterior
    fit = (assessed.estimates or [None])[-1]
    write_pictures(assessed.pictures, place, prefix)
    (place / f"{prefix}model.toml").write_text(posterior.attrs["model_definition"], encoding="utf-8")
    units = [assessed.display.unit_of(label) for label in assessed.summary.index]
    write_table(assessed.summary.assign(unit=units), place / f"{prefix}summary.csv")
    write_table(_profile(assessed), place / f"{prefix}profile.csv")
    write_table(_predicted(assessed, fit), place / f"{prefix}predicted.csv", index=False)
    bd.save(posterior, place / f"{prefix}posterior.nc")
    if fit is not None:
        fit.save(place / f"{prefix}mle.nc")


def _profile(assessed: Any) -> Any:
    from bayesdisp.results.depths import profile_table

    table = profile_table(assessed.posterior)
    table[["vs_low", "vs_median", "vs_high"]] *= assessed.display.factor
    table.index *= assessed.display.factor
    return table.assign(units=assessed.display.unit)


def _predicted(assessed: Any, fit: Any) -> Any:
    from bayesdisp.report.datasets import observation_names
    from bayesdisp.results.tables import predicted_table

    table = predicted_table(assessed.posterior, fit)
    if assessed.display.unit == "ft" and len(table):
        values = table.filter(regex="^(observed|sigma|mle|posterior_.*)$").columns
        table.loc[table["unit"] == "m/s", values] *= assessed.display.factor
        table["unit"] = table["unit"].replace("m/s", "ft/s")
    return table.assign(file=table["data"].map(observation_names(assessed.posterior)))


def write_site(assessed: Any, place: Path, profiles: int) -> None:
    """What an engineer hands over. The files leave the report behind, so they carry its verdict."""
    site = assessed.site
    verdict = assessed.verdict.opening
    write_table(site.quantities.assign(verdict=verdict), place / "site.csv")
    write_table(site.classes, place / "site-classes.csv", index=False)
    write_table(site.transfer_function, place / "transfer-function.csv")
    seen = "" if site.ground.reach is None else f"The data see to about {site.ground.reach:.3g} m. "
    closing = assessed.display.text(f"{seen}{verdict} See report.html.\n")
    for folder in site.write_suites(place, profiles) if profiles else ():
        (folder / "README.txt").write_text(f"{_SUITE_NOTE}\n{closing}", encoding="utf-8")


def write_survey(brief: Any, place: Path) -> None:
    """What was measured from records, ready to be edited and passed back, and how the data sets agree."""
    from bayesdisp.report.agreement import Agreement

    measured = [each for each in brief.datasets if each.is_measured]
    curves = [each for each in measured if each.curve is not None]
    for number, dataset in enumerate(curves, 1):
        dataset.curve.save(place / f"picks-{number}-{Path(dataset.files[0]).stem}.csv")
    for number, dataset in enumerate((each for each in measured if each.ratio is not None), 1):
        dataset.ratio.save(place / f"hv-{number}.nc")
    if (agreement := Agreement(brief.datasets)).overlaps:
        write_table(agreement.table(), place / "overlap.csv", index=False)


def print_answers(assessed: Any) -> None:
    """The few numbers that lead the report."""
    if assessed.is_flexible or "Moho depth" in assessed.summary.index:
        lines = (f"{name}: {value} ({note})" for name, value, note in assessed.answers)
        print(*["With a flexible earth:"] * assessed.is_flexible, *lines, "", sep="\n")


def print_table(assessed: Any) -> None:
    """Every estimate."""
    from bayesdisp.report.assessment import MARKS

    print(assessed.table.to_string(index=False), *[MARKS] * bool(assessed.estimates), "", sep="\n")
    if not all(estimate.converged for estimate in assessed.estimates[-1:]):
        assessed.verdict.facts.append("The point estimate did not converge, so use the posterior.")


def print_verdict(verdict: Any, display: Any, *closing: str) -> None:
    """The reasons to trust a result or not."""
    faults = (f"DO NOT RELY ON THIS RESULT. {text}" for text in verdict.faults)
    print(*map(display.text, [*faults, *verdict.cautions, *verdict.facts, *closing]), "", sep="\n")
