"""Measure responses, gain through time and limits from recorded test signals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.calibration_records import read_tests, read_time_code, records
from ridgebase.physics import calibration
from ridgebase.physics.responses import Response
from ridgebase.physics.stages import MeasuredCurve

_CHANNEL = ["station", "channel"]
_TIME_CODE_S = 5.0
_LEAST_SIGNIFICANCE = 4.0


class CalibrateParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to calibrate; by default all")
    channel: list[str] | None = Field(None, description="Channels to calibrate; by default all")
    input_units: str = Field("V", description="Units of the tests' input amplitudes")
    keep_stages: int = Field(
        0, ge=0, description="Leading stages of the stored response that the tests bypassed"
    )
    time_code_channel: str | None = Field(
        None, description="Channel of the time code, which carries the gain between pulses"
    )
    time_code_hz: float = Field(25.0, gt=0, description="Frequency of the time code's carrier")
    saturation_counts: float | None = Field(
        None, gt=0, description="Largest trusted amplitude, in place of the measured one"
    )
    leakage_ratio: float | None = Field(
        None, gt=0, lt=1, description="Least trusted power over the peak, in place of the measured"
    )


@method(reads=("calibration-tests", "waveforms", "responses", "shots"), tolerance=1e-6)
def calibrate(run: RunContext, parameters: CalibrateParameters) -> None:
    """Find responses from sine and square waves, gain from pulses, and where a recorder fails.

    With no tests, it stores the limits that it is given.
    """
    tests = run.table("calibration_tests").rows(
        station=parameters.station, channel=parameters.channel
    )
    if tests.empty:
        _given_limits(run, parameters)
        return
    rows = _measure(run, tests)
    for (station, channel), own in rows.groupby(_CHANNEL):
        own = own.assign(saturated=False)
        for _, alike in own[own["kind"] != "pulse"].groupby("kind"):
            values = (
                alike[name].to_numpy() for name in ("nominal_hz", "input_amplitude", "amplitude")
            )
            own.loc[alike.index, "saturated"] = calibration.saturated(*values)
        table = run.table("calibrations")
        table.replace(own[list(table.columns)], station=station, channel=channel)
        _response(run, parameters, station, channel, own[~own["saturated"]])
        _limits(run, parameters, station, channel, own)
        _gains(run, parameters, station, channel, own[own["kind"] == "pulse"])


def _given_limits(run: RunContext, parameters: CalibrateParameters) -> None:
    limits = parameters.model_dump(
        include={"saturation_counts", "leakage_ratio"}, exclude_none=True
    )
    channels = run.waveforms.rows(
        columns=["channel"], station=parameters.station, channel=parameters.channel
    )
    if not limits or channels.empty:
        raise DataError(
            "There are no tests of those channels. Ingest waveforms and calibration-tests, or give "
            "--saturation-counts or --leakage-ratio."
        )
    table, channels = run.table("instrument_limits"), channels[_CHANNEL].drop_duplicates()
    table.merge(channels.merge(table.rows(), how="left").assign(**limits))
    run.note(f"Set the limits of {len(channels)} channels.")


def _measure(run: RunContext, tests: pd.DataFrame) -> pd.DataFrame:
    alike = tests.groupby([*_CHANNEL, "kind", "duration_s", "frequency_hz", "input_amplitude"])
    jobs = [
        (request, kind, frequency_hz, size)
        for (station, channel, kind, duration_s, frequency_hz, size), rows in alike
        for request in records(run, station, channel, rows["time_ns"], duration_s)
    ]
    readings = [
        vars(each)
        for found in run.imap(read_tests, jobs, "Measuring tests")
        for each in found
        if each.amplitude > _LEAST_SIGNIFICANCE * each.uncertainty
    ]
    if not readings:
        raise DataError("No test signal was found in the records. Check the tests' times.")
    found = pd.DataFrame(readings).drop_duplicates("row").set_index("row")
    if len(lost := tests.drop(found.index)):
        first = lost.iloc[0]
        run.warn(
            f"{len(lost)} of {len(tests)} tests fall in gaps or show no signal, the first on "
            f"{first['station']} at {np.datetime64(int(first['time_ns']), 'ns')}."
        )
    return tests.rename(columns={"frequency_hz": "nominal_hz"}).join(found, how="inner")


def _response(
    run: RunContext,
    parameters: CalibrateParameters,
    station: str,
    channel: str,
    linear: pd.DataFrame,
) -> None:
    sines = linear[linear["kind"] == "sine"]
    curve = calibration.measured_curve(
        sines["frequency_hz"].to_numpy(),
        (sines["amplitude"] / sines["input_amplitude"]).to_numpy(),
        list(linear["square"].dropna()),
    )
    if curve is None:
        return
    curve = replace(curve, input_units=parameters.input_units, output_units="counts")
    epochs = _with_sensor(run, parameters.keep_stages, station, channel, curve)
    run.responses.write((station, channel, each) for each in epochs)
    run.note(
        f"{station} {channel}: response measured from {curve.frequency_hz[0]:.3g} to "
        f"{curve.frequency_hz[-1]:.3g} Hz, {'with' if curve.phase_deg else 'without'} phase."
    )
    if epochs[0].quantity is None:
        run.warn(
            f"The response of {station} {channel} starts from {epochs[0].input_units}, so its t* "
            "stays relative. Put the sensor in front with --keep-stages, or give --input-units."
        )


def _with_sensor(
    run: RunContext, count: int, station: str, channel: str, curve: MeasuredCurve
) -> list[Response]:
    description = "Measured from test signals."
    if not count:
        return [Response((curve,), description=description)]
    epochs = run.responses.read().of(station, channel)
    if not epochs or any(len(each.stages) < count for each in epochs):
        raise InputError(
            f"{station} {channel} has no stored response with {count} stages to keep. Describe its "
            "sensor with `run response`, or lower --keep-stages."
        )
    return [
        Response(
            (*each.stages[:count], curve),
            each.start_ns,
            each.end_ns,
            None,
            each.sensitivity_frequency_hz,
            description,
        )
        for each in epochs
    ]


def _limits(
    run: RunContext, parameters: CalibrateParameters, station: str, channel: str, rows: pd.DataFrame
) -> None:
    saturation, leakage = parameters.saturation_counts, parameters.leakage_ratio
    if saturation is None and rows["saturated"].any():
        saturation = calibration.SATURATION_FRACTION * rows["peak"].max()
    sines = rows[(rows["kind"] == "sine") & ~rows["saturated"]]
    if leakage is None and len(sines):
        leakage = 10 ** (sines.groupby("nominal_hz")["leakage_db"].min().median() / 10)
    limits = {"saturation_counts": saturation, "leakage_ratio": leakage}
    if found := {name: value for name, value in limits.items() if value is not None}:
        run.table("instrument_limits").merge(
            pd.DataFrame([{"station": station, "channel": channel, **found}])
        )
        run.note(f"{station} {channel}: {', '.join(f'{k} {v:.3g}' for k, v in found.items())}.")


def _gains(
    run: RunContext,
    parameters: CalibrateParameters,
    station: str,
    channel: str,
    pulses: pd.DataFrame,
) -> None:
    pulses = pulses.sort_values("time_ns").reset_index(drop=True)
    gains = pulses[["time_ns"]].assign(
        gain=pulses["amplitude"] / pulses["input_amplitude"],
        uncertainty=pulses["uncertainty"] / pulses["input_amplitude"],
        origin="pulse",
    )
    if len(gains) and parameters.time_code_channel:
        gains = pd.concat([gains, _gains_at_shots(run, parameters, station, gains)])
    gains = gains.drop_duplicates("time_ns").assign(station=station, channel=channel)
    run.table("gains").replace(gains, station=station, channel=channel)
    if len(gains):
        run.warn(
            f"{station} {channel}: gain runs from {gains['gain'].min():.4g} to "
            f"{gains['gain'].max():.4g}. It is stored in `gains`, and not applied to amplitudes."
        )
    elif parameters.time_code_channel:
        run.warn(f"{station} {channel} has no pulses, so the time code gives no gain.")


def _gains_at_shots(
    run: RunContext, parameters: CalibrateParameters, station: str, pulses: pd.DataFrame
) -> pd.DataFrame:
    shots = run.shots.rows(columns=["reference_time_ns"])["reference_time_ns"].dropna()
    times = pd.concat([pulses["time_ns"], shots], ignore_index=True).astype("int64")
    requests = records(run, station, parameters.time_code_channel or "", times, _TIME_CODE_S)
    code = np.full(len(times), np.nan)
    for found in run.imap(
        read_time_code, [(r, parameters.time_code_hz) for r in requests], "Reading the time code"
    ):
        code[list(found)] = list(found.values())
    seconds, known = (times - times.iloc[0]).to_numpy() / 1e9, np.flatnonzero(np.isfinite(code))
    tied, fired = known[known < len(pulses)], known[known >= len(pulses)]
    if tied.size < 3:
        raise DataError(
            f"Only {tied.size} of the pulses on {station} have a time code; 3 are needed."
        )
    gain, uncertainty = (pulses[name].to_numpy()[tied] for name in ("gain", "uncertainty"))
    model = calibration.fit_gain(
        seconds[tied], gain, np.maximum(uncertainty, 1e-6 * gain), code[tied]
    )
    run.note(
        f"{station}: the time code predicts the pulses with chi-square {model.chi_square:.2f} and "
        f"{model.ends_s.size - 1} jumps."
    )
    gain, uncertainty = model.at(seconds[fired], code[fired])
    columns = {"time_ns": times.to_numpy()[fired], "gain": gain, "uncertainty": uncertainty}
    return pd.DataFrame(columns).assign(origin="time code")
