"""Ingesting a measured or modelled source signature."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.ingest.support.files import FileParameters, read_files
from ridgebase.ingest.support.places import refuse_rows
from ridgebase.physics.signatures import Signature, Wavelet
from ridgebase.repositories.signatures import StoredSignature

_ONSET_FRACTION = 0.05
_COARSEST_S = 0.05


class SignatureFileParameters(FileParameters):
    label: str | None = Field(None, description="The signature's name; by default the file's")
    add_ghost: bool = Field(
        False, description="The signature lacks the sea-surface reflection, which is to be added"
    )
    source_depth_m: float | None = Field(
        None, gt=0, description="With --add-ghost, the depth of shots that state none"
    )
    station: str | None = Field(
        None, description="With --channel, the instrument whose response is still in the samples"
    )
    channel: str | None = Field(None, description="With --station, the channel that recorded it")


@ingest()
def signature(run: RunContext, files: list[InputFile], parameters: SignatureFileParameters) -> None:
    """Take in a source's far-field pressure pulse: time_s, amplitude.

    Times are recounted from the onset. The amplitude's units and sign do not affect t*.
    """
    if parameters.label and len(files) > 1:
        raise InputError("--label names one signature. Ingest the files one at a time.")
    if (parameters.station is None) != (parameters.channel is None):
        raise InputError("Give --station and --channel together, or neither.")
    if parameters.source_depth_m and not parameters.add_ghost:
        raise InputError("--source-depth-m only times the ghost. Add --add-ghost, or leave it out.")
    for file in read_files(run, files, "signature", parameters):
        wavelet = _wavelet(file.table("signature"))
        source = Signature(
            wavelet, add_ghost=parameters.add_ghost, depth_m=parameters.source_depth_m
        )
        name = parameters.label or file.path.stem
        run.signatures.write(
            StoredSignature(name, "tabulated", source, parameters.station, parameters.channel)
        )
        run.note(
            f"Read signature {name}: {wavelet.samples.size:,} samples at "
            f"{1 / wavelet.interval_s:g} Hz, lasting {wavelet.time_s[-1]:.3f} s from the onset."
        )


def _wavelet(rows: pd.DataFrame) -> Wavelet:
    path = rows["from_file"].iloc[0]
    missing = rows[["time_s", "amplitude"]].isna().any(axis=1)
    refuse_rows(rows, missing, "a time or amplitude is missing. Fill it in.")
    time_s, amplitude = (rows[name].to_numpy(np.float64) for name in ("time_s", "amplitude"))
    if len(rows) < 3 or not amplitude.any():
        raise InputError.at(path, None, "a signature needs three samples or more, not all zero.")
    steps = rows["time_s"].diff()
    refuse_rows(rows, steps <= 0, "the time does not rise. Sort the rows and remove repeats.")
    interval_s = float(time_s[-1] - time_s[0]) / (len(rows) - 1)
    uneven = (steps - steps.median()).abs() > 0.6 * steps.median()
    drifting = np.abs(time_s - time_s[0] - interval_s * np.arange(len(rows))) > 0.6 * interval_s
    for wrong in (uneven, pd.Series(drifting)):
        refuse_rows(rows, wrong, "the samples are not evenly spaced. Resample the signature.")
    if interval_s > _COARSEST_S:
        raise InputError.at(
            path,
            None,
            f"samples are {interval_s:g} s apart. If the times are in milliseconds, name their "
            "column time_ms with --columns.",
        )
    onset = int(np.argmax(np.abs(amplitude) >= _ONSET_FRACTION * np.abs(amplitude).max()))
    return Wavelet(amplitude, interval_s, -onset * interval_s)
