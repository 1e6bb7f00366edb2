import pytest

import daskglobal as dg
from tests.findings.summaries.handmade import COLON, H, colon_and_breast, result_of


def found(**question):
    return "".join(dg.query(colon_and_breast(), **question).index)


def test_every_named_test_must_select():
    assert found(selected={"colon": "cn"}) == "abcdg"
    assert found(selected={"colon": ["cn", "me", "joint"]}) == "a"
    assert found(selected={"colon": "joint", "breast": "joint"}) == "bg"


def test_unselected_means_a_value_strictly_above_and_never_a_missing_one(caplog):
    assert found(selected={"colon": "joint"}, unselected={"breast": "cn"}) == "ae"
    assert "Left out 1 feature for which cn has no number in breast" in caplog.text
    assert found(selected={"colon": "joint"}, unselected={"breast": "cn"}, above=0.05) == "ace"


def test_what_joint_alone_selects_is_a_query():
    assert found(selected={"colon": "joint"}, unselected={"colon": ["cn", "me"]}, above=0.001) == "e"


def test_regions_narrow_the_search():
    assert found(selected={"colon": "joint"}, regions="2q") == "efg"
    assert found(selected={"colon": "joint"}, regions=["chr2:1-2", "10"]) == "ab"


def test_probes_are_counted_by_symbol_and_those_without_are_no_gene():
    assert found(selected={"colon": "joint"}, min_probes=2) == "bc"
    assert found(selected={"colon": "joint"}, min_probes=3) == ""


def test_the_table_holds_the_values_asked_about():
    row = dg.query(colon_and_breast(), selected={"colon": "me"}, unselected={"breast": "cn"}).loc["a"]
    assert row.to_dict() == {"symbol": "A", "chrom": "2", "position": 1, "arm": "2p", "colon:me": H, "breast:cn": 0.5}


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"selected": {"colon": "cn"}, "unselected": {"breast": "me"}}, "in breast: there is no me layer"),
        ({"selected": {"Colon": "cn"}}, "Did you mean 'colon'"),
        ({"selected": {"colon": "t2"}}, "no test 't2'"),
        ({"selected": {}}, "names no test"),
        ({"selected": "joint"}, "must map cohorts to tests"),
        ({"selected": {"colon": "cn"}, "regions": "10p"}, "no feature in 10p"),
        ({"selected": {"colon": "cn"}, "min_probes": 0}, "from 1 up"),
        ({"selected": {"colon": "cn"}, "unselected": {"breast": "cn"}, "threshold": 0.2}, "would pass"),
    ],
)
def test_a_bad_question_is_refused(question, message):
    with pytest.raises(dg.InputError, match=message):
        found(**question)


def test_counting_probes_needs_symbols():
    with pytest.raises(dg.InputError, match="by symbol"):
        dg.query(result_of({"a": COLON}), selected={"a": "cn"}, min_probes=2)
