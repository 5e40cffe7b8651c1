"""Makes the Gaussian engine take a given route, whatever it costs."""

import math

from bnkl_cli.inference.gaussian import components, routes
from bnkl_cli.inference.gaussian.arithmetic import FLOATS
from bnkl_cli.inference.gaussian.walk import plan_walk

ROUTES = ["components", "small blocks", "one walk", "a walk per node", "from the marginal", "conditioned"]


def force(monkeypatch, route):
    if route == "small blocks":
        monkeypatch.setattr(components, "WIDE_ENOUGH", 2)
        monkeypatch.setattr(components, "BLOCK_CELLS", 1)
        monkeypatch.setattr("bnkl_cli.inference.gaussian.regressions.ARCS_AT_ONCE", 2)
    if route in ("components", "small blocks"):
        monkeypatch.setattr(routes, "LEAST_WALK_WORK", math.inf)
        return

    if route != "a walk per node":  # so that both ways to average are tested
        monkeypatch.setattr("bnkl_cli.inference.gaussian.forward.BLAS_CELLS", 0)

    def by_walks(marginals, requests, arithmetic=FLOATS, whole_moments=False):
        batches = [[request] for request in requests] if route == "a walk per node" else [requests]
        cells = 1 if route == "conditioned" else 1e9
        settings = {"from_marginal": route == "from the marginal", "arithmetic": arithmetic}
        walks = [plan_walk(marginals.network, batch, cells, 1e300, **settings) for batch in batches]
        return routes.GaussianPlan(None, walks, 1.0, 1.0)

    monkeypatch.setattr(routes, "plan_for", by_walks)
