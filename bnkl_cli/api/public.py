"""What `bnkl_cli` offers to programs: the functions that the commands call, with messages in Python's terms."""

from bnkl_cli.api import comparing, loading, making, measuring
from bnkl_cli.api.comparing import Ranking
from bnkl_cli.api.messages import in_python_terms
from bnkl_cli.api.results import Result
from bnkl_cli.model.network import Network

compare = in_python_terms(comparing.compare)
distance = in_python_terms(measuring.distance)
entropy = in_python_terms(measuring.entropy)
fit = in_python_terms(making.fit)
kl = in_python_terms(measuring.kl)
load = in_python_terms(loading.load)
mutual_information = in_python_terms(measuring.mutual_information)
sample = in_python_terms(making.sample)
save = in_python_terms(loading.save)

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
