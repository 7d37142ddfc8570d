"""Responses of the two digital instruments in Wilcock's East Pacific Rise thesis (appendix A)."""

from collections.abc import Callable

import numpy as np

from ridgebase.physics.responses import Response
from ridgebase.physics.stages import RC, Chebyshev, Gain, Geophone


def whoi_hydrophone(preamplifier_hz: float = 5.0, preamplifier_gain: float = 10.0) -> Response:
    """The WHOI digital ocean-bottom hydrophone, in counts per pascal, sampled at 250 Hz.

    The preamplifier's corner is near 5 Hz, or 1 Hz on DOBH 10. Its gain is not in the text,
    so that of the analogue instrument is assumed. An ideal Chebyshev filter stands for the
    three Sallen-Key sections, whose component table is missing.
    """
    volts_per_pa = 10 ** (-87 / 20) / 0.1
    coupling_rad_s = 1 / ((1e3 + 90.9e3) * 1e-6)
    return Response(
        (
            Gain(name="hydrophone", gain=volts_per_pa, input_units="Pa", output_units="V"),
            RC(name="preamplifier", corner_hz=preamplifier_hz, gain=preamplifier_gain),
            RC(name="filter input", corner_hz=coupling_rad_s / (2 * np.pi), gain=0.989),
            Chebyshev(name="anti-alias filter", corner_hz=80.0, order=6, ripple_db=2.0),
            RC(name="gain-ranging input", corner_hz=10 / (2 * np.pi)),
            Gain(name="digitiser", gain=256 * 4096 / 20, input_units="V", output_units="counts"),
        ),
        description=(
            f"WHOI digital hydrophone. Assumed: preamplifier gain {preamplifier_gain:g} and "
            f"corner {preamplifier_hz:g} Hz, ideal Chebyshev filter."
        ),
    )


def mit_seismometer() -> Response:
    """The MIT ocean-bottom seismometer, in counts per m/s, at its highest automatic gain.

    The filter's sections and the overall gain are only partly legible. An ideal Chebyshev filter
    at the stated 193.4 rad/s, an amplifier gain of 1,000 and 2.4 mV a count are assumed.
    """
    geophone = Geophone.from_coil(
        corner_hz=28.3 / (2 * np.pi),
        open_circuit_damping=0.27,
        generator_v_s_m=41.0,
        mass_kg=0.0285,
        coil_ohm=900.0,
        shunt_ohm=1800.0,
    )
    return Response(
        (
            geophone,
            Gain(name="amplifier", gain=1e3),
            Chebyshev(
                name="anti-alias filter", corner_hz=193.4 / (2 * np.pi), order=6, ripple_db=2.0
            ),
            Gain(name="digitiser", gain=1 / 0.0024, input_units="V", output_units="counts"),
        ),
        description=(
            "MIT seismometer. Assumed: ideal Chebyshev filter, amplifier gain 1,000, "
            "2.4 mV a count, perfect coupling to the seafloor."
        ),
    )


INSTRUMENTS: dict[str, Callable[[], Response]] = {
    "whoi-dobh": whoi_hydrophone,
    "whoi-dobh-10": lambda: whoi_hydrophone(preamplifier_hz=1.0),
    "mit-obs": mit_seismometer,
}
