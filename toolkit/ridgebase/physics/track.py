"""Where the ship was, and where the source it towed was."""

from __future__ import annotations

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame

_WAKE_SPEED_M_S = 0.25
"""A source is not sought in a wake made more slowly than this: it would not be streaming."""


def _astern(x_m: Floats, y_m: Floats, layback_m: float) -> tuple[float, float] | None:
    """The first point of a wake, which starts at the origin, that is ``layback_m`` away.

    The straight distance is used because jitter in the fixes lengthens the path along them.
    """
    beyond = np.flatnonzero(np.hypot(x_m, y_m) >= layback_m)
    if not beyond.size:
        return None
    near, far = (np.array([x_m[at], y_m[at]]) for at in (beyond[0] - 1, beyond[0]))
    step = far - near
    along = near @ step / (step @ step)
    share = np.sqrt(along**2 + (layback_m**2 - near @ near) / (step @ step)) - along
    x, y = near + share * step
    return float(x), float(y)


def towed_positions(
    track_s: Floats,
    latitude: Floats,
    longitude: Floats,
    heading_deg: Floats,
    shot_s: Floats,
    layback_m: float,
    max_gap_s: float,
) -> tuple[Floats, Floats]:
    """``(latitude, longitude)`` of a source ``layback_m`` behind the antenna at each shot time.

    The source follows the ship's wake, so it cuts no corner in a turn. Where the track does not
    reach far enough back it lies astern of the heading, or of the course if the heading is NaN.
    Shots off the track, or in a gap longer than ``max_gap_s``, get NaN.
    """
    result = np.full((2, shot_s.size), np.nan)
    for shot, time_s in enumerate(shot_s):
        after = int(np.clip(np.searchsorted(track_s, time_s), 1, track_s.size - 1))
        if time_s == track_s[after] and after + 1 < track_s.size:
            after += int(time_s - track_s[after - 1] > max_gap_s)
        before, gap_s = after - 1, track_s[after] - track_s[after - 1]
        on_a_fix = time_s in (track_s[before], track_s[after])
        if not on_a_fix and not (track_s[before] < time_s < track_s[after] and gap_s <= max_gap_s):
            continue
        first = min(before, int(np.searchsorted(track_s, time_s - layback_m / _WAKE_SPEED_M_S)))
        breaks = np.flatnonzero(np.diff(track_s[first : after + 1]) > max_gap_s)
        first += int(breaks[-1]) + 1 if breaks.size else 0
        frame = LocalFrame(float(latitude[before]), float(longitude[before]))
        fixes = slice(min(first, before), after + 1)
        x_m, y_m = (1000 * km for km in frame.to_local(latitude[fixes], longitude[fixes]))
        share = (time_s - track_s[before]) / gap_s
        ship = np.array([each[-2] + share * (each[-1] - each[-2]) for each in (x_m, y_m)])
        if layback_m > 0:
            wake = (
                np.append(0, x[-2::-1][: after - first] - at)
                for x, at in zip((x_m, y_m), ship, strict=True)
            )
            offset = _astern(next(wake), next(wake), layback_m)
            if offset is None:
                heading = np.radians(heading_deg[before if share < 0.5 else after])
                if np.isnan(heading) and gap_s <= max_gap_s:
                    heading = np.arctan2(x_m[-1] - x_m[0], y_m[-1] - y_m[0])
                offset = -layback_m * np.sin(heading), -layback_m * np.cos(heading)
            ship = ship + offset
        result[:, shot] = frame.to_geographic(ship[0] / 1000, ship[1] / 1000)
    return result[0], result[1]
