import pytest

import ridgebase
from ridgebase.studies import demo
from ridgebase.studies.inputs import INPUTS

PUBLISHED = [code for code in INPUTS if not code.endswith("-synthetic")]


@pytest.fixture(scope="module")
def published(new_archive):
    archive = new_archive()
    for code in PUBLISHED:
        demo._build(archive, archive._store.folder / "studies" / code, full=False)
    return archive


def test_published_inputs_give_the_known_numbers_and_keep_their_disagreements(published):
    findings = published.sql("from findings").df()
    assert set(findings["basis"]) == {"published inputs"}
    assert not findings["synthetic"].any()
    differing = findings[~findings["agrees"]]
    assert sorted(differing["ours"].round(2)) == [0.69, 1.2, 1.6, 49]
    assert differing["remark"].notna().all()


def test_one_query_gives_q_against_age_and_one_young_against_old_crust(published):
    q = published.query("q-against-age").df()
    assert q[["experiment", "crustal_age_myr"]].to_numpy().tolist() == [
        ["epr1988", 0],
        ["epr1988", 0.35],
        ["jdf1985", 0.4],
    ]
    crust = published.query("crust-against-age").df().dropna(subset="thickness_km")
    assert crust["crustal_age_myr"].tolist() == [0.75, 110]
    assert crust["thickness_km"].tolist() == pytest.approx([6.1, 7.15])


def test_the_demo_keeps_a_synthetic_survey_apart_and_does_nothing_twice(tmp_path, capsys):
    with ridgebase.demo(tmp_path, study="jdf1985") as archive:
        query = "select distinct experiment, synthetic, basis from findings order by 1"
        assert archive.sql(query).fetchall() == [
            ("jdf1985", False, "published inputs"),
            ("jdf1985-synthetic", True, "synthetic recovery"),
        ]
        assert "identical" in capsys.readouterr().out
        assert "Not drawn" not in (tmp_path / "report.html").read_text(encoding="utf-8")
        recipe = tmp_path / "studies" / "jdf1985-synthetic" / "recipe.toml"
        assert all(run.reused for run in archive.apply(recipe))


def test_the_demo_leaves_an_archive_of_the_users_own_alone(archive):
    ridgebase.describe(archive.experiment("mine"))
    with pytest.raises(ridgebase.InputError, match="of your own"):
        ridgebase.demo(archive._store.folder)


def test_the_demo_goes_to_the_archive_that_is_named(archive, cli):
    assert cli("demo", "--study", "rose").code == 1
    ridgebase.describe(archive.experiment("mine"))
    assert f"{archive._store.folder} is an archive of your own" in cli("demo").err


@pytest.mark.parametrize(
    ("query", "message"),
    [("select 1 from range(2)", "must give one number"), ("select qp from", "The query for 'Q'")],
)
def test_a_claim_that_gives_no_number_is_explained(archive, tmp_path, query, message):
    claim = f'[[claim]]\nfinding="Q"\npublished=1\ntolerance=1\ncitation="A paper"\nquery="{query}"'
    (tmp_path / "claims.toml").write_text(claim)
    ridgebase.describe(experiment := archive.experiment("x"))
    with pytest.raises(ridgebase.RidgebaseError, match=message):
        ridgebase.compare(experiment, claims=tmp_path / "claims.toml")
