"""Source signatures, by name."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.physics.signatures import Explosion, Signature, Wavelet
from ridgebase.repositories.table import Table


@dataclass(frozen=True)
class StoredSignature:
    """With ``station`` and ``channel``, the signature still holds that channel's response."""

    name: str
    origin: str
    signature: Signature
    station: str | None = None
    channel: str | None = None


class Signatures(Table):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "signatures")

    def read(self, dataset: str | None = None) -> dict[str, StoredSignature]:
        rows = (
            {name: value for name, value in row.items() if pd.notna(value)}
            for row in self.rows(dataset).to_dict("records")
        )
        return {row["signature"]: self._stored(row) for row in rows}

    def write(self, stored: StoredSignature, **quality: float) -> None:
        """Store a signature in place of any of that name. ``quality`` fills further columns."""
        signature = stored.signature
        row: dict[str, Any] = {
            "signature": stored.name,
            "origin": stored.origin,
            "station": stored.station,
            "channel": stored.channel,
            "add_ghost": signature.add_ghost,
            "depth_m": signature.depth_m,
            "water_speed_m_s": signature.water_speed_m_s,
            "surface_reflection": signature.surface_reflection,
            **(asdict(signature.explosion) if signature.explosion else {}),
            **quality,
        }
        if wavelet := signature.wavelet:
            samples = pd.DataFrame({"time_s": wavelet.time_s, "amplitude": wavelet.samples})
            row["object"] = self._workspace.objects.put_table(samples)
            row |= {"interval_s": wavelet.interval_s, "start_s": wavelet.start_s}
        self.merge(pd.DataFrame([{key: value for key, value in row.items() if value is not None}]))

    def _stored(self, row: dict[str, Any]) -> StoredSignature:
        wavelet = explosion = None
        if "object" in row:
            samples = self._workspace.objects.table(row["object"])["amplitude"].to_numpy()
            wavelet = Wavelet(samples, row["interval_s"], row["start_s"])
        if "bubble_ratio" in row:
            explosion = Explosion(
                **{f.name: row[f.name] for f in fields(Explosion) if f.name in row}
            )
        ghost = ("add_ghost", "depth_m", "water_speed_m_s", "surface_reflection")
        signature = Signature(wavelet, explosion, **{key: row[key] for key in ghost if key in row})
        return StoredSignature(
            row["signature"], row["origin"], signature, row.get("station"), row.get("channel")
        )
