"""The linear response of the layers to SH waves that arrive vertically."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.earth.model import Earth
from bayesdisp.site.ground import Site, ground_of

#: Where a resonance is sought, in cycles for each travel time through the layers. One layer's is at 0.25.
_CYCLES = np.geomspace(0.01, 10, 400)
_ZOOM = np.linspace(-1, 1, 21)
_ZOOMS = 5


@may_be_slow("Amplifying")
def transfer_function(earth: Site, frequencies: ArrayLike, damping: ArrayLike = 0.02) -> Array:
    r"""The amplitude of the motion at the surface over that on an outcrop of the half-space.

    The response is linear, so it holds for weak shaking. The shear modulus is
    $\rho v_s^2 (\sqrt{1 - 4\xi^2} + 2i\xi)$ at every frequency. For one layer of thickness $H$ this gives

    $$|F(\omega)| = \frac{1}{|\cos kH + i \alpha \sin kH|},$$

    where $k$ is the layer's complex wavenumber and $\alpha$ its impedance over that of the half-space. The
    earth's Q, and any water above it, play no part.

    Parameters
    ----------
    earth
        An ``Earth`` of one or many, or a result.
    frequencies
        In hertz.
    damping
        The ratio ξ, so 2 % is 0.02: one for all, or one for each layer and the half-space.

    Returns
    -------
    ndarray
        As (frequency,) for one earth, and (earth, frequency) for many.

    References
    ----------
    Kramer (1996), Geotechnical Earthquake Engineering, section 7.2.1.

    Examples
    --------
    >>> import bayesdisp as bd
    >>> earth = bd.Earth([20], [200, 1200], density=2000, units="m")
    >>> bd.site.transfer_function(earth, [0, 2.5], damping=0).round(3)
    array([1., 6.])
    """
    frequencies = checks.vector("frequencies", frequencies)
    is_good = np.isfinite(frequencies) & (frequencies >= 0)
    checks.require("frequencies", frequencies, is_good, "finite, and zero or more", "entry")
    ground = ground_of(earth, "transfer_function")
    count = len(ground.earths.vs) * frequencies.size
    checks.require_at_most("pairs of an earth and a frequency", count, checks.MAX_SAMPLES)
    velocity = _complex_velocity(ground.earths, damping)
    ground.warn_if_base_is_unseen("The transfer function")
    amplitude = _amplitude(ground.earths, velocity, frequencies[None])
    return amplitude[0] if ground.is_single else amplitude


@may_be_slow("Finding the resonance")
def fundamental_frequency(earth: Site, damping: ArrayLike = 0.02) -> Array:
    """f0 in hertz: the lowest peak of ``transfer_function`` that rises above 1, or NaN if it has none.

    For one layer of thickness $H$ on stiffer ground it is near $v_s / 4H$.

    Parameters
    ----------
    earth, damping
        As for ``transfer_function``.

    Returns
    -------
    float or ndarray
        A number for one earth, and one each for many. The peak need not be the highest.

    Examples
    --------
    >>> import bayesdisp as bd
    >>> earth = bd.Earth([20], [200, 1200], density=2000, units="m")
    >>> print(f"{bd.site.fundamental_frequency(earth, damping=0):.2f}")
    2.50
    """
    ground = ground_of(earth, "fundamental_frequency")
    earths = ground.earths
    velocity = _complex_velocity(earths, damping)
    ground.warn_if_base_is_unseen("f0")
    time = (earths.thickness / earths.vs[:, :-1]).sum(axis=1, keepdims=True)
    grid = _CYCLES / np.where(time > 0, time, 1)
    amplitude = _amplitude(earths, velocity, grid)
    inner = amplitude[:, 1:-1]
    is_peak = (inner > amplitude[:, :-2]) & (inner >= amplitude[:, 2:]) & (inner > 1 + 1e-9)
    peak = np.take_along_axis(grid, is_peak.argmax(axis=1, keepdims=True) + 1, axis=1)
    step = np.log(_CYCLES[1] / _CYCLES[0])
    for _ in range(_ZOOMS):
        grid = peak * np.exp(step * _ZOOM)
        best = _amplitude(earths, velocity, grid).argmax(axis=1, keepdims=True)
        peak = np.take_along_axis(grid, best, axis=1)
        step *= _ZOOM[1] - _ZOOM[0]
    found = np.where(is_peak.any(axis=1), peak[:, 0], np.nan)
    return found[0] if ground.is_single else found


def _complex_velocity(earths: Earth, damping: ArrayLike) -> np.ndarray:
    ratios = checks.vector("damping", damping)
    layers = earths.vs.shape[1]
    if ratios.size not in (1, layers):
        raise ValueError(
            f"damping has {ratios.size} entries. Give one, or {layers}: the layers and then the half-space."
        )
    is_good = (ratios >= 0) & (ratios < 0.5)
    checks.require("damping", ratios, is_good, "from 0 to below 0.5, so 2 % is 0.02", "entry")
    return earths.vs * np.sqrt(np.sqrt(1 - 4 * ratios**2) + 2j * ratios)


def _amplitude(earths: Earth, velocity: np.ndarray, frequencies: Array) -> Array:
    """Carry the ratio of the downgoing to the upgoing wave down the layers, so that nothing overflows."""
    impedance = earths.density * velocity
    amplitude = np.ones((len(velocity), frequencies.shape[1]))
    reflection = np.ones(amplitude.shape, complex)
    for layer, thickness in enumerate(earths.thickness.T):
        contrast = (impedance[:, layer] / impedance[:, layer + 1])[:, None]
        passage = np.exp(-2j * np.pi * frequencies * (thickness / velocity[:, layer])[:, None])
        echo = reflection * passage**2
        upgoing = (1 + contrast) + (1 - contrast) * echo
        reflection = ((1 - contrast) + (1 + contrast) * echo) / upgoing
        amplitude *= abs(2 * passage / upgoing)
    return amplitude
