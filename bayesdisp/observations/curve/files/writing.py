"""Write a curve in our own formats or another program's."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from bayesdisp.core import checks
from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.atomic import replacing
from bayesdisp.io.formats import choose_format
from bayesdisp.observations.curve.files import curve_csv, dinver, surf96, swprepost, target

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

_VELOCITIES = ("phase", "group")


class _Format(NamedTuple):
    """A writer, and what its format can hold."""

    dump: Callable[["Curve"], str | bytes]
    kinds: tuple[str, ...]
    several_branches: bool


_FORMATS = {
    "csv": _Format(curve_csv.dump, checks.KINDS, True),
    "surf96": _Format(surf96.dump, (*_VELOCITIES, "attenuation"), True),
    "dinver": _Format(partial(dinver.dump, version=3), _VELOCITIES, False),
    "dinver2": _Format(partial(dinver.dump, version=2), _VELOCITIES, False),
    "target": _Format(partial(target.dump, version=3), _VELOCITIES, True),
    "target2": _Format(partial(target.dump, version=2), _VELOCITIES, True),
    "swprepost": _Format(swprepost.dump, ("phase",), False),
}
_SUFFIXES = {".nc": "netcdf", ".target": "target"} | dict.fromkeys((".dsp", ".disp", ".surf96"), "surf96")


def write_curve(curve: "Curve", path: FilePath, format: str | None) -> None:
    """The work of ``Curve.save``."""
    format = choose_format(path, format, [*_FORMATS, "netcdf"], _SUFFIXES)
    if format == "netcdf":
        from bayesdisp.io import netcdf

        netcdf.save(curve, path)
        return
    _require_fit(curve, format)
    content = _FORMATS[format].dump(curve)
    if format != "csv" and curve.covariance is not None:
        warn(f"{path} keeps each sigma but not the covariance. Save as .csv or .nc to keep it.")
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def _require_fit(curve: "Curve", format: str) -> None:
    _, kinds, several_branches = _FORMATS[format]
    branches = [branch[:3] for branch in curve._branches()]
    for _, kind, _ in branches:
        if kind not in kinds:
            raise ValueError(
                f"format={format!r} cannot hold rows of kind {kind!r}. Save as .csv, or save "
                f"curve[curve.kind != {kind!r}]."
            )
    if len(branches) > 1 and not several_branches:
        raise ValueError(
            f"format={format!r} holds one wave, kind and mode, and this curve has {len(branches)}. Save each "
            "to its own file, as in curve[curve.mode == 0], or save a .target."
        )
