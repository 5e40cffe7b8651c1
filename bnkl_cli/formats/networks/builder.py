"""The one place where what a file says becomes a network, and every rule on names and rows is applied."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bnkl_cli.errors import InputError, LimitError
from bnkl_cli.formats.source import LARGEST_NUMBER, Line, error_in
from bnkl_cli.limits import MOST_AXES
from bnkl_cli.model.dag import cycle_message, forbidden_parent
from bnkl_cli.model.names import clean_name
from bnkl_cli.model.network import (
    Array,
    DiscreteNode,
    GaussianNode,
    Network,
    Node,
    Scope,
    Variable,
    configuration,
    given,
)
from bnkl_cli.wording import counted, did_you_mean, listed, magnitude, shortened

MAX_TABLE_CELLS = 100_000_000  # over all the tables of a network
MOST_NAMELESS_STATES = 2_000_000
# How far a row's sum may be from 1. The margin keeps exactly 0.999 and 0.95 on the lenient side.
SILENT_SLACK = 0.001 + 1e-12
WARNED_SLACK = 0.05 + 1e-12
# Rows this close to 1 are left alone, so that a file written at full precision reads back bit for bit.
ROUNDING_PER_STATE = 4e-16
NEGATIVE_ROUNDING = 1e-6  # what single precision leaves of 1 minus the other cells
_ROWS_AT_ONCE = 2**16  # so that checking a table takes little memory beside it
_GIVE_TABLES = "save the model with a full table for every discrete node"


class Builder:
    """Declare every variable, give each its distribution, then `build`."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.variables: list[Variable] = []
        self.positions: dict[str, int] = {}
        self.has_blanks_in_names = False
        self._lines: list[Line] = []
        self.nodes: dict[int, Node] = {}
        self._warnings: list[str] = []
        self.rescaled: list[tuple[int, str]] = []
        self._cells = 0
        self._nameless_states = 0

    def error(self, cause: str, line: Line = None) -> InputError:
        return error_in(self.source, line, cause)

    def not_a_bayesian_network(self, name: str, kind: str, line: Line = None, fix: str = _GIVE_TABLES) -> InputError:
        if kind in ("decision", "utility"):
            kind = f"a {kind} node, so this is an influence diagram"
            fix = "remove the utility nodes, and make each decision a chance node"
        elif "temporal" in kind:
            fix = "unroll it over a number of time steps, and save that"
        return self.error(f"{shortened(name)} is {kind}. bnkl reads plain Bayesian networks: {fix}.", line)

    def warn(self, warning: str) -> None:
        self._warnings.append(f"{self.source}: {warning}")

    def declare_continuous(self, name: str, line: Line = None) -> None:
        self._declare(Variable(clean_name(name), ()), line)

    def declare_discrete(self, name: str, states: Sequence[str] | int, line: Line = None) -> None:
        """`states` is their names, or their number where the file does not name them."""
        named = not isinstance(states, int)
        if isinstance(states, int):
            self._count_nameless(states, name)
        labels = tuple(map(str, range(1, states + 1)) if isinstance(states, int) else map(clean_name, states))
        if not labels or not all(labels):
            raise self.error(f"{name} has {'a state with no name' if labels else 'no states'}.", line)
        if repeated := _repeated(labels):
            raise self.error(f"{name} lists the state {repeated} twice.", line)
        self._declare(Variable(clean_name(name), labels, named), line)

    def _count_nameless(self, count: int, name: str) -> None:
        """A few digits in a file can ask for any number of states."""
        self._nameless_states += count
        if self._nameless_states > MOST_NAMELESS_STATES:
            raise LimitError(
                f"{self.source}: with {name} the network has {magnitude(self._nameless_states)} states without "
                f"names, and the limit is {magnitude(MOST_NAMELESS_STATES)}. Merge some of them."
            )

    def _declare(self, variable: Variable, line: Line) -> None:
        if not variable.name:
            raise self.error("a variable has no name.", line)
        if variable.name in self.positions:
            raise self.error(f"the variable {variable.name} is declared twice.", line)
        self.positions[variable.name] = len(self.variables)
        self.variables.append(variable)
        self.has_blanks_in_names |= " " in variable.name
        self._lines.append(line)

    def family(self, name: str, parent_names: Sequence[str], line: Line = None) -> "FamilyBuilder":
        """Start on the distribution of `name`."""
        members: list[int] = []
        for member in (name, *parent_names):
            position = self.positions.get(clean_name(member))
            if position is None:
                role = f", a parent of {name}," if members else ""
                hint = did_you_mean(member, self.positions)
                raise self.error(f"{shortened(member)}{role} is not a declared variable.{hint}", line)
            members.append(position)
        if members[0] in self.nodes:
            raise self.error(f"{name} is given a distribution twice.", line)
        if members[0] in members[1:]:
            raise self.error(f"the arcs form a cycle: {name} is its own parent.", line)
        if len(set(members)) < len(members):
            twice = _repeated([self.variables[member].name for member in members])
            raise self.error(f"{name} lists the parent {twice} twice.", line)
        return FamilyBuilder(self, members[0], tuple(members[1:]), line)

    def reserve(self, cells: int, name: str) -> None:
        """Count cells against the limit, before they are allocated."""
        self._cells += cells
        if self._cells > MAX_TABLE_CELLS:
            raise LimitError(
                f"{self.source}: with the table of {name} the network needs {magnitude(self._cells)} cells, "
                f"and the limit is {magnitude(MAX_TABLE_CELLS)}. Give the node fewer parents."
            )

    def rename(self, new_names: dict[str, str]) -> None:
        if new_names:
            variables, lines = self.variables, self._lines
            self.variables, self._lines, self.positions = [], [], {}
            for variable, line in zip(variables, lines):
                self._declare(variable._replace(name=new_names.get(variable.name, variable.name)), line)

    def build(self) -> Network:
        if not self.variables:
            raise self.error("the network is empty: it declares no variables.")
        if lacking := [i for i in range(len(self.variables)) if i not in self.nodes]:
            names = listed(self.variables[i].name for i in lacking)
            raise self.error(f"no distribution is given for {names}. Add one.", self._lines[lacking[0]])
        if self.rescaled:
            rows = counted(sum(count for count, _ in self.rescaled), "row")
            self.warn(f"rescaled {rows} to sum to 1; for one, {self.rescaled[0][1]}.")
        nodes = [self.nodes[i] for i in range(len(self.variables))]
        network = Network(self.variables, nodes, self.source, self._warnings)
        if len(network.order) < len(nodes):
            raise self.error(cycle_message(network.names, network.parents))
        return network


class FamilyBuilder:
    """A node with its parents, waiting for its numbers."""

    def __init__(self, builder: Builder, child: int, parents: Scope, line: Line) -> None:
        self.builder, self.child, self.parents, self.line = builder, child, parents, line
        variables = builder.variables
        self.name, self.states, _ = variables[child]
        self.switches = tuple([i for i in parents if variables[i].states])
        self.regressors = tuple([i for i in parents if not variables[i].states])
        if fault := forbidden_parent(variables, child, parents):
            raise self.error(fault)
        self.parent_states = tuple([variables[i].states for i in self.switches])
        self.shape = tuple(map(len, self.parent_states))
        self.row_count = math.prod(self.shape)
        builder.reserve(self.row_count * (len(self.states) or len(self.regressors) + 2), self.name)
        if len(self.switches) > MOST_AXES:
            raise LimitError(
                f"{builder.source}: {self.name} has {len(self.switches)} discrete parents, and the limit is "
                f"{MOST_AXES}. Remove those that have a single state."
            )

    def error(self, cause: str) -> InputError:
        return self.builder.error(cause, self.line)

    def row_name(self, row: int) -> str:
        return given(self.name, configuration(self.builder.variables, self.switches, row))

    def set_table(self, numbers: Array, *, child_slowest: bool = False, weights: bool = False, hint: str = "") -> None:
        """Take over the numbers, with the last parent faster than the first, and the child fastest or slowest.

        With `weights`, a row may have any sum. Else `hint` says what the likely cause of a wrong sum is.
        """
        size = len(self.states)
        if numbers.size != self.row_count * size:
            raise self.error(
                f"the table of {self.name} has {counted(numbers.size, 'number')}, but needs "
                f"{self.row_count * size:,}: {counted(self.row_count, 'row')} of {size}."
            )
        rows = np.ascontiguousarray(numbers.reshape(size, -1).T) if child_slowest else numbers.reshape(-1, size)
        if child_slowest and self.row_count > 1:
            hint = "This kind of table lists the child's states slowest."
        for first in range(0, self.row_count, _ROWS_AT_ONCE):
            self._normalise(rows[first : first + _ROWS_AT_ONCE], first, weights, hint)
        self.set_checked_table(rows)

    def set_checked_table(self, rows: Array) -> None:
        self.builder.nodes[self.child] = DiscreteNode(self.parents, rows.reshape((*self.shape, len(self.states))))

    def certain_rows(self, results: Sequence[int | None]) -> Array:
        """A deterministic node's table, from the position of its state in each row. None leaves a row undefined."""
        table = np.zeros((len(results), len(self.states)))
        defined = [row for row, result in enumerate(results) if result is not None]
        table[defined, np.array([results[row] for row in defined], np.intp)] = 1
        return table

    def _normalise(self, rows: Array, first: int, weights: bool, hint: str) -> None:
        """Check the rows from number `first` on, and make each sum to 1 in place."""
        if not (rows.min() >= 0 and rows.max() <= LARGEST_NUMBER):
            rows[(rows < 0) & (rows >= -NEGATIVE_ROUNDING)] = 0
            self._check_odd_numbers(rows, first)
        sums = rows.sum(axis=1)
        slack = np.abs(sums - 1)
        rounding = rows.shape[1] * ROUNDING_PER_STATE
        largest = np.fmax.reduce(slack)
        if largest > SILENT_SLACK:
            sums[sums == 0] = np.nan  # a row of zeros is a configuration that was never seen, like a row of NA
            if not weights:
                self._check_sums(sums, first, hint)
            self.note_rescaled(sums, first=first)
        if largest > rounding:
            rows /= np.where(slack > rounding, sums, 1.0)[:, None]

    def _check_odd_numbers(self, rows: Array, first: int) -> None:
        undefined = np.isnan(rows)
        faults = {
            "has a negative number": (rows < 0).any(axis=1),
            "has a number that is too large": (rows > LARGEST_NUMBER).any(axis=1),
            "is only partly undefined (NA)": undefined.any(axis=1) & ~undefined.all(axis=1),
        }
        for fault, where in faults.items():
            if where.any():
                row = int(where.argmax())
                values = listed(f"{value:g}" for value in rows[row])
                raise self.error(f"the row of {self.row_name(first + row)} {fault}: {values}. Correct it.")

    def _check_sums(self, sums: Array, first: int, hint: str) -> None:
        if (refused := np.abs(sums - 1) > WARNED_SLACK).any():
            row = int(refused.argmax())
            fix = hint or "Correct it."
            raise self.error(f"the row of {self.row_name(first + row)} sums to {sums[row]:.6g}, not 1. {fix}")

    def note_rescaled(self, sums: Array, part: str | None = None, first: int = 0) -> None:
        """Warn of the sums that are too far from 1 for rounding. They are of rows, or of some other `part`."""
        if (warned := np.abs(sums - 1) > SILENT_SLACK).any():
            row = int(warned.argmax())
            subject = f"{part} of {self.name}" if part else f"the row of {self.row_name(first + row)}"
            self.builder.rescaled.append((int(warned.sum()), f"{subject} sums to {sums[row]:.6g}"))

    def set_regressions(self, coefficients: Array, variances: Array) -> None:
        """Take a row of coefficients (the intercept first) and a variance per configuration of the switches."""
        width = 1 + len(self.regressors)
        if variances.size != self.row_count or coefficients.size != self.row_count * width:
            raise self.error(
                f"{self.name} needs {counted(self.row_count, 'regression')} of {counted(width, 'coefficient')}, "
                f"but has {counted(variances.size, 'variance')} and {counted(coefficients.size, 'coefficient')}."
            )
        coefficients, variances = coefficients.reshape(-1, width), variances.reshape(-1)
        largest = np.maximum(np.abs(coefficients).max(axis=1), variances)
        if not (largest.max() <= LARGEST_NUMBER and variances.min() >= 0):
            faults = {"a negative variance": variances < 0, "a number that is too large": largest > LARGEST_NUMBER}
            for fault, where in faults.items():
                if where.any():
                    raise self.error(f"{self.row_name(int(where.argmax()))} has {fault}. Correct it.")
            undefined = np.isnan(largest)
            coefficients = np.where(undefined[:, None], np.nan, coefficients)
            variances = np.where(undefined, np.nan, variances)
        self.builder.nodes[self.child] = GaussianNode(
            self.switches, self.regressors, coefficients.reshape((*self.shape, width)), variances.reshape(self.shape)
        )


def _repeated(names: Sequence[str]) -> str | None:
    return Counter(names).most_common(1)[0][0] if len(set(names)) < len(names) else None
