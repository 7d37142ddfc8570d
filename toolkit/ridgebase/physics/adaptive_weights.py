"""Thomson's adaptive weights, iterated to convergence at every frequency."""

import numpy as np

from ridgebase.physics.arrays import Floats, compiled

_PLAIN_STEPS = 3


@compiled(fastmath={"reassoc", "contract", "arcp"})
def adaptive_weights(eigenpower: Floats, eigenvalues: Floats, broadband: Floats) -> Floats:
    """Weights that sum to 1 over the tapers, shaped like ``eigenpower`` (window, taper, frequency).

    ``broadband`` is each window's mean power, which sets how much a taper can leak. The fixed
    point is approached from the first two tapers; once it is near, Newton steps finish the job.
    """
    windows, tapers, bins = eigenpower.shape
    weights = np.empty_like(eigenpower)
    leak = np.maximum(1 - eigenvalues, 1e-16) / eigenvalues
    level, total, mean = np.empty(bins), np.empty(bins), np.empty(bins)
    for row in range(windows):
        power = eigenpower[row]
        scale = 1 / broadband[row] if broadband[row] > 0 else 0.0
        for j in range(bins):
            level[j] = 0.5 * scale * (power[0, j] + power[min(1, tapers - 1), j])
        for _ in range(_PLAIN_STEPS):
            total[:] = 0.0
            mean[:] = 0.0
            for k in range(tapers):
                for j in range(bins):
                    weight = 1 / (eigenvalues[k] * (level[j] + leak[k]) ** 2)
                    total[j] += weight
                    mean[j] += weight * power[k, j]
            for j in range(bins):
                level[j] = scale * mean[j] / total[j]
        for j in range(bins):
            now = level[j]
            for _ in range(1000):
                s0 = s1 = d0 = d1 = 0.0
                for k in range(tapers):
                    inverse = 1 / (now + leak[k])
                    weight = inverse * inverse / eigenvalues[k]
                    s0 += weight
                    s1 += weight * power[k, j]
                    d0 += weight * inverse
                    d1 += weight * inverse * power[k, j]
                step = scale * s1 / s0 - now
                slope = 2 * scale * (s1 * d0 - d1 * s0) / (s0 * s0)
                if slope < 0.95 and abs(step) < 0.2 * now * (1 - slope):
                    step /= 1 - slope
                now += step
                if not abs(step) > 1e-5 * now:
                    break
            level[j] = now
        total[:] = 0.0
        for k in range(tapers):
            for j in range(bins):
                weights[row, k, j] = 1 / (eigenvalues[k] * (level[j] + leak[k]) ** 2)
                total[j] += weights[row, k, j]
        for k in range(tapers):
            for j in range(bins):
                weights[row, k, j] /= total[j]
    return weights
