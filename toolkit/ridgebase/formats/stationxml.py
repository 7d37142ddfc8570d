"""FDSN StationXML."""

from __future__ import annotations

from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.inventory import read_inventory
from ridgebase.formats.safe_xml import checked_xml, root_name

NAME = "stationxml"
KINDS = ("responses", "stations")


def detect(path: Path, head: bytes) -> bool:
    return root_name(path) == "FDSNStationXML"


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    data = checked_xml(path)
    if root_name(path) != "FDSNStationXML":
        raise InputError.at(path, None, "this XML is not StationXML. Check the kind and --format.")
    return read_inventory(path, data, "STATIONXML", kind, options.station)
