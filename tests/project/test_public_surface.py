import inspect
import pydoc

import pytest

import ridgebase
from helpers.tools import tool

surface = tool("record_surface")


@pytest.fixture(scope="module")
def now(new_archive):
    return surface.present(new_archive())


def test_nothing_that_was_promised_has_gone(now):
    assert surface.breaks(surface.recorded(), now) == []


def test_everything_public_is_on_record(now):
    assert surface.recorded() == now, "run `make docs`"


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("python open", "read_only"),
        ("python Archive.sql", "parameters@2"),
        ("command sql", "--format"),
        ("every ingest", "--dry-run"),
        ("method relocate", "water_speed_m_s"),
        ("method relocate", "solve=all"),
        ("view picks", "range_km:double"),
        ("query q-against-age", "qp"),
    ],
)
def test_the_loss_of_an_argument_flag_or_column_is_noticed(now, name, word):
    without = now | {name: [each for each in now[name] if each != word]}
    assert surface.breaks(now, without) == [f"{name} lost {word}"]


def test_a_lost_function_and_a_new_required_argument_are_noticed():
    def before(a, b=1): ...
    def added(a, b=1, c=2): ...
    def swapped(b, a=1): ...
    def needy(a, b=1, *, c): ...

    def breaks(after):
        return surface.breaks({"f": surface.arguments(before)}, {"f": surface.arguments(after)})

    assert surface.breaks({"f": []}, {}) == ["f is gone"]
    assert breaks(added) == []
    assert breaks(swapped) == ["f lost a@1", "f lost b@2", "f now needs b!"]
    assert breaks(needy) == ["f now needs c!"]


def test_a_standard_deviation_has_one_name(now):
    words = {word.partition(":")[0] for line in now.values() for word in line}
    assert [word for word in words if {"sd", "sigma", "std"} & set(word.split("_"))] == []


def test_a_method_and_an_ingest_describe_themselves_in_python(archive):
    assert inspect.signature(ridgebase.relocate).parameters["solve"].default == "receivers"
    assert "water_speed_m_s: A uniform speed" in pydoc.render_doc(ridgebase.relocate)
    assert "depth_m: Source depth" in archive.experiment("x").ingest.shots.__doc__
