"""Ingesting the schedule of an instrument's calibration signals."""

from __future__ import annotations

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import TimedParameters, counted, joined, read_files, storable


class CalibrationTestParameters(TimedParameters):
    pass


@ingest()
def calibration_tests(
    run: RunContext, files: list[InputFile], parameters: CalibrationTestParameters
) -> None:
    """Take in tests: station, channel, time, kind, duration_s, frequency_hz, input_amplitude.

    The kind is sine, square or pulse. Times are on the instrument's clock, and a square wave's is
    that of a rising edge. Amplitudes are zero to peak.
    """
    tests = joined(read_files(run, files, "calibration-tests", parameters), "calibration-tests")
    tests["kind"] = tests["kind"].str.lower()
    table = run.table("calibration_tests")
    table.merge(storable(tests, table.columns))
    channels = len(tests.drop_duplicates(["station", "channel"]))
    run.note(f"Read {counted(len(tests), 'test')} of {counted(channels, 'channel')}.")
