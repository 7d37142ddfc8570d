"""Travel times from formulas and brute force, which share no code with the engine."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize


def gradient_time(a, b, speed_at_origin, gradient):
    """Time between points (..., 3) where speed is linear in position."""
    a, b, gradient = np.asarray(a, float), np.asarray(b, float), np.asarray(gradient, float)
    size = np.linalg.norm(gradient)
    product = (speed_at_origin + a @ gradient) * (speed_at_origin + b @ gradient)
    return np.arccosh(1 + size**2 * np.sum((a - b) ** 2, axis=-1) / (2 * product)) / size


def through_seafloor(shot, seafloor, rock_time, water_km_s=1.5, reach_km=3.0, step_km=0.02):
    """The least time over every place where a straight water leg can meet the seafloor."""

    def total(x, y):
        entry = np.stack(np.broadcast_arrays(x, y, seafloor(x, y)), axis=-1)
        return np.linalg.norm(entry - shot, axis=-1) / water_km_s + rock_time(entry)

    offsets = np.arange(-reach_km, reach_km, step_km)
    x, y = np.meshgrid(shot[0] + offsets, shot[1] + offsets)
    best = np.argmin(total(x, y))
    start = np.array([x.flat[best], y.flat[best]])
    simplex = start + step_km * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-6}
    return minimize(lambda p: float(total(*p)), start, method="Nelder-Mead", options=options).fun


def abyssal_hills(x_km, y_km, rms_km, seed, mean_km=2.5):
    """A synthetic rough seafloor with wavelengths of 0.6 to 6 km: its depths and a function."""
    rng = np.random.default_rng(seed)
    wavelength = np.geomspace(0.6, 6, 30)
    heading, phase = rng.uniform(0, 2 * np.pi, (2, 30))
    x, y = np.meshgrid(x_km, y_km, indexing="ij")
    along = x[..., None] * np.cos(heading) + y[..., None] * np.sin(heading)
    relief = np.sum(wavelength * np.sin(2 * np.pi * along / wavelength + phase), axis=-1)
    depth = mean_km + rms_km * relief / relief.std()
    if len(y_km) == 1:
        return depth, lambda x, y=0: np.interp(x, x_km, depth[:, 0])
    table = RegularGridInterpolator((x_km, y_km), depth, bounds_error=False, fill_value=mean_km + 1)
    return depth, lambda x, y: table((x, y))


def layered_ray(slowness, depth_km, speed_km_s):
    """Range and time of a ray crossing once through linear layers, stopping where it turns."""
    reach = time = 0.0
    for n in range(len(depth_km) - 1):
        thickness, upper, lower = depth_km[n + 1] - depth_km[n], speed_km_s[n], speed_km_s[n + 1]
        if upper * slowness >= 1:
            break
        if thickness == 0:
            continue
        above = np.sqrt(1 - (slowness * upper) ** 2)
        if upper == lower:
            reach += thickness * slowness * upper / above
            time += thickness / (upper * above)
            continue
        gradient, lower = (lower - upper) / thickness, min(lower, 1 / slowness)
        below = np.sqrt(max(1 - (slowness * lower) ** 2, 0))
        reach += (above - below) / (slowness * gradient)
        time += np.log(lower * (1 + above) / (upper * (1 + below))) / gradient
    return np.array([reach, time])
