import math
from copy import deepcopy

import oracle
import pytest
from oracle import Node, Spec, random_pair

from bnkl_cli import InputError, kl, load
from bnkl_cli.model.matching import matched, matched_on


def coin(name="A", **chances):
    return Spec({name: Node(list(chances), [], [], {(): chances})})


def without_state(spec, name, state):
    """The network of a learner that never saw the state, and the same with the state put back as bnkl should."""
    narrow, wide = deepcopy(spec), deepcopy(spec)
    narrow[name].states.remove(state)
    for key, row in spec[name].rows.items():
        kept = {other: (chance + 0.1) for other, chance in row.items() if other != state}
        narrow[name].rows[key] = {other: chance / sum(kept.values()) for other, chance in kept.items()}
        wide[name].rows[key] = narrow[name].rows[key] | {state: 0.0}
    for node in wide.values():
        if node.states and name in node.switches:
            for key in [key for key in node.rows if key[node.switches.index(name)] == state]:
                node.rows[key] = dict.fromkeys(node.states, 1 / len(node.states))
    return narrow, wide


def widest(spec):
    return max(spec.discrete, key=lambda name: len(spec[name].states))


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_a_state_that_q_lacks_is_one_cause_and_is_smoothed(write, seed):
    p, q = random_pair("discrete", seed)
    narrow, wide = without_state(q, widest(q), "s0")
    result = kl(write(p), write(narrow))
    mass = sum(weight for world, weight in p.worlds() if world[widest(q)] == "s0")
    assert result.value == math.inf and f"{widest(q)} = s0" in result.warnings[0]
    assert result.causes == ((widest(q), {}, "s0", pytest.approx(mass), "absent-in-q"),)
    for node in wide.values():
        for row in node.rows.values():
            row.update({state: 0.99 * chance + 0.01 / len(row) for state, chance in row.items()})
    assert kl(write(p), write(narrow), smooth=0.01).value == pytest.approx(oracle.kl(p, wide))


@pytest.mark.parametrize("family", ["discrete", "clg"])
@pytest.mark.parametrize("seed", range(6))
def test_a_state_that_p_lacks_has_no_mass(bnkl, write, family, seed):
    p, q = random_pair(family, seed)
    narrow, wide = without_state(p, widest(p), "s0")
    expected = pytest.approx(oracle.kl(wide, q))
    assert kl(write(narrow), write(q)).value == expected
    assert kl(write(narrow), write(q), method="global").value == expected
    own, other = bnkl.json("compare", write(narrow), write(q), write(narrow))["candidates"]
    assert (own["value"], other["value"]) == (0, expected)


def test_the_cause_says_that_q_lacks_the_state(bnkl, write):
    shown = bnkl("kl", write(coin(a=0.5, b=0.4, c=0.1)), write(coin(b=0.5, a=0.5))).stdout
    assert "0.100000  A = c: Q lacks this state" in shown and "--smooth" in shown


def test_respelt_names_match_and_are_listed(write):
    result = kl(write(coin("blood_flow", TRUE=0.5, FALSE=0.5)), write(coin("Blood.Flow", false=0.75, true=0.25)))
    assert result.value == pytest.approx(0.5 * math.log(2) + 0.5 * math.log(2 / 3))
    assert "Blood.Flow as blood_flow" in result.warnings[0] and "true as TRUE, false as FALSE" in result.warnings[1]


def test_states_that_each_side_lacks_are_refused(write):
    with pytest.raises(InputError, match=r"A: .*two lacks high; .*one lacks higher; near matches"):
        kl(write(coin(low=0.5, high=0.5), "one"), write(coin(low=0.5, higher=0.5), "two"))


def test_variables_that_differ_are_refused_with_a_way_on(write):
    p, q = (Spec(coin(a=1.0) | coin(name, a=1.0)) for name in ("Cloud", "Clouds"))
    with pytest.raises(InputError, match=r"(?s)two lacks Cloud\n.*one lacks Clouds\n.*Cloud and Clouds.*shared"):
        kl(write(p, "one"), write(q, "two"))


def test_p_is_left_alone_unless_it_lacks_a_state(write):
    p = load(write(coin(a=0.5, b=0.5)))
    assert matched(p, load(write(coin(b=1.0))))[0] is p
    assert matched(p, load(write(coin(c=0.2, b=0.3, a=0.5))))[0].absent_states == {"A": ("c",)}


def test_only_the_named_variables_need_to_match(write):
    p = load(write(Spec(coin("X", u=1.0) | coin("A", a=0.25, b=0.75))))
    q = load(write(Spec(coin("X", v=1.0) | coin("Y", u=1.0) | coin("a", b=0.4, a=0.6))))
    ours, theirs = matched_on(p, q, ["A"])
    assert (ours.names, theirs.names) == (("A", "X"), ("A", "X", "Y"))
    assert (ours.nodes[0].table.tolist(), theirs.nodes[0].table.tolist()) == ([0.25, 0.75], [0.6, 0.4])
    with pytest.raises(InputError, match="lacks Y"):
        matched_on(p, q, ["Y"])
