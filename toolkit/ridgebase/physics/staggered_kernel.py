"""Velocity-stress time steps on a staggered grid (Virieux, Levander), a column at a time.

Normal stresses lie at (i, k), vx at (i + 1/2, k), vz at (i, k + 1/2) and shear stress at both
halves. Several steps sweep the grid together, each two columns behind the last half step, so
columns are reused while they are in the cache. Values that would become denormal, and slow the
processor many times over, are set to zero in the loops, which needs no processor flag.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgebase.physics.arrays import Ints, compiled

Singles = NDArray[np.float32]

VX, VZ, SXX, SZZ, SXZ = range(5)
PAD, HALO, TAPS = 16, 2, 6
"""Unused rows above and below each column, unused columns at each side, and rows in a probe."""

_TINY, _ZERO, _HALF = np.float32(1e-20), np.float32(0), np.float32(0.5)
_loop = compiled(forceinline=True, fastmath={"contract"}, _nrt=False)


class Points(NamedTuple):
    """Vertical runs of weights. Those of column i are ``first[i]`` up to ``first[i + 1]``."""

    first: Ints
    field: Ints
    row: Ints
    weight: Singles


class State(NamedTuple):
    """All that a step reads and writes. Arrays run over column, quantity and row.

    ``medium`` holds two buoyancies, the P modulus, lambda and mu, all times step over spacing,
    then with attenuation the three moduli that relax. ``relaxing`` is the decay and weight of
    each mechanism. ``side`` and ``ends`` are the absorbing layers' decay and gain at whole and
    half nodes; ``slot`` is each column's place in ``side_memory``, or -1. ``top`` and ``bottom``
    count absorbing rows, and with no ``top`` row 0 is the sea surface. A source's ``field`` is
    the derivative it adds to: 0-3 for forces and 4-7 for strain rates.
    """

    fields: Singles
    medium: Singles
    stencil: Singles
    relaxing: Singles
    memory: Singles
    side: Singles
    slot: Ints
    side_memory: Singles
    ends: Singles
    end_memory: Singles
    top: int
    bottom: int
    sources: Points
    wavelet: Singles
    probes: Points
    every: int
    records: Singles


@_loop
def _kept(value: np.float32) -> np.float32:
    return value if abs(value) > _TINY else _ZERO


@_loop
def _across(out: Singles, fields: Singles, i: int, field: int, stencil: Singles) -> None:
    """The difference half way between columns i and i + 1."""
    near, far = stencil[0], stencil[1]
    a, b, c, d = fields[i - 1, field], fields[i, field], fields[i + 1, field], fields[i + 2, field]
    for k in range(len(out)):
        out[k] = near * (c[k + PAD] - b[k + PAD]) + far * (d[k + PAD] - a[k + PAD])


@_loop
def _down(out: Singles, values: Singles, stencil: Singles) -> None:
    near, far = stencil[0], stencil[1]
    for k in range(len(out)):
        out[k] = near * (values[k + 2] - values[k + 1]) + far * (values[k + 3] - values[k])


@_loop
def _absorb_side(slope: Singles, memory: Singles, profile: Singles) -> None:
    decay, gain = profile[0], profile[1]
    for k in range(len(slope)):
        memory[k] = _kept(decay * memory[k] + gain * slope[k])
        slope[k] += memory[k]


@compiled(fastmath={"contract"}, _nrt=False)
def _absorb_end(slope: Singles, memory: Singles, decay: Singles, gain: Singles) -> None:
    for k in range(len(slope)):
        memory[k] = _kept(decay[k] * memory[k] + gain[k] * slope[k])
        slope[k] += memory[k]


@_loop
def _add(field: Singles, factor: Singles, one: Singles, two: Singles) -> None:
    for k in range(len(one)):
        field[k + PAD] = _kept(field[k + PAD] + factor[k] * (one[k] + two[k]))


@compiled(fastmath={"contract"}, _nrt=False)
def _strain(fields: Singles, moduli: Singles, slopes: Singles) -> None:
    sxx, szz, exx, ezz = fields[SXX], fields[SZZ], slopes[0], slopes[1]
    modulus, lame = moduli[0], moduli[1]
    for k in range(len(exx)):
        along, down, stiff, cross = exx[k], ezz[k], modulus[k], lame[k]
        sxx[k + PAD] = _kept(sxx[k + PAD] + stiff * along + cross * down)
        szz[k + PAD] = _kept(szz[k + PAD] + cross * along + stiff * down)
    _add(fields[SXZ], moduli[2], slopes[2], slopes[3])


@compiled(fastmath={"contract"}, _nrt=False)
def _relax(slopes: Singles, memory: Singles, relaxing: Singles) -> None:
    """Replace the strain rates by their memory in three standard linear solids."""
    shear, other = slopes[2], slopes[3]
    for k in range(len(shear)):
        shear[k] += other[k]
        other[k] = _ZERO
    a, b, c = relaxing[0, 0], relaxing[0, 1], relaxing[0, 2]
    u, v, w = _HALF * relaxing[1, 0], _HALF * relaxing[1, 1], _HALF * relaxing[1, 2]
    for part in range(3):
        rate, one, two, three = slopes[part], memory[part], memory[3 + part], memory[6 + part]
        for k in range(len(rate)):
            now, x, y, z = rate[k], one[k], two[k], three[k]
            p, q, r = now + a * (x - now), now + b * (y - now), now + c * (z - now)
            one[k], two[k], three[k] = _kept(p), _kept(q), _kept(r)
            rate[k] = u * (x + p) + v * (y + q) + w * (z + r)


@compiled(fastmath={"contract"}, _nrt=False)
def advance(
    state: State, slopes: Singles, step: int, steps: int, span: tuple[int, int, int, int]
) -> None:
    """Take some steps in the columns from ``span[0]`` up to ``span[1]``.

    Those limits move by ``span[2]`` and ``span[3]`` columns each half step, so that threads can
    take shrinking slabs and then the gaps between them. ``slopes`` is four columns of scratch.
    """
    low, high, low_move, high_move = span
    fields, sources, probes, rows = state.fields, state.sources, state.probes, slopes.shape[1]
    for front in range(low, high + (2 + high_move) * (2 * steps - 1)):
        for half in range(2 * steps):
            i, stress = front - 2 * half, half % 2
            if i < low + low_move * half or i >= high + high_move * half:
                continue
            own, medium = fields[i], state.medium[i]
            _across(slopes[0], fields, i - stress, VX if stress else SXX, state.stencil)
            _down(slopes[1], own[VZ if stress else SXZ][PAD - 2 :], state.stencil)
            _across(slopes[2], fields, i - 1 + stress, VZ if stress else SXZ, state.stencil)
            _down(slopes[3], own[VX if stress else SZZ][PAD - 1 :], state.stencil)
            for n in range(2):
                if state.slot[i] >= 0:
                    memory = state.side_memory[state.slot[i], 2 * stress + n]
                    _absorb_side(slopes[2 * n], memory, state.side[i, (1 + stress + n) % 2])
                memory, decay, gain = (
                    state.end_memory[i, 2 * stress + n],
                    state.ends[n, 0],
                    state.ends[n, 1],
                )
                slope, top = slopes[2 * n + 1], state.top
                if top:
                    _absorb_end(slope[:top], memory, decay, gain)
                _absorb_end(slope[rows - state.bottom :], memory[top:], decay[top:], gain[top:])
            for n in range(sources.first[i], sources.first[i + 1]):
                if sources.field[n] // 4 == stress:
                    slope, size = slopes[sources.field[n] % 4], state.wavelet[2 * step + half]
                    for tap in range(TAPS):
                        slope[sources.row[n] + tap] += size * sources.weight[n, tap]
            if not stress:
                _add(own[VX], medium[0], slopes[0], slopes[1])
                _add(own[VZ], medium[1], slopes[2], slopes[3])
                if not state.top:
                    own[VZ, PAD - 1], own[VZ, PAD - 2] = own[VZ, PAD], own[VZ, PAD + 1]
                continue
            _strain(own, medium[2:], slopes)
            if len(medium) > 5:
                _relax(slopes, state.memory[i], state.relaxing)
                _strain(own, medium[5:], slopes)
            if not state.top:
                own[SZZ, PAD - 1] = -own[SZZ, PAD + 1]
            done = step + half // 2 + 1
            if done % state.every == 0:
                for n in range(probes.first[i], probes.first[i + 1]):
                    total = _ZERO
                    for tap in range(TAPS):
                        value = own[probes.field[n], PAD + probes.row[n] + tap]
                        total += probes.weight[n, tap] * value
                    state.records[n, done // state.every] = total
