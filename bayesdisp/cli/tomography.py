"""Map surface-wave velocity from paths, and build a 3-D model from many periods.

FILE is a table that names lat1 lon1 lat2 lon2 (or x1 y1 x2 y2) and a velocity or time, or a DSurfTomo file.
One period gives map.nc, with its resolution and outliers. Three or more give maps.nc and then model.nc, a 3-D
model of vs. If that run stops, the same command resumes it.

examples:
  bayesdisp tomography paths.txt --out map --anisotropy
  bayesdisp tomography surfdataTB.dat --periods 0.5:3.0:0.1 --out taipei
  bayesdisp tomography paths.csv --model crust.toml --scheduler tcp://127.0.0.1:8786 --out region
"""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, cast

from bayesdisp.cli import inputs

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bayesdisp.observations.paths.data import Paths
    from bayesdisp.tomography.maps import VelocityMap
    from bayesdisp.tomography.recovery import Recovery
    from bayesdisp.tomography.resolution import Resolution
    from bayesdisp.tomography.series import Maps

_MAP_OPTIONS = (
    *("basis", "smoothing", "noise", "robust", "anisotropy", "bend"),
    *("length", "degree", "nodes", "reference", "spacing", "extent"),
)
_MOST_PERIODS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp tomography``."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="files of paths")
    parser.add_argument("--out", default="bayesdisp-tomography", metavar="DIR", help="default %(default)s")
    add = parser.add_argument_group("what the files do not say").add_argument
    add("--units", choices=("km", "m"), type=str.lower, help="of a table that states none")
    add("--wave", choices=("rayleigh", "love"), type=str.lower, help="default rayleigh")
    add("--kind", choices=("phase", "group"), type=str.lower, help="default phase")
    add("--periods", type=_periods, metavar="LIST", help="of a DSurfTomo file, as 5,8,12 or FIRST:LAST:STEP")
    add("--period", nargs="+", type=float, metavar="T", help="the period of each file, in seconds")
    inputs.add_table_arguments(add, "lat1,lon1,lat2,lon2,velocity")
    add = parser.add_argument_group("maps").add_argument
    add("--basis", choices=("smoothness", "gaussian", "cells", "harmonics"), help="default smoothness")
    add("--smoothing", type=float, metavar="ALPHA", help="by default the data choose")
    add("--noise", choices=("estimate", "independent", "given"), default="estimate", help="default estimate")
    add("--keep-outliers", dest="robust", action="store_false", help="give outliers their full weight")
    add("--anisotropy", action="store_true", help="fit azimuthal anisotropy too")
    add("--bend", type=int, default=0, metavar="N", help="bend the rays and fit again, N times")
    add("--length", type=float, help="correlation length of the gaussian basis")
    add("--degree", type=int, help="highest degree of the harmonics")
    add("--nodes", type=int, help="size of the mesh")
    add("--reference", type=float, metavar="VELOCITY", help="mean velocity, for azimuth anomalies alone")
    add("--spacing", type=float, help="step of the grid, in degrees or the units of the plane")
    add("--extent", nargs=4, type=float, metavar=("WEST", "EAST", "SOUTH", "NORTH"))
    add("--joint", type=float, metavar="T", help="fit all periods and kinds together, and show this period")
    add("--checkerboard", type=float, metavar="SIZE", help="test one map with squares of this size")
    add = parser.add_argument_group("3-D model").add_argument
    add("--maps-only", action="store_true", help="stop before the 3-D model")
    add(
        "--model",
        metavar="NAME_OR_TOML",
        help="the priors of each cell (by default made to suit the data, and printed)",
    )
    add("--estimator", choices=("sample", "mle", "invert"), default="sample", help="default sample")
    add("--cell", type=float, metavar="SIZE", help="size of the cells (by default about 200 fit the map)")
    add("--min-rays", type=int, default=2, metavar="N", help="rays that a cell needs at a period (default 2)")
    add("--workers", type=int, metavar="N", help="processes on this machine (default one a core)")
    add("--scheduler", metavar="ADDRESS", help="a running Dask scheduler to use instead")


def _periods(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(word) for word in text.replace(",", " ").split()]
        first, last, step = map(float, text.split(":"))
        if 0 < (count := math.floor((last - first) / step + 1e-6) + 1) <= _MOST_PERIODS:
            return [round(first + step * index, 10) for index in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is neither a list such as 5,8,12 nor FIRST:LAST:STEP")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp tomography``."""
    from bayesdisp import tomography

    paths = _read(arguments)
    out = Path(arguments.out).expanduser()
    out.mkdir(parents=True, exist_ok=True)
    options = {name: getattr(arguments, name) for name in _MAP_OPTIONS}
    print(paths)
    table = paths.to_dataframe()
    if arguments.joint or len(table.filter(["wave", "kind", "mode", "period"]).drop_duplicates()) == 1:
        _write_map(tomography.invert(paths, period=arguments.joint, **options), out, arguments)
    elif arguments.checkerboard:
        raise ValueError("--checkerboard tests one map. Give one period, or --joint.")
    else:
        maps = tomography.invert_periods(paths, **options)
        _write_maps(maps, out)
        if len(maps) >= 3 and not arguments.maps_only:
            _write_model(maps, out, arguments)
    print(f"Results are in {out}")


def _read(arguments: argparse.Namespace) -> "Paths":
    from bayesdisp.observations.paths.data import Paths
    from bayesdisp.observations.paths.files.reading import read_paths

    periods = arguments.period or [None] * len(arguments.files)
    if len(periods) != len(arguments.files):
        raise ValueError(
            f"--period has {len(periods)} values for {len(arguments.files)} files. Give one a file."
        )
    options = inputs.given(arguments, "units", "wave", "kind", "periods", "columns", "sheet", "encoding")
    files = zip(arguments.files, periods, strict=True)
    return Paths.concatenate(read_paths(file, period=period, **options) for file, period in files)


def _draw(ax: "Axes", path: Path) -> None:
    from bayesdisp.drawing.style import save_figure

    save_figure(cast("Figure", ax.figure), path)


def _write_table(table: "pd.DataFrame", path: Path) -> None:
    from bayesdisp.io.atomic import replacing

    with replacing(path) as temporary:
        table.to_csv(temporary, float_format="%.8g")


def _write_map(result: "VelocityMap", out: Path, arguments: argparse.Namespace) -> None:
    result.save(out / "map.nc")
    print(result.summary().to_string())
    _write_table(result.outliers, out / "outliers.csv")
    for name, show in (("map", "velocity"), ("sigma", "sigma"), ("rays", "rays")):
        _draw(result.plot(show=show), out / f"{name}.png")
    tests: dict[str, Resolution | Recovery]
    tests = {"resolution": result.resolution()} if result.paths.azimuth_anomaly is None else {}
    if arguments.checkerboard:
        tests["checkerboard"] = result.checkerboard(arguments.checkerboard, random_seed=arguments.seed)
    for name, test in tests.items():
        test.save(out / f"{name}.nc")
        _draw(test.plot(), out / f"{name}.png")


def _write_maps(maps: "Maps", out: Path) -> None:
    import pandas as pd

    maps.save(out / "maps.nc")
    print(maps)
    _write_table(maps.summary(), out / "maps.csv")
    _write_table(pd.concat(item.outliers for item in maps).reset_index(drop=True), out / "outliers.csv")
    _draw(maps.plot(), out / "dispersion.png")
    for item, (wave, kind, mode, period) in zip(maps, maps.summary().index, strict=True):
        _draw(item.plot(), out / "maps" / f"{wave}-{kind}-{mode}-{period:g}s.png")


def _write_model(maps: "Maps", out: Path, arguments: argparse.Namespace) -> None:
    import numpy as np

    from bayesdisp import tomography
    from bayesdisp.io.netcdf import save
    from bayesdisp.observations.paths.grid import Grid

    volume = tomography.invert_cells(
        maps,
        arguments.model,
        estimator=arguments.estimator,
        spacing=arguments.cell,
        min_rays=arguments.min_rays,
        folder=out / "cells",
        client=arguments.scheduler,
        workers=arguments.workers,
        random_seed=arguments.seed or 0,
    )
    save(volume, out / "model.nc")
    done = volume.misfit.notnull().values
    print(
        f"{done.sum()} cells inverted, {volume.converged.sum().item()} converged, "
        f"{(volume.failure != '').sum().item()} failed; median misfit {volume.misfit.median().item():.2f}"
    )
    for depth in volume.depth.values[[3, 10, 20, 40]]:
        name = f"{depth:.3g}{maps[0].paths.units}.png"
        _draw(tomography.plot_slice(volume, depth), out / "slices" / name)
        if "vsh_vs" in volume:
            _draw(tomography.plot_slice(volume, depth, show="vsh_vs"), out / "slices" / f"anisotropy-{name}")
    grid = Grid.of(volume)
    west, east, south, north = grid.extent
    row, column = np.median(np.nonzero(done), axis=1).astype(int)
    x = grid.east[column]
    y = grid.north[row]
    lines = {"west-east": ((west, y), (east, y)), "south-north": ((x, south), (x, north))}
    if grid.surface.is_sphere and east - west > 90:
        return  # a great circle would stray far from such a row of cells
    for name, ends in lines.items():
        start, end = (grid.surface.east_north(*place) for place in ends)
        _draw(tomography.plot_section(volume, start, end), out / f"section-{name}.png")
