import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import ridgebase
from helpers.next_release import next_release
from helpers.postgres import PASSWORD
from helpers.small_lab import delay_grid, ingest_cruise, mean_times, rows, tamper
from ridgebase import ArchiveError, InputError
from ridgebase.cli.main import main

DIGESTS = "select experiment, kind, version, run, digest from versions"


@pytest.fixture
def line(any_archive, tmp_path):
    experiment = ingest_cruise(any_archive, tmp_path / "cruise")
    mean_times(experiment)
    delay_grid(experiment)
    return experiment


def assert_whole(copy, original):
    assert rows(copy, DIGESTS) == rows(original, DIGESTS)
    assert copy.verify().ok
    assert {each.verdict for each in copy.reproduce()} == {"identical"}


def test_a_backup_is_a_whole_archive_of_its_own(any_archive, line, tmp_path):
    with ridgebase.open(any_archive.backup()) as backup:
        assert_whole(backup, any_archive)
        shutil.rmtree(any_archive._store.object_folder)
        assert backup.verify().ok
        with pytest.raises(InputError, match="already an archive"):
            backup.backup(backup._store.folder)


def test_an_archive_moves_to_a_server_and_back_and_goes_on_growing(archive, postgres, tmp_path):
    mean_times(ingest_cruise(archive, tmp_path / "cruise"))
    with archive.copy(postgres.new_database(), objects=tmp_path / "shared") as served:
        assert_whole(served, archive)
        assert mean_times(ingest_cruise(served, tmp_path / "cruise", "next")).id == 8
        with served.copy(tmp_path / "back") as back:
            assert_whole(back, served)
            assert delay_grid(back.experiment("next")).id == 9


def test_an_upgrade_backs_up_first_and_keeps_every_row(any_archive, line, location, tmp_path):
    assert ridgebase.upgrade(location) is None
    digests = rows(any_archive, DIGESTS)
    with next_release(tmp_path / "scripts"):
        with pytest.raises(ArchiveError, match="ridgebase upgrade"):
            ridgebase.open(location)
        backup = ridgebase.upgrade(location)
        with ridgebase.open(location) as upgraded:
            assert rows(upgraded, DIGESTS) == digests
            assert upgraded.verify().ok
    for attempt in (ridgebase.open, ridgebase.upgrade):
        with pytest.raises(ArchiveError, match="newer Ridgebase"):
            attempt(location)
    restored = shutil.copytree(any_archive._store.folder, tmp_path / "restored")
    shutil.copy(backup, restored / "record.sqlite")
    with ridgebase.open(restored) as old:
        assert rows(old, DIGESTS) == digests
        assert old.verify().ok


@pytest.mark.parametrize("ending", ["raise RuntimeError", "op.execute('DELETE FROM station')"])
def test_a_failed_upgrade_rolls_back(any_archive, line, location, tmp_path, ending):
    with next_release(tmp_path / "scripts", ending), pytest.raises(ArchiveError, match="as it was"):
        ridgebase.upgrade(location)
    with ridgebase.open(location) as unchanged:
        assert unchanged.verify().ok
        with unchanged._store.database.reading() as connection:
            assert "remark" not in connection.exec_driver_sql("select * from source").keys()  # noqa: SIM118


def test_removal_takes_one_experiment_and_prune_only_its_files(any_archive, line, tmp_path):
    ingest_cruise(any_archive, tmp_path / "cruise", "kept")
    planned = any_archive.remove("line", dry_run=True)
    assert (planned.runs, planned.versions, planned.rows) == (5, 5, 2 + 3 + 6 + 2 + 1)
    assert any_archive.prune().files == 0
    assert any_archive.remove("line") == planned
    assert any_archive.experiments() == ["kept"]
    assert any_archive.prune(dry_run=True).files == any_archive.prune().files == 1
    assert any_archive.verify().ok
    assert all(each.agrees for each in any_archive.reproduce())


def test_an_experiment_that_another_read_is_not_removed(any_archive, line, tmp_path):
    mean_times(ingest_cruise(any_archive, tmp_path / "cruise", "user"), picks="line/main")
    with pytest.raises(InputError, match="could not be reproduced"):
        any_archive.remove("line")


def test_read_only_opening_reads_and_refuses_to_write(line, location):
    with ridgebase.open(location, read_only=True) as archive:
        assert all(each.agrees for each in archive.reproduce())
        with pytest.raises(ArchiveError, match="read-only"):
            mean_times(archive.experiment("line"), offset_s=1)
        with pytest.raises(ArchiveError, match="read-only"):
            archive.remove("line")


AS_ANOTHER_USER = """
import os, sys, ridgebase
def use(path):
    with ridgebase.open(path) as archive:
        count = archive.sql("select count(*) from picks").fetchall()[0][0]
        read_only = archive._store.database.read_only
        return count, archive.verify().ok, archive.reproduce(3)[0].agrees, read_only
use(sys.argv[1])
if os.geteuid() == 0:
    os.setuid(65534)
print(*use(sys.argv[2]))
"""


def test_a_write_protected_archive_opens_read_only(archive, tmp_path):
    ingest_cruise(archive, tmp_path)
    with tempfile.TemporaryDirectory() as folder:
        protected = archive.backup(Path(folder, "lab"))
        subprocess.run(["chmod", "-R", "a=rX", folder], check=True)
        command = [sys.executable, "-c", AS_ANOTHER_USER, archive._store.label, protected]
        printed = subprocess.run(command, text=True, capture_output=True)
        subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    assert printed.stdout.split() == ["6", "True", "True", "True"], printed.stderr


def test_a_damaged_record_is_called_damaged(archive):
    (archive._store.folder / "record.sqlite").write_bytes(os.urandom(8192))
    with pytest.raises(ArchiveError, match="restore it from a backup"):
        ridgebase.open(archive._store.folder)


def test_a_password_reaches_no_output_and_no_file(postgres, tmp_path, capsys):
    url = postgres.new_database()
    assert main(["init", url, "--objects", str(tmp_path / "shared")]) == 0
    with ridgebase.open(url) as archive:

        @ridgebase.method()
        def leaky(run, parameters: ridgebase.Parameters):
            raise RuntimeError(f"cannot reach {url}")

        with pytest.raises(RuntimeError):
            leaky(ingest_cruise(archive, tmp_path))
        print(archive, archive.backup(tmp_path / "backup"))
        tamper(archive, "update pick set snr = 1")
    for command in (["log"], ["show", "4"], ["verify"], ["init"], ["sql", "from runs"]):
        main(["-a", url, *command])
    for wrong in (url.replace("lab_", "gone_"), url.replace(PASSWORD, f"{PASSWORD}@x"), url[4:]):
        assert main(["-a", wrong, "log"]) == 1
    printed = "".join(capsys.readouterr())
    assert "ridgebase:***@" in printed
    assert PASSWORD not in printed
    assert PASSWORD.encode() not in (tmp_path / "backup" / "record.sqlite").read_bytes()
