"""The kinds and states of variables, from their columns, where no network gives them."""

from collections.abc import Sequence

from bnkl_cli.errors import InputError
from bnkl_cli.formats.tables.cells import as_number, is_missing, plain_label
from bnkl_cli.formats.tables.table import DataTable
from bnkl_cli.model.network import Variable
from bnkl_cli.wording import listed, shortened

MOST_NUMERIC_STATES = 20
MOST_STATES = 1000
_SUMMARY_ROWS = {"total", "totals", "grand total", "sum", "average"}


def guess_variables(table: DataTable, names: Sequence[str]) -> tuple[list[Variable], list[str]]:
    """Words make a variable discrete, as do a few whole numbers that repeat. Other numbers make it continuous.

    Also returns warnings about the guesses.
    """
    spellings: list[set[str]] = [set() for _ in names]
    row_count = 0
    for cells in table.cells(names, range(len(names))):
        row_count += len(cells.lines)
        for i in cells.columns:
            if len(spellings[i]) <= MOST_STATES:
                spellings[i].update(cells.distinct(i)[1])
    warnings: list[str] = []
    variables = [
        Variable(name, _states(table, name, seen, row_count, warnings)) for name, seen in zip(names, spellings)
    ]
    if coded := [name for name, states, _ in variables if states and all(as_number(s) is not None for s in states)]:
        warnings.append(
            f"{table.name}: took {listed(coded)} as discrete, for holding only a few whole numbers. "
            "To set the kinds yourself, give a network file as --dag."
        )
    return variables, warnings


def _states(table: DataTable, name: str, spellings: set[str], row_count: int, warnings: list[str]) -> tuple[str, ...]:
    labels = {plain_label(cell): as_number(cell) for cell in spellings if not is_missing(cell)}
    numbers = {number for number in labels.values() if number is not None}
    codes = all(map(float.is_integer, numbers)) and len(numbers) <= min(MOST_NUMERIC_STATES, row_count / 2)
    if None not in labels.values():
        return tuple(str(int(number)) for number in sorted(numbers)) if codes else ()
    if len(numbers) * 2 > len(labels) and not codes:
        return ()  # measurements with a typing error, which reading them will point at
    if len(labels) > MOST_STATES:
        raise InputError(
            f"{table.name}, column {name}: it has over {MOST_STATES:,} different values, and they are not "
            f"numbers (like {shortened(max(labels))}). Leave it out of --dag, or recode it."
        )
    by_case = {label.casefold(): label for label in sorted(labels)}
    if len(by_case) < len(labels):
        twins = [f"{label} and {by_case[label.casefold()]}" for label in labels if by_case[label.casefold()] != label]
        warnings.append(f"{table.name}, column {name}: {listed(twins)} were kept as different states.")
    if summary := _SUMMARY_ROWS & by_case.keys():
        label = by_case[min(summary)]
        warnings.append(f"{table.name}, column {name}: {label} was kept as a state. If it is a summary row, remove it.")
    return tuple(sorted(labels))
