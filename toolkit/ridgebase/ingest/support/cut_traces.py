"""Traces that are already cut to their shots, and the shots and stations that they describe."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.context import InputFile, RunContext
from ridgebase.errors import InputError
from ridgebase.formats.contract import Contents
from ridgebase.ingest.support import receivers
from ridgebase.ingest.support.receivers import PLACE, end_of
from ridgebase.ingest.support.reductions import CutFile
from ridgebase.ingest.support.shot_matching import by_number, name_shots
from ridgebase.messages import some
from ridgebase.repositories.geometry import lookup, ranges_between
from ridgebase.repositories.positions import PROVISIONAL

_MOST_REPEATS = 20
_KEPT = [
    *("station", "channel", "source", "start_s", "interval_s", "sample_count", "byte_offset"),
    *("byte_count", "encoding", "gain", "offset_km", "units", "use"),
]


def _distinct_shots(traces: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """A file's shots, and each trace's row among them. A number that one channel has at another
    time or offset is another shot.
    """
    where = ["shot", "source_x", "source_y"]
    firing = traces.groupby([*where, "time_ns", "offset_km"], dropna=False, sort=False).ngroup()
    each_channel = traces.assign(firing=firing).groupby([*where, "station", "channel"])
    repeat = each_channel["firing"].rank("dense")
    row = traces.assign(repeat=repeat).groupby([*where, "repeat"], sort=False).ngroup()
    firsts = traces.loc[row.drop_duplicates().index]
    shots = end_of(firsts, "source").assign(
        shot=firsts["shot"], time_ns=firsts["time_ns"], water_depth_m=firsts["source_water_depth_m"]
    )
    return shots.reset_index(drop=True), row


class CutTraces:
    """Gathers SEG-Y and SU files, adding to the known shots and stations as it goes."""

    def __init__(self, run: RunContext, channel: str | None, source_depth_m: float | None) -> None:
        self.files: list[CutFile] = []
        self._run, self._channel, self._source_depth_m = run, channel, source_depth_m
        stations, sources, shots = run.stations.staged(), run.sources.frame(), run.shots.staged()
        logged = shots.loc[shots["located_by"] != PROVISIONAL, "shot"]
        self._logged = set(logged)
        self._stations = stations[["station", *PLACE, "depth_m"]].assign(
            from_header=stations["located_by"] == PROVISIONAL
        )
        self._sources = sources[["source", *PLACE, "depth_m"]].assign(
            time_ns=sources["reference_time_ns"]
        )
        self._new_shots: list[pd.DataFrame] = []
        self._new_stations: list[pd.DataFrame] = []

    def add(self, file: InputFile, sha256: str, contents: Contents) -> None:
        traces, declared = contents.tables["waveforms"], contents.values["declared"]
        path, named = file.path, Path(file.root, file.relative)
        for warning in contents.warnings:
            self._run.warn(f"{path}: {warning}.")
        if declared.synthetic and not self._run.synthetic:
            self._run.warn(f"{path}: its header says SYNTHETIC DATA, so this ingest is flagged so.")
        if declared.synthetic:
            self._run.mark_synthetic()
        if receivers.is_reciprocal(traces):
            traces = receivers.swapped(traces)
            self._run.warn(f"{path}: its fixed source was taken as the station, by reciprocity.")
        traces["station"] = receivers.name_stations(named, traces, self._stations).astype("str")
        traces["channel"] = receivers.name_channels(named, traces, self._channel).astype("str")
        shots, traces["source"] = self._shots_of(path, traces)
        stations = end_of(traces, "receiver").groupby(traces["station"], sort=False).median()
        stations = stations.reset_index()
        self._check_stations(path, stations)
        stations = stations[~stations["station"].isin(self._stations["station"])]
        if declared.unplaced and (len(stations) or len(shots) > traces["source"].nunique() / 2):
            problem = "its coordinates are projected, and the projection is not stated."
            remedy = "Give --crs, as in EPSG:32620, or first ingest the shots and stations."
            raise InputError.at(path, None, f"{problem} {remedy}")
        if traces.filter(regex="latitude|x_km").isna().all(axis=None):
            stations, shots = self._along_profile(path, traces, stations, shots)
        self._remember(path, stations, shots)
        rows = traces[[*_KEPT, "receiver_depth_m"]].assign(
            number=traces["line"],
            range_km=self._ranges_km(path, traces),
            clock_corrected=declared.clock_corrected,
        )
        self.files.append(CutFile(path, sha256, rows, declared.reduction_km_s))

    def log_positions(self) -> None:
        """Store the shots and stations that only the headers describe."""
        if self._new_stations:
            stations = pd.concat(self._new_stations, ignore_index=True)
            self._run.stations.log(stations, located_by=PROVISIONAL)
            self._run.note(f"Added stations from the headers: {', '.join(stations['station'])}.")
            if len(unknown := stations.loc[stations["depth_m"].isna(), "station"]):
                self._run.warn(
                    f"The headers give no depth for station {some(unknown)}, and most methods "
                    "need one. Give it with `ingest stations`."
                )
        if self._new_shots:
            shots = pd.concat(self._new_shots, ignore_index=True)
            self._run.shots.log(shots.rename(columns={"source": "shot"}), located_by=PROVISIONAL)
            self._run.note(
                f"Added {len(shots):,} shots from the headers. A shot log replaces them."
            )
            if count := int(shots["depth_m"].isna().sum()):
                self._run.warn(
                    f"The headers give no depth for {count:,} shots. Ingest the shot log, or "
                    "give --source-depth-m."
                )

    def _numbered(self, path: Path, traces: pd.DataFrame) -> pd.DataFrame:
        """The traces under whichever header word best matches the known shots."""
        if self._logged:
            words = list(traces.filter(regex="^shot").columns)
            options = (_distinct_shots(traces.assign(shot=traces[word]))[0] for word in words)
            usable = (each.drop_duplicates("shot") for each in options)
            matched = [len(by_number(each, self._sources)) for each in usable]
            if max(matched) > 2 * matched[0] + 1:
                word = words[int(np.argmax(matched))]
                self._run.note(
                    f"{path}: the {word[5:]} word matches the log, and numbers the shots."
                )
                traces = traces.assign(shot=traces[word])
        return traces

    def _shots_of(self, path: Path, traces: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """The shots that are new, and each trace's source."""
        shots, row = _distinct_shots(self._numbered(path, traces))
        if shots["shot"].value_counts().iloc[0] > _MOST_REPEATS:
            problem = f"many different shots are numbered {shots['shot'].mode()[0]}."
            remedy = (
                "Say which bytes number them, as in --header-map shot=17 (1 counts the traces)."
            )
            raise InputError.at(path, None, f"{problem} {remedy}")
        named = name_shots(shots, self._sources)
        shots["source"] = named["source"]
        renamed = shots[named["new"] & (named["source"] != shots["shot"].astype("str"))]
        if len(renamed):
            self._run.warn(
                f"{path}: {len(renamed):,} shots reuse the number of one fired at another time or "
                f"place. They are kept apart under codes such as {renamed['source'].iloc[0]}."
            )
        self._compare_with_log(path, named)
        if self._source_depth_m is not None:
            shots["depth_m"] = self._source_depth_m
        unlogged = ~named["source"].isin(self._logged) & ~named["by_time"]
        restated = unlogged if self._source_depth_m is not None else False
        return shots[named["new"] | restated].drop(columns="shot"), named["source"].to_numpy()[row]

    def _compare_with_log(self, path: Path, named: pd.DataFrame) -> None:
        if timed := int(named["by_time"].sum()):
            self._run.note(f"{path}: {timed:,} shots were matched by their times, not numbers.")
        if self._logged and named["new"].any():
            missing = named.loc[named["new"], "source"]
            self._run.warn(
                f"{path}: {len(missing):,} of its {len(named):,} shots, such as {missing.iloc[0]}, "
                "are not in the shot log and were taken from the headers."
            )
        logged = named[named["source"].isin(self._logged)]
        for column, limit, unit in (("late_s", 2.0, "s"), ("km", 0.5, "km")):
            known = logged[column].dropna()
            if len(known) and abs(known.median()) > limit:
                self._run.warn(
                    f"{path}: its headers put the shots {known.median():,.1f} {unit} from the "
                    "log, which is used. Check that both number the shots alike."
                )

    def _check_stations(self, path: Path, stations: pd.DataFrame) -> None:
        km = ranges_between(stations, lookup(self._stations, "station", stations["station"]))
        for station, distance_km in zip(stations["station"], km["range_km"], strict=True):
            if distance_km > 2:
                self._run.warn(
                    f"{path}: its headers put {station} {distance_km:,.1f} km from its stored "
                    "position, which is used. Is this the right station?"
                )

    def _along_profile(
        self, path: Path, traces: pd.DataFrame, stations: pd.DataFrame, shots: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Place what has only offsets: the first station at 0 km and shots at their offsets; later
        stations by the shots they share, whichever sign their offsets have.
        """
        if self._stations["latitude"].notna().any() or traces["offset_km"].isna().all():
            return stations, shots
        shot_km = self._sources.set_index("source")["x_km"].dropna().to_dict()
        station_km = self._stations.set_index("station")["x_km"].dropna().to_dict()
        for station, own in traces.groupby("station", sort=False):
            placed_km = own["source"].map(shot_km).astype("float64")
            implied = {sign: (placed_km - sign * own["offset_km"]).dropna() for sign in (1, -1)}
            if station not in station_km and implied[1].empty and station_km:
                self._run.warn(
                    f"{path}: {station} shares no shot with the profile; it has no place."
                )
                continue
            sign = -1 if len(implied[1]) > 1 and implied[-1].std() < implied[1].std() else 1
            if len(implied[1]) > 1 and implied[sign].std() > 0.2:
                self._run.warn(
                    f"{path}: its offsets do not fit a straight profile through its shots."
                )
            x_km = station_km.setdefault(
                station, implied[sign].median() if len(implied[1]) else 0.0
            )
            shot_km = (
                dict(zip(own["source"], x_km + sign * own["offset_km"], strict=True)) | shot_km
            )
        return (
            stations.assign(x_km=stations["station"].map(station_km).astype("float64")),
            shots.assign(x_km=shots["source"].map(shot_km).astype("float64")),
        )

    def _remember(self, path: Path, stations: pd.DataFrame, shots: pd.DataFrame) -> None:
        if len(stations):
            self._new_stations.append(stations.assign(from_file=str(path)))
            added = stations.assign(from_header=True)
            self._stations = pd.concat([self._stations, added], ignore_index=True)
        pending = [each["source"] for each in self._new_shots]
        if len(shots := shots[~shots["source"].isin(pd.concat(pending))] if pending else shots):
            self._new_shots.append(shots.assign(from_file=str(path)))
            added = shots.loc[~shots["source"].isin(self._sources["source"]), self._sources.columns]
            self._sources = pd.concat([self._sources, added], ignore_index=True)

    def _ranges_km(self, path: Path, traces: pd.DataFrame) -> pd.Series:
        """The range that a reduction was made with: the header's offset before any other."""
        stated = ranges_between(end_of(traces, "source"), end_of(traces, "receiver"))
        if traces["offset_km"].notna().all():
            misfit_km = (traces["offset_km"].abs() - stated["range_km"]).abs()
            if (beyond := misfit_km > 0.05 + 0.005 * stated["range_km"]).any():
                self._run.warn(
                    f"{path}: its offsets and its coordinates differ by up to "
                    f"{1000 * misfit_km[beyond].max():,.0f} m. Ranges come from positions; if "
                    "these are drop points, run relocate."
                )
            return traces["offset_km"]
        stored = ranges_between(
            lookup(self._sources, "source", traces["source"]),
            lookup(self._stations, "station", traces["station"]),
        )
        return pd.Series(stated["range_km"]).fillna(pd.Series(stored["range_km"]))


def trace_rows(file: CutFile) -> pd.DataFrame:
    """Rows of the trace table, unreduced. Of exact repeats, only the first live one is for use."""
    traces = file.traces
    repeated = traces[traces["use"]].duplicated(["station", "channel", "source"])
    reduction_s = traces["range_km"].abs().fillna(0.0) / (file.reduction_km_s or np.inf)
    return traces.drop(columns=["range_km", "receiver_depth_m"]).assign(
        file=file.sha256,
        start_s=traces["start_s"] + reduction_s,
        use=~repeated.reindex(traces.index, fill_value=True),
    )
