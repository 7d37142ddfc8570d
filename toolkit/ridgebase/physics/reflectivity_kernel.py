"""The P-SV response of a stack of uniform layers at one frequency and many wavenumbers.

Two independent solutions are carried up from the half-space, and renormalised in each layer to
unit downgoing P and S, so that only decaying exponentials appear. Displacement is
(-U J1, W J0) and traction (-S J1, T J0), with z down. Roots and exponentials are written out so
that the loop over wavenumbers compiles to vector instructions.
"""

import math

import numpy as np

from ridgebase.physics.arrays import Complexes, Floats, compiled

_BLOCK = 64
_FADED = 9.0
_inlined = compiled(forceinline=True, fastmath={"contract"}, _nrt=False)


@_inlined
def _root(z: complex) -> complex:
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * abs(z.imag) / large
    return complex(large if z.real >= 0 else small, small if z.real >= 0 else large)


@_inlined
def _inverse(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@_inlined
def _times(x: float, z: complex) -> complex:
    return complex(x * z.real, x * z.imag)


@_inlined
def _decay(z: complex) -> complex:
    """exp(-z) for a real part that is not negative, to 1e-11."""
    turn = z.imag - 2 * np.pi * np.floor(z.imag * (0.5 / np.pi) + 0.5)
    x = complex((z.real if z.real < 32 else 32.0) * (-1 / 32), turn * (-1 / 32))
    y = _times(1 / 40320, x) + 1 / 5040
    y = (((y * x + 1 / 720) * x + 1 / 120) * x + 1 / 24) * x + 1 / 6
    y = ((y * x + 0.5) * x + 1) * x + 1
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y


@_inlined
def _get(state: Floats, row: int, j: int) -> complex:
    return complex(state[2 * row * _BLOCK + j], state[(2 * row + 1) * _BLOCK + j])


@_inlined
def _put(state: Floats, row: int, j: int, z: complex) -> None:
    state[2 * row * _BLOCK + j] = z.real
    state[(2 * row + 1) * _BLOCK + j] = z.imag


@compiled(fastmath={"contract"}, _nrt=False)
def _climb(
    state: Floats, kp2: complex, ks2: complex, mass: complex, thickness: float, start: bool
) -> None:
    """Carry rows 0-7, (U, W, S, T) twice, to a layer's top. Rows 8-11 get new in terms of old."""
    light, rigidity = _inverse(mass), _times(2.0, mass * _inverse(ks2))
    for j in range(_BLOCK):
        k = state[32 * _BLOCK + j]
        nu, eta, m = _root(k * k - kp2), _root(k * k - ks2), _times(k, rigidity)
        over_nu, over_eta = _inverse(nu), _inverse(eta)
        u1, w1, u2, w2 = _get(state, 0, j), _get(state, 1, j), _get(state, 4, j), _get(state, 5, j)
        a1, b1 = (m * u1 - _get(state, 3, j)) * light, (m * w1 - _get(state, 2, j)) * light
        a2, b2 = (m * u2 - _get(state, 7, j)) * light, (m * w2 - _get(state, 6, j)) * light
        c1, d1 = (_times(k, b1) - w1) * over_nu, (_times(k, a1) - u1) * over_eta
        c2, d2 = (_times(k, b2) - w2) * over_nu, (_times(k, a2) - u2) * over_eta
        scale = _inverse((a1 + c1) * (b2 + d2) - (a2 + c2) * (b1 + d1))
        ep, es = _decay(_times(thickness, nu)), _decay(_times(thickness, eta))
        sp, ss = scale * ep, scale * es
        g11, g12, g21, g22 = (b2 + d2) * sp, -(a2 + c2) * ss, -(b1 + d1) * sp, (a1 + c1) * ss
        pp, ps = ep * ((a1 - c1) * g11 + (a2 - c2) * g21), ep * ((a1 - c1) * g12 + (a2 - c2) * g22)
        sp, ss = es * ((b1 - d1) * g11 + (b2 - d2) * g21), es * ((b1 - d1) * g12 + (b2 - d2) * g22)
        if start:
            pp = ps = sp = ss = 0j
        u1, w1 = _times(k, 1 + pp) + eta * sp, _times(k, sp) - nu * (1 - pp)
        u2, w2 = _times(k, ps) - eta * (1 - ss), _times(k, 1 + ss) + nu * ps
        _put(state, 0, j, u1)
        _put(state, 1, j, w1)
        _put(state, 2, j, m * w1 - mass * sp)
        _put(state, 3, j, m * u1 - mass * (1 + pp))
        _put(state, 4, j, u2)
        _put(state, 5, j, w2)
        _put(state, 6, j, m * w2 - mass * (1 + ss))
        _put(state, 7, j, m * u2 - mass * ps)
        _put(state, 8, j, g11 + g11)
        _put(state, 9, j, g12 + g12)
        _put(state, 10, j, g21 + g21)
        _put(state, 11, j, g22 + g22)


@compiled(_nrt=False)
def _follow(state: Floats, here: bool) -> None:
    """Keep rows 12-15 as the receiver's U and W in each of the two solutions."""
    for j in range(_BLOCK):
        for part in range(2):
            first, second = _get(state, 12 + part, j), _get(state, 14 + part, j)
            one = first * _get(state, 8, j) + second * _get(state, 10, j)
            two = first * _get(state, 9, j) + second * _get(state, 11, j)
            _put(state, 12 + part, j, _get(state, part, j) if here else one)
            _put(state, 14 + part, j, _get(state, 4 + part, j) if here else two)


@compiled()
def seafloor_response(
    step_per_km: float,
    kp2: Complexes,
    ks2: Complexes,
    mass: Complexes,
    thickness_km: Floats,
    receiver: int,
    out: Complexes,
) -> None:
    """Fill ``out`` with T and W at the seafloor and U and W at the top of layer ``receiver``.

    They belong to the solution with no shear traction at the seafloor, at wavenumbers 0,
    ``step_per_km``... Each layer has squared P and S wavenumbers, and ``mass`` = rho omega².
    Layers beneath the depth at which the waves have faded are left out.
    """
    state = np.zeros(33 * _BLOCK)
    for first in range(0, out.shape[1], _BLOCK):
        for j in range(_BLOCK):
            state[32 * _BLOCK + j] = (first + j) * step_per_km
        least, last, faded = (first * step_per_km) ** 2, 0, 0.0
        while last < len(mass) - 1 and (last < receiver or faded < _FADED):
            rate = min(_root(least - kp2[last]).real, _root(least - ks2[last]).real)
            faded += rate * thickness_km[last]
            last += 1
        for layer in range(last, -1, -1):
            _climb(state, kp2[layer], ks2[layer], mass[layer], thickness_km[layer], layer == last)
            if layer <= receiver:
                _follow(state, layer == receiver)
        for j in range(min(_BLOCK, out.shape[1] - first)):
            one, two = _get(state, 6, j), -_get(state, 2, j)
            out[0, first + j] = one * _get(state, 3, j) + two * _get(state, 7, j)
            out[1, first + j] = one * _get(state, 1, j) + two * _get(state, 5, j)
            out[2, first + j] = one * _get(state, 12, j) + two * _get(state, 14, j)
            out[3, first + j] = one * _get(state, 13, j) + two * _get(state, 15, j)
