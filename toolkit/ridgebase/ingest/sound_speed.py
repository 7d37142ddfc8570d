"""Ingesting a sound-speed profile."""

from __future__ import annotations

from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.formats.casts import sound_speed_m_s
from ridgebase.ingest.support.files import FileParameters, counted, read_files
from ridgebase.ingest.support.places import refuse_rows


class SoundSpeedParameters(FileParameters):
    salinity: float | None = Field(
        None, ge=0, le=45, description="Practical salinity, for casts that measured none"
    )


@ingest()
def sound_speed(run: RunContext, files: list[InputFile], parameters: SoundSpeedParameters) -> None:
    """Take in the speed of sound in the water: depth_m, speed_m_s.

    The profile replaces the one before. Where a cast gives temperature and salinity but no speed,
    the speed is computed by TEOS-10.
    """
    if len(files) > 1:
        raise InputError("A dataset holds one profile. Ingest each file under its own --name.")
    (file,) = read_files(run, files, "sound-speed", parameters)
    cast = file.table("sound-speed")
    if "speed_m_s" not in cast:
        salinity = cast.get("salinity", parameters.salinity)
        if salinity is None:
            raise InputError.at(file.path, None, "it gives only temperature. Give --salinity.")
        cast["speed_m_s"] = sound_speed_m_s(cast["depth_m"], cast["temperature_c"], salinity)
    refuse_rows(
        cast, cast["speed_m_s"].isna(), "the speed is missing. Fill it in or remove the row."
    )
    origins = {"from_file": "first", "line_number": "first"}
    means = {name: "mean" for name in cast if name not in ("depth_m", *origins)}
    profile = cast.groupby("depth_m", as_index=False).agg(means | origins)
    if len(profile) < len(cast):
        run.warn(f"{len(cast) - len(profile):,} rows repeat a depth, and were averaged with it.")
    run.table("sound_speed").replace(profile)
    speed = profile["speed_m_s"]
    run.note(
        f"Read {counted(len(profile), 'depth')} down to {profile['depth_m'].max():,.0f} m, with "
        f"speeds of {speed.min():.1f} to {speed.max():.1f} m/s."
    )
