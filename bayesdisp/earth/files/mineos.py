"""The card decks of MINEOS: knots from the centre up, in SI units, with linear change between them."""

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.earth.files.layers import Layers, require_few
from bayesdisp.io.tables.cells import fields, numbers, split_fields
from bayesdisp.io.text import TextFile, count_numbers
from bayesdisp.io.values import require

_COLUMNS = ("radius", "density", "vpv", "vsv", "Qkappa", "Qmu", "vph", "vsh", "eta")


def recognises(file: TextFile) -> bool:
    """Whether it opens with three flags, three or four counts, and a knot."""
    return _start(file) is not None


def _start(file: TextFile) -> int | None:
    widths = [len(cells) * (count_numbers(cells) == len(cells)) for cells in map(fields, file.content[:8])]
    return next((i for i in range(len(widths)) if widths[i : i + 3] in ([3, 3, 9], [3, 4, 9])), None)


def _between(knots: Array, tops: NDArray[np.intp]) -> Array:
    """The mean of each of these knots and the next."""
    return (knots[..., tops] + knots[..., tops + 1]) / 2


def parse(file: TextFile, units: str | None) -> list[Layers]:
    """A uniform layer between each two knots, with their mean slownesses, density and 1/Q.

    A deck gives Q in compression and in shear. That of P waves is 1/Qp = s/Qμ + (1 − s)/Qκ, where
    s = (4/3) (vs/vp)².
    """
    flags, counts, *data = file.content[_start(file) :]
    require_few(file, len(data))
    is_anisotropic, period, _ = (file.number(flags.number, "flag", cell) for cell in fields(flags))
    if file.number(counts.number, "count", fields(counts)[0]) != len(data):
        raise file.error(counts.number, f"{len(data)} knots follow. Correct the count that starts this line.")
    rows = split_fields(data)[::-1]
    lines = [row.line for row in rows]
    table = np.array([numbers(file, row, _COLUMNS) for row in rows])
    radius, density, vp, vs, q_kappa, q_mu, vph, vsh, eta = table.T
    is_anisotropic = is_anisotropic and ((vp != vph) | (vs != vsh) | (eta != 1)).any()
    require(file, lines, "vpv", vp, vp > 0, "positive. Correct this line")
    thickness = -np.diff(radius)
    tops = np.flatnonzero(thickness)
    if not tops.size:
        raise file.error(lines[0], "Every knot has the same radius. Correct them.")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        bulk, shear = (np.where(q == 0, 0, 1 / q) for q in (q_kappa, q_mu))
        share = 4 / 3 * (vs / vp) ** 2  # of shear in the P-wave modulus
        knots = np.array([1e3 / vp, 1e3 / vs, density / 1e3, share * shear + (1 - share) * bulk, shear])
        p_slowness, s_slowness, density, p_loss, s_loss = _between(knots, tops)
        vp, vs, qp, qs = 1 / np.array([p_slowness, s_slowness, p_loss, s_loss])
        vph, vsh = (1e-3 / _between(1 / speed, tops) for speed in (vph, vsh))
    columns = {"thickness": thickness[tops] / 1e3, "vp": vp, "vs": vs, "density": density, "qp": qp, "qs": qs}
    if is_anisotropic:
        columns |= {"vp": vph, "vsh": vsh, "vpv": vp, "eta": _between(eta, tops)}
    layers = Layers([lines[top] for top in tops], columns, "km", True)
    layers.reference_frequency = 1 / period if period > 0 else 1.0
    layers.notes.append("Each interval between two knots became a uniform layer, with their mean properties.")
    if period <= 0 and s_loss.any():
        layers.notes.append("It has Q but no reference period, so its velocities were taken to hold at 1 Hz.")
    return [layers]
