import pytest

import daskglobal as dg
from daskglobal.inputs.formats.lists import read_lists


def test_a_gmt_files_second_field_is_no_member(bench):
    assert read_lists(bench.file("one http://x A B A\ntwo na C\n")) == {"one": ["A", "B"], "two": ["C"]}


def test_a_table_of_pairs_gathers_each_keys_members(bench):
    assert read_lists(bench.file(b"one,A\r\ntwo,C\r\none,B\r\n")) == {"one": ["A", "B"], "two": ["C"]}


def test_a_wider_table_is_not_taken_for_a_gmt_file(bench):
    with pytest.raises(dg.InputError, match="neither a GMT file nor a table of pairs"):
        read_lists(bench.file("one A 0.5\none B 0.7\none C 0.1\n"))


def test_scores_are_not_taken_for_members(bench):
    with pytest.raises(dg.InputError, match="has scores in its third column"):
        read_lists(bench.file("mirna target score\none A 0.5\ntwo B -0.7\n"))
