import pytest

from bnkl_cli.model.names import paired_names


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("TRUE", "True"),
        ("1", "1.0"),
        ("1000", "1e3"),
        ("blood pressure", "blood_pressure"),
        ("blood pressure", "Blood.Pressure"),
        ("<5", "_5"),
        (">=7.5", "_7_5"),
        ("(0,2.5]", "_0_2.5]"),
        ("Asy/Patch", "Asy_Patch"),
    ],
)
def test_respellings_pair_both_ways(ours, theirs):
    assert paired_names([ours, "other"], ["other", theirs]) == {ours: theirs, "other": "other"}
    assert paired_names([theirs], [ours]) == {theirs: ours}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("<5", ">5"), (".5", "-5"), ("1", "-1"), ("A+", "A-"), ("ab", "a_b"), ("9007199254740993", "9007199254740992")],
)
def test_different_names_stay_apart(ours, theirs):
    assert paired_names([ours], [theirs]) == {}


def test_a_name_with_two_candidates_gets_neither():
    assert paired_names(["<5", ">5"], ["_5"]) == {}
    assert paired_names(["ab"], ["AB", "Ab"]) == {}


def test_equal_names_pair_first():
    assert paired_names(["a", "A"], ["A", "a"]) == {"a": "a", "A": "A"}
    assert paired_names(["a b", "a_b"], ["a_b", "a.b"]) == {"a b": "a.b", "a_b": "a_b"}
