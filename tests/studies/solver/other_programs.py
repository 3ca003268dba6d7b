"""Print the distance from Geopsy, CPS, MINEOS and disba, as docs/reference/accuracy.md quotes it.

./run python -m tests.studies.solver.other_programs
"""

from collections import defaultdict

import numpy as np
import pandas as pd

import bayesdisp as bd
from tests.reference import earths, programs, trials
from tests.reference.earths import earth_of
from tests.reference.files import DATA

CORE_STONELEY = 8.3  # km/s, as seen at the surface


def geopsy_errors(data):
    """The relative error of each phase velocity."""
    return np.concatenate(
        [
            np.abs(bd.phase_velocity(earth_of(layers), periods, *branch) / velocities - 1)
            for layers, curves in programs.geopsy_models(data)
            for branch, (periods, velocities) in curves.items()
        ]
    )


def eigenfunction_errors(data):
    """For each quantity that sregn96 prints, each table's error over the largest value in it."""
    folder, errors, tables = data / "ref-cps/cus-eigen", defaultdict(list), defaultdict(list)
    earth, elastic = (programs.cps_earth(folder / "dCUS.mod", elastic=elastic) for elastic in (False, True))
    for mode, scalars, columns in programs.srder_blocks(folder / "SRDER.TXT"):
        tables[mode].append(scalars | columns)
    for mode, printed in tables.items():
        request = ([table["T"] for table in printed], "rayleigh", mode)
        shapes, partials = (
            bd.eigenfunctions(elastic, *request, depths=earth.depth),
            bd.sensitivity(elastic, *request),
        )
        # sregn96 scales its radial motion and shear stress by the wavenumber after the correction for Q.
        stretch = (shapes.phase_velocity / bd.phase_velocity(earth, *request))[:, None]
        ours = {
            "C": bd.phase_velocity(earth, *request),
            "U": shapes.group_velocity,  # sregn96 corrects c for Q, but not U
            "GAMMA": bd.attenuation(earth, *request),
            "AR": 1 / (2 * shapes.phase_velocity * shapes.group_velocity * shapes.energy[:, 0]),
            "UR": shapes.radial * stretch,
            "UZ": shapes.vertical,
            "TR": shapes.shear_stress * stretch,
            "TZ": shapes.normal_stress,
            "DC/DH": np.pad(partials.thickness, ((0, 0), (0, 1))),
            "DC/DA": partials.vp,
            "DC/DB": partials.vs,
            "DC/DR": partials.density,
        }
        for name, rows in ours.items():
            for row, table in zip(rows, printed, strict=True):
                errors[name].append(np.abs(row - table[name]).max() / np.abs(table[name]).max())
    return errors


def ak135_table(data):
    """Relative differences from MINEOS, and from CPS, whose velocities here have no causal correction.

    Both have a fluid core, where we have a solid half-space. A mode is ``above_core`` if it hardly senses
    that, and is slower than the Stoneley wave on the core, which takes a mode number of its own.
    """
    folder, parts = data / "ref-mineos-ak135", []
    earth, elastic = (
        programs.cps_earth(folder / "tak135sph.mod", elastic=elastic) for elastic in (False, True)
    )
    branches = programs.branches(folder / "17.txt", range(3)) | programs.branches(folder / "12.txt", range(3))
    for (wave, kind, mode), (periods, mineos, cps) in branches.items():
        ours, plain = (bd.sensitivity(one, periods, wave, mode, kind).value for one in (earth, elastic))
        phase = bd.sensitivity(elastic, periods, wave, mode)
        above_core = phase.vs[:, -1] * earth.vs[-1] / phase.value < 1e-5
        above_core &= (wave == "love") | (phase.value < CORE_STONELEY)
        columns = {
            "period": periods,
            "speed": phase.value,
            "above_core": above_core,
            "from_mineos": ours / mineos - 1,
        }
        columns |= {
            "from_cps": (ours if kind == "attenuation" else plain) / cps - 1,
            "cps_from_mineos": cps / mineos - 1,
        }
        parts.append(pd.DataFrame({"wave": wave, "kind": kind, "mode": mode} | columns))
    return pd.concat(parts, ignore_index=True)


def main():
    errors = geopsy_errors(DATA)
    print(f"Geopsy: {errors.size} points, worst {errors.max():.1e}")
    for name, found in eigenfunction_errors(DATA).items():
        print(f"sregn96 {name:6} median {np.median(found):.1e}, worst {max(found):.1e}")
    table = ak135_table(DATA)
    print("ak135, worst difference from CPS above the core:")
    print(table.query("above_core").groupby("kind").from_cps.agg([len, lambda errors: errors.abs().max()]))
    table["band"] = pd.cut(table.period, [0, 30, 100, 200, 350, 600])
    for column in ("from_mineos", "cps_from_mineos"):
        print(f"ak135, worst {column}, in %:")
        worst = table.pivot_table(
            column, ["kind", "wave", "mode"], "band", lambda e: 100 * e.abs().max(), observed=True
        )
        print(worst.round(2).to_string())
    for name, shortest in (("DEEP_OCEAN", 1.5), ("SHELF", 0.5)):
        layers, periods = getattr(earths, name), np.geomspace(shortest, 100, 25)
        ratios = [
            bd.phase_velocity(earth_of(layers), periods, mode=m) / trials.disba_velocities(layers, periods, m)
            for m in (0, 1)
        ]
        print(f"disba, {name}: worst {np.nanmax(np.abs(np.array(ratios) - 1)):.1e}")


if __name__ == "__main__":
    main()
