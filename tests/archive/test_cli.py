import subprocess
import sys

import pytest

from helpers.small_lab import tamper, write_cruise
from ridgebase.cli.main import main
from ridgebase.workflow import catalog

PLUGIN = '''
import pandas as pd
from pydantic import Field
import ridgebase

class Options(ridgebase.Parameters):
    delays_s: list[float] = Field(description="One for each station")
    negate: bool = False

@ridgebase.method()
def my_delays(run, parameters: Options):
    """Set delays."""
    values = [-v if parameters.negate else v for v in parameters.delays_s]
    rows = pd.DataFrame({"station": ["A", "B"], "phase": "P", "delay_s": values})
    run.table("station_delays").replace(rows)
'''


@pytest.fixture
def cruise(cli, tmp_path):
    assert cli("apply", write_cruise(tmp_path) / "line.toml").code == 0
    return tmp_path


def test_help_does_not_import_the_numerical_stack():
    program = (
        "import sys; from ridgebase.cli.main import main; main(['--help']);"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "reproduce" in printed
    heavy = {"numpy", "scipy", "pandas", "pyarrow", "duckdb", "sqlalchemy", "obspy", "numba"}
    assert heavy.isdisjoint(printed.split())


@pytest.mark.parametrize("command", ["ingest", "run", "plot", "export"])
def test_every_declaration_has_help_and_a_description_of_each_flag(cli, command):
    listing = cli(command, "--help")
    for declaration in catalog.declarations("method" if command == "run" else command):
        assert declaration.name in listing.out
        assert cli(command, declaration.name, "--help").code == 0
        if declaration.function.__module__.startswith("ridgebase."):
            fields = declaration.parameters.model_fields
            assert declaration.summary
            assert [name for name, field in fields.items() if not field.description] == []


def test_the_first_ingest_creates_the_experiment_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RIDGEBASE_ARCHIVE", str(tmp_path / "lab"))
    assert main(["init", str(tmp_path / "lab")]) == 0
    stations = write_cruise(tmp_path) / "stations.csv"
    assert main(["ingest", "stations", str(stations), "-e", "orca"]) == 0
    assert "Created experiment orca." in capsys.readouterr().out


def test_log_show_status_and_exit_codes(archive, cli, cruise):
    assert "delays/main@1" in cli("log", "-e", "line").out
    shown = cli("show", 5).out
    assert all(text in shown for text in ('phase = "Pg"', "stations = 2", "line/picks/main@1"))
    assert cli("apply", cruise / "line.toml").out.count("Nothing to do") == 6
    assert "up to date" in cli("refresh").out
    assert (cli("reproduce", "--all").code, cli("verify").code) == (0, 0)
    tamper(archive, "update station_delay set delay_s = 0")
    assert (cli("reproduce", "--all").code, cli("reproduce", 2, 3).code) == (1, 0)
    assert cli("verify").code == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["run", "mean-times", "-e", "lion"],
            "There is no experiment 'lion'. The archive has: line",
        ),
        (["run", "mean-time", "-e", "line"], "Did you mean mean-times?"),
        (["run", "mean-times", "-e", "line", "--offset-s", "much"], "offset_s = 'much'"),
        (["run", "mean-times", "-e", "line", "--phase", "Sg"], "There are no Sg picks."),
        (["run", "mean-times", "-e", "line", "--picks", "trial@x"], "Write it like trial@3"),
        (["ingest", "picks", "nowhere.csv", "-e", "line"], "nowhere.csv: no such file"),
        (["sql", "select * from pick"], "Did you mean picks"),
        (["sql", "select cast(station as int) from picks"], "Could not convert"),
        (["show", 99], "There is no run 99"),
        (["reproduce"], "--all"),
        (["remove", "line"], "Add --yes"),
        (["log", "-a", "nowhere"], "nowhere is not an archive"),
    ],
)
def test_a_mistake_gives_one_message_and_no_traceback(cli, cruise, arguments, message):
    result = cli(*arguments)
    assert (result.code, result.out) == (1, "")
    assert result.err.startswith("Error: ")
    assert message in result.err


def test_a_users_method_gets_flags_provenance_and_reproduction(archive, cruise):
    (cruise / "mine.py").write_text(PLUGIN)

    def ridgebase(*arguments):
        command = [sys.executable, "-m", "ridgebase", "-a", archive._store.label, *arguments]
        return subprocess.run(command, cwd=cruise, text=True, capture_output=True).stdout

    flags = ("--delays-s", "0.1,0.2", "--negate")
    assert "Run 7" in ridgebase("--plugin", "mine.py", "run", "my-delays", "-e", "line", *flags)
    assert archive.show(7).parameters == {"delays_s": [0.1, 0.2], "negate": True}
    assert "identical" in ridgebase("--plugin", "mine.py", "reproduce", "7")
    assert "--plugin" in str(archive.reproduce(7)[0])
    (cruise / "mine.py").write_text(PLUGIN.replace("-v if", "-2 * v if"))
    assert "the code has changed" in ridgebase("--plugin", "mine.py", "reproduce", "7")
