from xml.etree import ElementTree

import pytest
from pictures import bars, svg_texts, words

from bnkl_cli import InputError, compare, kl, load

CHAIN = [("X1", "X2"), ("X2", "X3"), ("X3", "X4")]


def test_each_kind_of_candidate_has_its_bar(bnkl, write):
    certain = "network n {}" + "".join(
        f" variable {name} {{ type discrete [2] {{ {', '.join(states)} }}; }} probability ({name}) {{ table 1, 0; }}"
        for name, states in {"X1": "ab", "X2": "cd", "X3": "ef", "X4": "gh"}.items()
    )
    candidates = {"$q$": "discrete-q.dsc", "chain": CHAIN, "certain": write(certain), "lost": "absent.bif"}
    ranking = compare("discrete-p.bif", candidates)
    results = {row.name: row.result for row in ranking.scored}
    figure = ranking.plot()
    lengths = bars(figure.axes[0])
    assert list(lengths) == ["chain", "$q$", "certain", "lost"]
    assert lengths["$q$"] == pytest.approx([results["$q$"].structure, 0.687259 - results["$q$"].structure], abs=1e-6)
    assert lengths["chain"] == pytest.approx([results["chain"].value])
    assert lengths["certain"][0] == pytest.approx(results["certain"].structure)
    assert sum(lengths["certain"]) == pytest.approx(figure.axes[0].get_xlim()[1])
    assert lengths["lost"] == []
    assert all(part in words(figure) for part in ("graph only", "at best", "infinite", "∞", "error", "(nats)"))


@pytest.mark.parametrize(("method", "key"), [("monte-carlo", "± 2 standard errors"), ("approximate", "bounds")])
def test_an_estimate_has_its_interval(bnkl, method, key):
    figure = compare("gaussian-p.json", ["gaussian-q.net"], method=method, seed=1).plot()
    result = kl("gaussian-p.json", "gaussian-q.net", method=method, seed=1)
    ends = [result.lower, result.upper]
    if result.standard_error:
        ends = [result.value - 2 * result.standard_error, result.value + 2 * result.standard_error]
    assert list(figure.axes[0].lines[0].get_xdata()) == pytest.approx(ends)
    assert f"| {key}" in words(figure) and "≈" in words(figure)


def test_many_candidates_and_none(bnkl):
    q = load("discrete-q.dsc")
    assert "Only the closest 40" in words(compare("discrete-p.bif", dict.fromkeys(range(45), q)).plot())
    with pytest.raises(InputError, match="no candidates"):
        compare("discrete-p.bif", []).plot()


def test_the_command_draws_even_if_every_candidate_fails(bnkl):
    bnkl("compare", "asia.bif", "runs/a.bif", "runs/b.bif", "--plot", "a.svg", exit=2)
    assert {"a.bif", "b.bif", "error"} <= set(svg_texts("a.svg"))


def test_a_notebook_shows_a_ranking_as_a_table(bnkl):
    page = ElementTree.fromstring(compare("discrete-p.bif", {"<b>": "discrete-q.dsc"})._repr_html_())
    assert [cell.text for cell in page.find("table/tbody/tr")][:3] == ["1", "<b>", "0.6873"]


def test_a_bare_graph_has_a_picture_of_its_own(bnkl):
    (row,) = compare("discrete-p.bif", {"chain": CHAIN}).scored
    text = words(row.result.plot())
    assert all(part in text for part in ("chain, with its best parameters", "missing from Q (1)", "extra in Q (1)"))
