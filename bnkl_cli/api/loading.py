"""Networks, from whatever the caller has."""

import os
from typing import Literal

from bnkl_cli.formats.networks.reading import read_network
from bnkl_cli.model.network import Network
from bnkl_cli.model.repair import with_uniform_rows

Path = str | os.PathLike[str]


def load(path: Path) -> Network:
    """Read and check a network file, in any format that bnkl knows."""
    return read_network(os.fspath(path))


def filled(network: Network | Path, undefined: Literal["uniform"] | None) -> Network:
    """The network, with uniform rows in place of its undefined ones if that was asked for."""
    if not isinstance(network, Network):
        network = load(network)
    return with_uniform_rows(network) if undefined else network
