from itertools import combinations, pairwise

import numpy as np
import pytest

from bnkl_cli.report.plots.layout import lay_out


def random_graph(seed):
    """With cycles, lone nodes and unconnected parts."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 25)
    pairs = [pair for pair in combinations(range(count), 2) if random.random() < random.choice([1, 3]) / count]
    return random.uniform((20, 20), (120, 50), (count, 2)), [pair[:: random.choice([1, -1])] for pair in pairs]


@pytest.mark.parametrize("seed", range(25))
def test_no_box_meets_another_or_an_edge_that_is_not_its_own(seed):
    sizes, edges = random_graph(seed)
    layout = lay_out(sizes, edges)
    centres = np.array([layout.centres[i] for i in range(len(sizes))])
    assert (centres - sizes / 2 > -1e-9).all() and (centres + sizes / 2 < layout.size + 1e-9).all()
    for i, j in combinations(range(len(sizes)), 2):
        assert (abs(centres[i] - centres[j]) > (sizes[i] + sizes[j]) / 2).any()
    for edge in edges:
        route = layout.routes[edge]
        for node, end in zip(edge, route[[0, -1]]):
            across, down = abs(end - centres[node])
            assert across < sizes[node, 0] / 2 and down == pytest.approx(sizes[node, 1] / 2)
        for start, stop in pairwise(route):
            points = np.linspace(start, stop, 9)[:, None]
            assert not (abs(points - centres) < sizes / 2 - 1e-6).all(axis=-1).any()


def test_only_the_edge_that_closes_a_cycle_points_up():
    edges = [(2, 0), (0, 1), (1, 2)]
    layout = lay_out(np.full((3, 2), 20.0), edges)
    assert [layout.routes[edge][-1, 1] > layout.routes[edge][0, 1] for edge in edges] == [True, True, False]
