"""The cost of anisotropic layers beside that of isotropic ones: one thread, through the public functions.

./run python -m tests.benchmarks.anisotropy
"""

from functools import partial

import bayesdisp as bd
from tests.benchmarks.solver import LAYERS, PERIODS, earth_of, least_times

CASES = {
    "Rayleigh phase": bd.phase_velocity,
    "Rayleigh mode 2": partial(bd.phase_velocity, mode=2),
    "Rayleigh phase, derivatives": bd.sensitivity,
    "Rayleigh group, derivatives": partial(bd.sensitivity, kind="group"),
    "Love phase": partial(bd.phase_velocity, wave="love"),
    "Love phase, derivatives": partial(bd.sensitivity, wave="love"),
}

#: Options of both earths, and η. The largest makes every layer's SV slowness surface concave.
EARTHS = {"": ({}, 0.92), ", Q, sphere": ({"qs": 100.0, "spherical": True}, 0.92), ", concave": ({}, 1.5)}

if __name__ == "__main__":
    for label, (options, eta) in EARTHS.items():
        for name, function in CASES.items():
            cells = []
            for count in LAYERS:
                plain = earth_of(count).replace(**options)
                earths = plain, plain.replace(vsh_vs=1.05, vpv=0.97 * plain.vp, eta=eta)
                times = least_times(*(partial(function, earth, PERIODS) for earth in earths))
                cells.append(f"{count} layers {1e6 * times[1]:6.1f} µs, {times[1] / times[0]:.2f} times")
            print(f"{name + label:40}", *cells, sep="   ")
