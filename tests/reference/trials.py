"""How far the solver is from the independent references, for one earth, period, wave and mode."""

import numpy as np

import bayesdisp as bd
from tests.reference import elements
from tests.reference.earths import earth_of, log_jacobian
from tests.reference.propagator import Problem


def numbering_error(layers, period, wave, mode, speed):
    """The relative distance from the spectral elements' mode of that number, at the same wavenumber.

    For a mode that is said not to exist, it is how far that mode lies below the half-space's vs.
    """
    trial = speed if np.isfinite(speed) else layers[-1][2]
    found = elements.phase_velocities(layers, period, trial, wave, mode + 1)[mode] / trial - 1
    return abs(found) if np.isfinite(speed) else max(-found, 0.0)


def precision_errors(layers, period, wave, mode):
    """Errors against high precision: of c and U relatively, and of ∂ln c/∂ln θ by adjoint and by energy."""
    earth = earth_of(layers)
    result = bd.sensitivity(earth, [period], wave, mode)
    problem, speed = Problem(layers, period, result.value[0], wave), result.value[0]
    partials, dispersion = problem.log_partials()
    return {
        "phase velocity": abs(float(problem.root() / speed - 1)),
        "group velocity": abs(
            bd.group_velocity(earth, [period], wave, mode)[0] * (1 - dispersion) / speed - 1
        ),
        "adjoint partials": np.abs(log_jacobian(result)[0] / speed - partials).max(),
        "energy partials": np.abs(energy_partials(earth, [period], wave, mode)[0] - partials).max(),
    }


def energy_partials(earth, periods, wave, mode):
    """∂ln c/∂ln θ from Russell's energy integrals, as (period, property, layer)."""
    from bayesdisp.forward.mode import Mode

    found = Mode(earth, 2 * np.pi / np.asarray(periods, float), int(wave == "love"), mode)
    partials = found.shapes.log_partials(found.shapes.layer_products(), slice(None), found.energy)
    partials[0, -1] = 0  # the half-space has no thickness
    return found.everywhere(partials)


def ellipticity_errors(layers, period, mode):
    """Errors against high precision of the angle arctan(H/V), and of its derivatives by ln θ."""
    earth = earth_of(layers)
    result = bd.sensitivity(earth, [period], mode=mode, kind="ellipticity")
    problem = Problem(layers, period, bd.phase_velocity(earth, [period], mode=mode)[0])
    ratio = float(problem.ellipticity())
    slopes = problem.ellipticity_log_partials() / (1 + ratio**2)
    error = np.abs(log_jacobian(result)[0] / (1 + result.value[0] ** 2) - slopes).max()
    return {
        "ellipticity angle": abs(result.value[0] - ratio) / (1 + ratio**2),
        "ellipticity partials": error / max(np.abs(slopes).max(), 1),
    }


def disba_velocities(layers, periods, mode, kind="phase"):
    """disba's Rayleigh velocities with a fine step, and NaN where it finds none."""
    import disba

    solver = disba.PhaseDispersion if kind == "phase" else disba.GroupDispersion
    curve = solver(*np.array(layers, float).T.copy(), dc=0.0005)(periods, mode=mode)
    return np.where(np.isin(periods, curve.period), np.interp(periods, curve.period, curve.velocity), np.nan)
