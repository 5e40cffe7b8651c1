"""The global distribution of a network: a mixture of multivariate normals."""

from typing import NamedTuple

from bnkl_cli.model.network import Array, Family, Scope, Variable


class Joint(NamedTuple):
    """A discrete network has no continuous variables, and a Gaussian one a single component."""

    variables: tuple[Variable, ...]
    probabilities: Array  # an axis per discrete variable
    switches: Scope  # a component per configuration of these, the last fastest
    means: Array  # component, continuous variable
    covariances: Array  # component, continuous variable, continuous variable

    @property
    def discrete(self) -> Scope:
        return tuple(i for i, variable in enumerate(self.variables) if variable.states)

    @property
    def continuous(self) -> Scope:
        return tuple(i for i, variable in enumerate(self.variables) if not variable.states)

    @property
    def family(self) -> Family:
        if not self.continuous:
            return "discrete"
        return "clg" if self.discrete else "gaussian"
