"""Ingesting clock syncs."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.formats import times
from ridgebase.ingest.support.files import FormatParameters, read_files
from ridgebase.physics.clocks import ClockModel, LeapRule, Model, clock_model

_BEFORE_GPS = ("1972-07", *(f"{year}-01" for year in range(1973, 1981)))
LEAPS_NS = (
    *(times.parse_time_ns(f"{month}-01T00:00:00") for month in _BEFORE_GPS),
    *(gps - count * times.SECOND_NS for count, gps in enumerate(times.GPS_LEAPS_NS, 1)),
)
"""The UTC midnights that have followed a leap second."""

_POLYNOMIAL_MISFIT_S = 0.001
_FASTEST_DRIFT = 1e-4


class ClockParameters(FormatParameters):
    station: str | None = Field(
        None, description="Whose clock it is; by default from a `# station:` line or the file name"
    )
    drift_model: Model | None = Field(
        None,
        description="The drift model, in place of the file's; `linear` is one least-squares line",
    )
    leap_seconds: LeapRule = Field(
        "auto",
        description="`missed` if the clock ran through leap seconds and the syncs show it; "
        "`missed-in-data` if only the data do; `none` if neither; `auto` judges by the syncs",
    )


@ingest()
def clock(run: RunContext, files: list[InputFile], parameters: ClockParameters) -> None:
    """Read clock syncs and fit each station's drift, which then corrects its picks and traces.

    Do not ingest a clock whose drift was already taken out of the data.
    """
    stations = set(run.stations.rows(columns=["located_by"])["station"])
    done: set[str] = set()
    read = read_files(run, files, "clock", parameters)
    for file, contents in zip(files, (each.contents for each in read), strict=True):
        station = parameters.station or contents.values["station"] or _named_by(file, stations)
        if station in done:
            problem = f"this is a second clock for {station}. Put all its syncs in one file."
            raise InputError.at(file.relative, None, problem)
        done.add(station)
        if stations and station not in stations:
            run.warn(f"There is no station {station} yet. Its clock applies once there is.")
        syncs = contents.tables["clock"].rename(columns={"line": "line_number"})
        model = parameters.drift_model or contents.values["model"]
        if model == "polynomial" and not contents.values["polynomial"]:
            problem = "the file gives no polynomial. Write `type: polynomial a0 a1 ...`."
            raise InputError.at(file.relative, None, problem)
        fitted = clock_model(
            syncs["instrument_time_ns"].to_numpy(),
            syncs["reference_time_ns"].to_numpy(),
            model,
            polynomial=contents.values["polynomial"],
            leaps_ns=LEAPS_NS,
            leap_rule=parameters.leap_seconds,
        )
        _check(file, syncs, fitted, model)
        segments = pd.DataFrame(
            fitted.coefficients, columns=["c0_s", "c1", "c2_per_s", "c3_per_s2"]
        )
        segments = segments.assign(start_time_ns=fitted.start_ns, leap_s=fitted.leap_s)
        syncs = syncs.assign(station=station, drift_model=model, from_file=file.relative)
        run.clocks.syncs.replace(syncs, station=station)
        run.clocks.segments.replace(segments.assign(station=station), station=station)
        _report(run, station, syncs, fitted, parameters.leap_seconds)


def _named_by(file: InputFile, stations: set[str]) -> str:
    words = file.relative.rpartition("/")[2].replace("_", ".").replace("-", ".").split(".")
    named = stations & {*words, file.path.stem}
    if len(named) != 1:
        problem = "the file does not say whose clock this is. Name the station with --station."
        raise InputError.at(file.relative, None, problem)
    return named.pop()


def _check(file: InputFile, syncs: pd.DataFrame, fitted: ClockModel, model: str) -> None:
    worst = int(np.abs(fitted.misfit_s).argmax())
    if model == "polynomial" and abs(fitted.misfit_s[worst]) > _POLYNOMIAL_MISFIT_S:
        problem = (
            f"the polynomial misses this sync by {fitted.misfit_s[worst]:+.4f} s. It must give "
            "instrument time less reference time, in seconds after the first sync."
        )
        raise InputError.at(file.relative, int(syncs["line_number"].iloc[worst]), problem)


def _report(
    run: RunContext, station: str, syncs: pd.DataFrame, fitted: ClockModel, rule: LeapRule
) -> None:
    reference = syncs["reference_time_ns"].to_numpy()
    error_s = (syncs["instrument_time_ns"].to_numpy() - reference) / 1e9
    run.note(
        f"{station}: clock error runs from {error_s[0]:+.4f} to {error_s[-1]:+.4f} s over "
        f"{np.ptp(reference) / times.DAY_NS:.1f} days, by {len(syncs)} syncs."
    )
    if np.abs(fitted.coefficients[:, 1]).max() > _FASTEST_DRIFT:
        run.warn(f"{station} drifts by over 8 s a day. Check the syncs for a wrong time or date.")
    spanned = [each for each in LEAPS_NS if reference[0] < each <= reference[-1]]
    for leap in spanned if rule == "auto" else ():
        day = times.iso_time(leap)[:10]
        if leap in fitted.leaps_ns:
            run.warn(
                f"{station}: the syncs seem to include the leap second before {day}, so it was "
                "made a step. If it is drift, use --leap-seconds none."
            )
        else:
            run.warn(
                f"{station}: the syncs do not seem to include the leap second before {day}, so "
                "none was applied. Say otherwise with --leap-seconds missed or missed-in-data."
            )
    if len(run.clocks.terms.rows(station=station)):
        run.warn(f"{station} has a clock term found without this drift. Run relocate again.")
