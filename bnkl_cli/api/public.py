"""What `bnkl_cli` offers to programs."""

from bnkl_cli.api.comparing import Ranking, compare
from bnkl_cli.api.loading import load, save
from bnkl_cli.api.making import fit, sample
from bnkl_cli.api.measuring import distance, entropy, kl, mutual_information
from bnkl_cli.api.results import Result
from bnkl_cli.model.network import Network

__all__ = [
    "Network",
    "Ranking",
    "Result",
    "compare",
    "distance",
    "entropy",
    "fit",
    "kl",
    "load",
    "mutual_information",
    "sample",
    "save",
]
