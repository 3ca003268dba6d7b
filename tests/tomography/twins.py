"""Synthetic twins of the tests in Yanovskaya's two papers, with data that owe nothing to the package."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import newton

import bayesdisp as bd
from bayesdisp.tomography.equations.design import deflection_terms

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def along(ends):
    """x and y at Gauss's points of straight paths, as (path, point)."""
    share = (_NODES + 1) / 2
    return (ends[:, [k]] + share * (ends[:, [k + 2]] - ends[:, [k]]) for k in (0, 1))


def mean(values):
    return values @ _WEIGHTS / 2


def unit_vectors(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def great_circles(ends):
    """Unit vectors at Gauss's points of great circles, as (path, point, axis)."""
    a, b = unit_vectors(*ends.T[:2])[:, None], unit_vectors(*ends.T[2:])[:, None]
    arc, share = np.arccos((a * b).sum(-1, keepdims=True)), (_NODES[:, None] + 1) / 2
    return (np.sin((1 - share) * arc) * a + np.sin(share * arc) * b) / np.sin(arc)


def pairs(stations):
    return np.array([[*a, *b] for a, b in itertools.combinations(stations, 2)])


def global_ends(count, random):
    lat, lon = np.degrees(np.arcsin(random.uniform(-1, 1, (2, count)))), random.uniform(-180, 180, (2, count))
    return np.column_stack([lat[0], lon[0], lat[1], lon[1]])


def blobs(x, y):
    """A fast and a slow anomaly of 3 % in a square from −500 to 500."""
    return 0.03 * (
        np.exp(-((x - 170) ** 2 + (y - 100) ** 2) / (2 * 150**2))
        - np.exp(-((x + 180) ** 2 + (y + 130) ** 2) / (2 * 150**2))
    )


def blob_paths(count=300, noise=0.005, seed=0, **labels):
    random = np.random.default_rng(seed)
    ends = random.uniform(-500, 500, (count, 4))
    velocity = 3 / mean(1 / (1 + blobs(*along(ends))))
    return bd.Paths.on_plane(*ends.T, velocity + random.normal(0, noise, count), **labels)


def correlation(result, truth, where=None):
    where = result.rays > 0 if where is None else where
    return np.corrcoef(result.velocity[where], truth(*np.meshgrid(result.x, result.y))[where])[0, 1]


def section_4_velocity(x, y, omega):
    """Eq. 6.97."""
    return 1.5 * (3 - np.arctan(2 * omega**1.5 * (1 + np.exp(-((x / 1000) ** 2) - 3 * (y / 1000) ** 2))))


def section_4_paths(seed=0):
    """28 paths among 8 stations, 3 to 5 times on each, 100 in all, and phase times on only 4 paths."""
    random = np.random.default_rng(seed)
    turn = np.arange(8) * np.pi / 4 + random.uniform(-0.2, 0.2, 8)
    ends = pairs(random.uniform(800, 1000, (8, 1)) * np.column_stack([np.cos(turn), np.sin(turn)]))
    counts = random.permutation([3] * 15 + [4] * 10 + [5] * 3)
    path = np.repeat(np.arange(28), counts)
    omega = np.concatenate([np.linspace(0.2, 0.5, count) for count in counts])[:, None]
    is_phase = np.isin(path, random.choice(28, 4, replace=False))
    x, y = along(ends[path])
    ahead, behind = ((omega + step) / section_4_velocity(x, y, omega + step) for step in (1e-5, -1e-5))
    slowness = np.where(is_phase, mean(1 / section_4_velocity(x, y, omega)), mean((ahead - behind) / 2e-5))
    time = slowness * np.hypot(*(ends[path, 2:] - ends[path, :2]).T)
    kind = np.where(is_phase, "phase", "group")
    return bd.Paths.on_plane(*ends[path].T, time=time, period=2 * np.pi / omega[:, 0], kind=kind)


def shoot(velocity, start, end):
    """The travel time of the true ray, and the degrees by which it arrives clockwise of the straight line."""
    start, span = np.asarray(start, float), np.subtract(end, start)
    length = np.hypot(*span)
    ahead, right = span / length, np.array([span[1], -span[0]]) / length
    probes = np.array([0 * ahead, ahead, -ahead, right, -right]) * length * 1e-5

    def slope(distance, state):
        offset, angle, _ = state
        speed = velocity(*(start + distance * ahead + offset * right + probes).T)
        forward, across = (speed[[1, 3]] - speed[[2, 4]]) / (2e-5 * length * speed[0])
        return np.tan(angle), forward * np.tan(angle) - across, 1 / (speed[0] * np.cos(angle))

    def land(angle):
        return solve_ivp(slope, (0, length), [0, angle, 0], rtol=1e-7, atol=1e-9, method="DOP853").y[:, -1]

    _, angle, time = land(newton(lambda angle: land(angle)[0], 0, x1=0.01, tol=1e-7))
    return time, np.degrees(angle)


def traced_paths(velocity, ends):
    time, anomaly = np.array([shoot(velocity, row[:2], row[2:]) for row in ends]).T
    return bd.Paths.on_plane(*ends.T, time=time, azimuth_anomaly=anomaly)


def azimuth_layout(receivers=25, seed=0):
    """Sources in the four corners, as in the second paper, and receivers all over."""
    places = np.random.default_rng(seed).uniform(-450, 450, (receivers, 2))
    return np.array([[x, y, *place] for x in (-500, 500) for y in (-500, 500) for place in places])


def anisotropic_paths(fast_axis, seed=0, count=400, strength=0.02):
    """The blobs, with this anisotropy from slowest to fastest, about an axis that depends on place."""
    random = np.random.default_rng(seed)
    ends = random.uniform(-500, 500, (count, 4))
    x, y = along(ends)
    azimuth = np.arctan2(*(ends[:, 2:] - ends[:, :2]).T)[:, None]
    local = 1 + blobs(x, y) + strength / 2 * np.cos(2 * (azimuth - np.radians(fast_axis(x, y))))
    return bd.Paths.on_plane(*ends.T, 3 / mean(1 / local) + random.normal(0, 0.005, count))


def section_4_scores(seed):
    """At the paper's four frequencies, the correlations and rms errors of the joint and phase-only maps."""
    paths = section_4_paths(seed)
    grid = {"period": 20, "spacing": 25, "extent": (-1000, 1000, -1000, 1000)}
    fits = [bd.tomography.invert(part, **grid) for part in (paths, paths[paths.kind == "phase"])]
    scores = []
    for omega in (0.21, 0.28, 0.42, 0.5):
        truth, crossed = section_4_velocity(*np.meshgrid(fits[0].x, fits[0].y), omega), fits[0].rays > 0
        maps = [fit.at_period(2 * np.pi / omega).velocity[crossed] for fit in fits]
        errors = [np.sqrt(np.mean((found - truth[crossed]) ** 2)) for found in maps]
        scores.append([np.corrcoef([truth[crossed], *maps])[0, 1:], errors])
    return np.array(scores)


def linear_anomalies(paths, slowness):
    """The package's azimuth anomalies in degrees, for relative slowness as a function of places in space."""
    rays = paths._rays()
    (samples,) = rays.samples(10)
    weight, right, left = deflection_terms(rays, samples, 1)
    return np.degrees(samples.summing(weight) @ (slowness(right) - slowness(left)))


def azimuth_error(traced):
    """Their rms departure from those of rays traced through the blobs, as a share of the latter's rms."""
    linear = linear_anomalies(traced, lambda points: 1 / (1 + blobs(points[:, 0], points[:, 1])) - 1)
    return np.linalg.norm(linear - traced.azimuth_anomaly) / np.linalg.norm(traced.azimuth_anomaly)


def random_field(random, smooth):
    """300 waves: of Gaussian covariance, or as rough as the smoothness prior expects."""
    if smooth:
        wavenumber = random.normal(0, 1 / 150, (2, 300))
    else:  # equal power in each octave from 25 to 5000 km
        turn = random.uniform(0, 2 * np.pi, 300)
        wavenumber = (
            2 * np.pi / np.exp(random.uniform(np.log(25), np.log(5000), 300)) * [np.cos(turn), np.sin(turn)]
        )
    phase = random.uniform(0, 2 * np.pi, 300)
    return lambda x, y: 0.02 * np.sqrt(2 / 300) * np.cos(np.stack([x, y], -1) @ wavenumber + phase).sum(-1)


def coverage(seed, count, basis, **options):
    """In one random earth, the shares that 90 % intervals hold: of true velocities over about a triangle of
    the default mesh, of new measurements, and of true velocities at points.
    """
    random = np.random.default_rng(seed)
    field = random_field(random, smooth=basis == "gaussian")
    ends, places = random.uniform(-500, 500, (count + 100, 4)), random.uniform(-450, 450, (2, 200))
    measured = 3 / (1 + mean(field(*along(ends)))) + random.normal(0, 0.01, len(ends))
    paths = bd.Paths.on_plane(*ends.T, measured)
    result = bd.tomography.invert(paths[100:], basis=basis, spacing=100, **options)
    (velocity, sigma), new = result.at(*places), result.predict(paths[:100])
    patch = np.mean([field(places[0] + x, places[1] + y) for x in (-8, 0, 8) for y in (-8, 0, 8)], axis=0)
    over_patches, at_points = ((velocity - 3 / (1 + truth)) / sigma for truth in (patch, field(*places)))
    errors = over_patches, (new.velocity - measured[:100]) / new.sigma, at_points
    return [np.mean(np.abs(error) < 1.645) for error in errors]


def crust(x, y):
    """vs of two layers of 10 and 20 km, and of the mantle."""
    return np.stack(np.broadcast_arrays(3 * (1 + 2 * blobs(x, y)), 3.7 * (1 - blobs(y, x)), 4.5), -1)


def crust_paths(periods, stations=14, seed=0, vs=crust):
    """Phase velocities between stations on that crust, with noise of 0.01 km/s."""
    random = np.random.default_rng(seed)
    ends, axis = pairs(random.uniform(-500, 500, (stations, 2))), np.linspace(-500, 500, 21)
    columns = vs(*np.meshgrid(axis, axis, indexing="ij")).reshape(-1, 3)
    local = np.array([bd.phase_velocity(bd.Earth([10, 20], column), periods) for column in columns])
    slowness = RegularGridInterpolator((axis, axis), 1 / local.reshape(21, 21, -1))(tuple(along(ends)))
    velocity = 1 / mean(slowness.transpose(0, 2, 1)).ravel()
    noisy, rows = random.normal(velocity, 0.01), np.repeat(ends, len(periods), axis=0)
    return bd.Paths.on_plane(*rows.T, noisy, period=np.tile(periods, len(ends)))


def crust_model(curve):
    import pymc as pm

    with pm.Model() as model:
        bd.observe("curve", bd.Earth([10, 20], pm.Uniform("vs", [2.4, 3.2, 4.2], [3.6, 4.2, 4.9])), curve)
    return model
