"""The printed output of Geopsy, CPS and MINEOS, read without the package's own parsers."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tests.reference.earths import earth_of

WAVES = {"L": "love", "R": "rayleigh"}
KINDS = {"C": "phase", "U": "group", "G": "attenuation"}


def geopsy_models(data):
    """Each model's layers, and its (period, velocity) for each wave and mode, in km and km/s."""
    folder, layers, curves = data / "ref-geopsy", defaultdict(list), defaultdict(lambda: defaultdict(list))
    for name in ("gm", "dc"):
        for line in (folder / f"tar12_ln7_v342_m100_{name}.txt").read_text().splitlines():
            if found := re.match(r"# Layered model (\d+)", line):
                model = found[1]
            elif found := re.match(r"# \d+ (\w+) dispersion", line):
                wave = found[1].lower()
            elif found := re.match(r"# Mode (\d+)", line):
                mode = int(found[1])
            elif not line.startswith("#") and len(row := np.array(line.split(), float)) == 4:
                layers[model].append(row / 1000)
            elif not line.startswith("#") and len(row) == 2:
                curves[model][wave, mode].append(1 / row / [1, 1000])
    return [
        (layers[model], {key: np.transpose(rows) for key, rows in curves[model].items()}) for model in layers
    ]


def cps_earth(path, *, elastic=False):
    """The earth of a MODEL.01 file, down to any fluid core."""
    rows = np.loadtxt(path, skiprows=12)
    rows = rows[: np.argmax(np.append(rows[:, 2], 0) < 0.01)]
    with np.errstate(divide="ignore"):
        qp, qs = np.where(rows[:, 4:6] > 1, rows[:, 4:6], 1 / rows[:, 4:6]).T
    quality = {} if elastic or not rows[:, 4:6].any() else {"qp": qp, "qs": qs}
    return earth_of(rows[:, :4], spherical="SPHERICAL" in path.read_text(), **quality)


def branches(path, columns):
    """Chosen columns of a table whose rows hold a wave, a kind and a mode, for each of those."""
    found = defaultdict(list)
    for line in path.read_text().splitlines():
        if row := re.match(r"(?:SURF96)? ([LR]) ([CUG]) [TX]? *(\d+) (.*)", line):
            found[WAVES[row[1]], KINDS[row[2]], int(row[3])].append(row[4].split())
    return {key: np.array(rows, float).T[list(columns)] for key, rows in found.items()}


class Partials(NamedTuple):
    """One datum of srfpar96, and its derivatives by vp, vs, thickness, 1/Qp and 1/Qs as rows."""

    wave: str
    kind: str
    mode: int
    period: float
    value: float
    derivatives: np.ndarray


def srfpar_blocks(path):
    """Every datum of an srfpar96 file."""
    lines = [line.split() for line in path.read_text().splitlines()]
    for first in range(0, len(lines), 6):
        wave, kind, mode, period, _, value = lines[first][:6]
        names = list(WAVES.values())[int(wave) - 1], list(KINDS.values())[int(kind) - 1]
        yield Partials(
            *names, int(mode) - 1, float(period), float(value), np.array(lines[first + 1 : first + 6], float)
        )


def srfker_blocks(path):
    """Whether each table of an srfker96 file is anelastic, its wave, period and mode, and its columns."""
    for block in re.split(r"\s*_{10,}\s*", path.read_text().strip("_ \n")):
        title, header, *rows = block.strip().splitlines()
        found = re.match(r"(\w+) +(\w+) wave: +Period= *(\S+) Mode = *(\d+)", title)
        columns = dict(zip(header.lower().split(), np.loadtxt(rows).T, strict=True))
        yield found[1] == "Anelastic", found[2].lower(), float(found[3]), int(found[4]), columns


def srder_blocks(path):
    """The mode, the scalars and the columns of each eigenfunction table of sregn96."""
    for block in path.read_text().split("MODE #")[1:]:
        mode, first, second, header, *rows = block.splitlines()
        scalars = {name: float(value) for name, value in re.findall(r"(\w+) *= *(\S+)", first + second)}
        # Fortran drops the E from an exponent of three digits.
        rows = [re.sub(r"(\d)([-+]\d{3})", r"\1E\2", row) for row in rows if re.match(r" +\d+ ", row)]
        yield int(mode), scalars, dict(zip(header.split(), np.loadtxt(rows).T, strict=True))
