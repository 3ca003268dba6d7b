"""Receiver functions by another route: eigenvectors of the elastic equations, at real frequencies."""

import numpy as np

import bayesdisp as bd

TIMES = -5 + 0.1 * np.arange(500)


def _system(vp, vs, density, p):
    """A in d/dz (ux, uz, tx, tz) = -iω A (ux, uz, tx, tz), with tractions over -iω."""
    mu, modulus = density * vs**2, density * vp**2
    ratio = 1 - 2 * mu / modulus
    matrix = np.zeros((*np.shape(mu), 4, 4), complex)
    matrix[..., 0, 1] = matrix[..., 3, 2] = -p
    matrix[..., 1, 0] = matrix[..., 2, 3] = -p * ratio
    matrix[..., 0, 2] = 1 / mu
    matrix[..., 1, 3] = 1 / modulus
    matrix[..., 2, 0] = density - p**2 * modulus * (1 - ratio**2)
    matrix[..., 3, 1] = density
    return matrix


def radial_over_vertical(earth, times, slowness, gauss, length=2**14):
    """Nothing is damped, so ``length`` samples must outlast the ringing."""
    delta = times[1] - times[0]
    omega = 2 * np.pi * np.fft.rfftfreq(length, delta)
    omega = np.maximum(omega[omega < 8 * gauss], 1e-9)
    motion = np.eye(4)[:, :2]
    for layer, (vp, vs) in enumerate(zip(earth.vp, earth.vs, strict=True)):
        if earth.qs is not None:
            creep = np.log(omega / (2 * np.pi * earth.reference_frequency)) / np.pi + 0.5j
            vp, vs = vp * (1 + creep / earth.qp[layer]), vs * (1 + creep / earth.qs[layer])
        vertical, vectors = np.linalg.eig(_system(vp, vs, earth.density[layer], slowness))
        order = np.argsort(vertical.real)  # the upgoing S wave is first
        vertical = np.take_along_axis(vertical, order, -1)
        vectors = np.take_along_axis(vectors, order[..., None, :], -1)
        waves = np.linalg.inv(vectors) @ motion
        if layer < earth.thickness.size:
            phases = np.exp(-1j * omega[:, None] * vertical * earth.thickness[layer])
            motion = vectors @ (phases[..., None] * waves)
    spectrum = waves[..., 0, 1] / waves[..., 0, 0] * np.exp(1j * omega * times[0] - (omega / gauss) ** 2 / 4)
    return np.fft.irfft(spectrum, length)[: times.size] / delta


def coloured_noise(random, gauss, size, times=TIMES):
    """Of about this size. It rings at 0.3 Hz and dies away with time, which the Gaussian's law does not."""
    omega = 2 * np.pi * np.fft.rfftfreq(4096, times[1] - times[0])
    colour = (1 + 3 * np.exp(-((omega - 1.9) ** 2))) * np.exp(-((omega / gauss) ** 2) / 4)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(4096)) * colour)
    return size * noise[: times.size] / noise.std() / np.sqrt(0.5 + np.maximum(times, 0) / 20)


def noisy_trace(earth, random, slowness=0.06, gauss=2.0, size=0.01):
    exact = radial_over_vertical(earth, TIMES, slowness, gauss, length=2**12)
    samples = exact + coloured_noise(random, gauss, size)
    return bd.ReceiverFunction(samples, TIMES, slowness=slowness, gauss=gauss, scale=1)
