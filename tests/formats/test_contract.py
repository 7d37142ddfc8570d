"""What every format promises, and that every real file is recognised with no flag."""

import random
from contextlib import suppress
from pathlib import Path

import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.reading import saved
from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.registry import HEAD_BYTES, all_formats, find_format, read_file
from ridgebase.workflow import catalog

FORMATS = all_formats()

REAL = [
    line.split()
    for line in """
    bathy-gmt/*.nc netcdf-grid bathymetry
    bathy-gmt/*.xyz table bathymetry
    bransfield-earthquakes/collect* nordic picks earthquakes
    bransfield-earthquakes/nll* nonlinloc picks earthquakes
    bransfield-earthquakes/station* table stations
    */velocity_model.csv table model
    */*/velocity_model.csv table model
    fdsn-clock-drift/*.txt fdsn-clock clock
    fdsn-clock-drift/*.mseed miniseed waveforms
    hash-northridge/*.phase hash polarities earthquakes
    hash-northridge/*.reverse hash reversals
    hypodd/*/*.pha hypodd picks earthquakes
    hypodd/*/*.inp hypodd model
    hypodd/*/station.dat hypodd stations
    hypoinverse-testone/*.sta hypoinverse stations
    hypoinverse-testone/*.crh hypoinverse model
    hypoinverse-testone/*.del hypoinverse delays
    hypoinverse-testone/*.arc hypoinverse picks earthquakes
    hypoinverse-testone/*.phs hypoinverse picks
    hypoinverse-testone/*.sum hypo71 earthquakes
    langseth-mgl2204/geometry/* table stations
    langseth-mgl2204/picks/* table picks
    langseth-mgl2204/shotlogs/* obsip shots navigation
    nav-nmea/*knud* knudsen navigation bathymetry
    nav-nmea/*s330* nmea navigation
    nav-p190/* p190 shots navigation
    nonlinloc-alaska/obs/*.obs nonlinloc picks
    nonlinloc-alaska/obs/*.txt nonlinloc stations
    nonlinloc-alaska/*/*.hyp nonlinloc earthquakes
    nonlinloc-alaska/*/*.hypo_inv hypoinverse earthquakes
    nonlinloc-alaska/run/* nonlinloc model
    obs-segy-*/*.segy segy waveforms
    obs2d-pyaobs/*/tx.* rayinvr-picks picks
    obs2d-pyaobs/*/v.in rayinvr-model model
    obs2d-pyaobs/**/*refl* tomo2d-reflector model
    obs2d-pyaobs/**/*mesh* tomo2d-mesh model
    obs2d-pyaobs/**/ttimes* tomo2d-picks picks
    obs2d-pyaobs/**/data.dat tomo2d-picks picks
    obs2d-pyaobs/*/station.lis profile-stations stations
    obsrange-ranging/**/SSP* table sound-speed
    obsrange-ranging/survey_files/* scripps ranging
    obsrange-ranging/survey_files_WHOI/* whoi ranging
    orca-bravoseis/bathymetry/* netcdf-grid bathymetry
    orca-bravoseis/picks/* tlpick picks
    orca-bravoseis/relocation/* ssp sound-speed
    orca-bravoseis/shots/* obsip shots navigation
    orca-bravoseis/source/* table signature
    orca-bravoseis/stingray_2021/* table stations
    orca-bravoseis/*/srEvent* stingray shots
    orca-bravoseis/*/sr[SG]* stingray stations
    orca-bravoseis/*/tlArrival* stingray picks
    soundspeed/*.asvp asvp sound-speed
    soundspeed/*.cnv cnv sound-speed
    soundspeed/*.EDF edf sound-speed
    voila-obs-tstar/**/*.msd miniseed waveforms
    voila-obs-tstar/output/* table earthquakes
    voila-obs-tstar/stations/* stationxml stations responses
    voila-obs-tstar/test.xml quakeml picks earthquakes
    """.strip().split("\n")
]
"""Files, their format, and the kinds they are ingested as."""

NOT_INPUT = (
    "README.md SOURCES.tsv LICENSE readme *.log multitaper-mtspec/* example1.inp test1.out "
    "testone.hyp testone.prt r.in CC03_location.txt"
)
"""Notes, other programs' settings and printouts, and the series that check the spectra."""

OBSPY_SAMPLES = {
    "su": "segy/tests/data/1.su_first_trace",
    "sac": "sac/tests/data/seism.sac",
    "sacpz": "sac/tests/data/SAC_PZs_NZ_CRLZ_HHZ",
    "resp": "xseed/tests/data/RESP.BW.FURT..EHZ",
    "dataless": "xseed/tests/data/dataless.seed.BW_FURT",
}
COUNTED = "stingray netcdf-grid tomo2d-mesh tomo2d-picks rayinvr-picks rayinvr-model asvp"
NOISE = random.Random(0).randbytes(5000)
RUBBISH = (b"", b"\n", b"\xef\xbb\xbf", NOISE, b"Dear all,\nsee you on board.\n", bytes(4000))


@pytest.fixture(scope="module")
def samples(shared_data):
    """The smallest real file of each format for each kind."""
    found = {}
    for pattern, name, *kinds in REAL:
        smallest = min(shared_data.glob(pattern), key=lambda path: path.stat().st_size)
        for kind in kinds:
            found.setdefault(name, []).append((smallest, kind))
    for name, path in OBSPY_SAMPLES.items():
        found[name] = [(Path(obspy.__file__).parent / "io" / path, FORMATS[name].KINDS[0])]
    return found


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_documented_and_serves_real_ingests(name):
    assert set(FORMATS[name].KINDS) <= set(catalog.names("ingest"))
    assert f"`{name}`" in (Path(__file__).parents[2] / "docs/formats.md").read_text()


@pytest.mark.parametrize("name", FORMATS)
def test_empty_and_foreign_files_are_refused_by_name(tmp_path, name):
    for content in RUBBISH:
        path = saved(tmp_path, content, "rubbish")
        assert FORMATS[name].detect(path, content) is False or name == "table"
        for kind in FORMATS[name].KINDS:
            with pytest.raises(InputError, match="rubbish"):
                FORMATS[name].read(path, kind, ReadOptions(station="A"))


def test_every_real_file_is_accounted_for(shared_data):
    listed = {path for pattern, *_ in REAL for path in shared_data.glob(pattern)}
    rest = [path for path in shared_data.rglob("*") if path.is_file() and path not in listed]
    assert [path for path in rest if not any(map(path.match, NOT_INPUT.split()))] == []


@pytest.mark.parametrize("case", REAL, ids=[case[0] for case in REAL])
def test_real_files_are_detected_and_read(shared_data, case):
    pattern, name, *kinds = case
    paths = sorted(shared_data.glob(pattern))
    assert paths
    for kind in kinds:
        assert {find_format(path, kind).NAME for path in paths} == {name}
        for path in paths[:: len(paths) // 3 + 1]:
            contents = FORMATS[name].read(path, kind, ReadOptions())
            assert any(len(table) for table in contents.tables.values()) or contents.values
            for table in contents.tables.values():
                assert all(
                    table[column].dtype.kind == "i" for column in table if column.endswith("_ns")
                )


@pytest.mark.parametrize("name", OBSPY_SAMPLES)
def test_obspys_samples_are_detected(samples, name):
    assert name == find_format(*samples[name][0]).NAME


@pytest.mark.parametrize(
    ("sample", "kind", "hint"),
    [("segy", "picks", "waveforms"), ("tlpick", "stations", "picks"), ("edf", "shots", "sound-")],
)
def test_a_file_given_as_the_wrong_kind_is_told_its_own(samples, sample, kind, hint):
    path = samples[sample][0][0]
    with pytest.raises(InputError, match=f"looks like {sample}, which is ingested as {hint}"):
        read_file(path, kind, find_format(path, kind), ReadOptions())


@pytest.mark.parametrize("name", sorted({case[1] for case in REAL} | set(OBSPY_SAMPLES)))
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(samples, tmp_path, name, seed):
    rng = random.Random(seed)
    original, kind = rng.choice(samples[name])
    data = bytearray(original.read_bytes()[: rng.choice([2000, 12000, 40000])])
    if rng.random() < 0.4:
        del data[rng.randrange(len(data)) :]
    else:
        data = data[: data.rfind(b"\n") + 1] if data.isascii() and b"\n" in data else data
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choice(
                [b"", b"-", b"9", b" ", b"\n", b"x", b"."]
            )
    path = saved(tmp_path, bytes(data), original.name)
    assert all(
        each.detect(path, bytes(data[:HEAD_BYTES])) in (True, False) for each in FORMATS.values()
    )
    with suppress(InputError):
        assert isinstance(FORMATS[name].read(path, kind, ReadOptions()), Contents)


@pytest.mark.parametrize(
    "name",
    COUNTED.split(),
)
def test_formats_that_state_their_length_notice_a_missing_half(samples, tmp_path, name):
    for original, kind in samples[name]:
        data = original.read_bytes()
        half = data[: len(data) // 2]
        half = half[: half.rfind(b"\n") + 1] if data.isascii() else half
        with pytest.raises(InputError, match="cut short"):
            FORMATS[name].read(saved(tmp_path, half), kind, ReadOptions())


@pytest.mark.parametrize("name", ["table", "tlpick", "p190", "nmea", "nordic", "cnv", "stingray"])
def test_an_oversized_file_is_refused_before_it_is_read(samples, tmp_path, name):
    original, kind = samples[name][0]
    path = saved(tmp_path, original.read_bytes()[:HEAD_BYTES])
    with path.open("r+b") as file:
        file.truncate(max(limits.TEXT_BYTES, limits.MATLAB_BYTES) + 1)
    with pytest.raises(InputError, match="limit of 1,024 MB"):
        FORMATS[name].read(path, kind, ReadOptions())
    path.unlink()
