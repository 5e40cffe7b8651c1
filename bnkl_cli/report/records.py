"""Results for programs: JSON objects and CSV rows, at full precision."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from bnkl_cli.measures.result import ArcInformation, Chance, Information, NodeTerm, Normal, Result
from bnkl_cli.measures.steps import Equation, Grid, Part, Step
from bnkl_cli.wording import csv_cell

Record = dict[str, Any]

ALWAYS = ("quantity", "value", "unit", "family", "method", "exact")
OF_ESTIMATES = ("lower", "upper", "standard_error", "samples", "seed")


def result_record(result: Result) -> Record:
    record = {key: getattr(result, key) for key in (*ALWAYS, "warnings")}
    record |= {key: value for key in OF_ESTIMATES if (value := getattr(result, key)) is not None}
    record |= log_losses(result)
    if result.nodes and result.quantity == "kl" and result.exact:
        record |= {"structure": result.structure, "parameters": result.parameters}
    if result.nodes:
        record["nodes"] = [node_record(result, node) for node in result.nodes]
    if result.causes:
        record |= {"causes": [cause._asdict() for cause in result.causes], "cause_count": result.cause_count}
    if result.smoothing:
        record["smoothing"] = result.smoothing._asdict() | {
            "zeros": [zero._asdict() for zero in result.smoothing.zeros]
        }
    return record | answer_record(result) | steps_record(result.steps)


def answer_record(result: Result) -> Record:
    """The keys of a distance, of a question and of mutual information, where they apply."""
    record = _measure_record(result)
    if result.given is not None:
        record |= {"on": result.on, "given": result.given}
    if result.evidence_probability:
        record["evidence_probability"] = result.evidence_probability
        record["log_evidence_probability"] = result.log_evidence_probability
    if result.distribution:
        record["distribution"] = list(map(_present, result.distribution))
    if result.normals:
        record["normals"] = list(map(_present, result.normals))
    if result.quantity == "mi":
        record |= {"entropy": result.entropy, "rows": list(map(_information_record, result.rows))}
    return record


def _measure_record(result: Result) -> Record:
    return {key: value for key in ("measure", "alpha") if (value := getattr(result, key)) is not None}


def _present(row: Chance | Normal) -> Record:
    return {key: value for key, value in row._asdict().items() if value is not None}


def _information_record(row: Information | ArcInformation) -> Record:
    record = row._asdict()
    if row.standard_error is None:
        del record["standard_error"]
    return record


def question_columns(result: Result) -> Record:
    if result.given is None:
        return _measure_record(result)
    given = tuple(name if finding is None else f"{name}={finding}" for name, finding in result.given.items())
    return _measure_record(result) | {"on": result.on, "given": given}


def log_losses(result: Result) -> Record:
    return {key: value for key in ("log_loss", "reference_log_loss") if (value := getattr(result, key)) is not None}


def node_record(result: Result, node: NodeTerm) -> Record:
    return node._asdict() if result.quantity == "kl" else {"name": node.name, "value": node.value}


def steps_record(steps: Sequence[Step]) -> Record:
    records = [
        {"number": number} | step._asdict() | {"parts": list(map(_part_record, step.parts))}
        for number, step in enumerate(steps, start=1)
    ]
    return {"steps": records} if records else {}


def _part_record(part: Part) -> Record:
    if isinstance(part, Grid):
        return {"kind": "table", "title": part.title, "header": part.header, "rows": part.rows}
    if isinstance(part, Equation):
        return {"kind": "equation"} | part._asdict()
    return {"kind": "note", "text": part}


def result_rows(result: Result) -> list[Record]:
    """One row for the result or, by node, one for each node with the result's columns after its own."""
    summary = {key: getattr(result, key) for key in (*ALWAYS, *OF_ESTIMATES)}
    extras = log_losses(result) | question_columns(result)
    if result.quantity == "mi":
        shared = {key: summary[key] for key in ("unit", "method", "exact", "samples", "seed")}
        return [row._asdict() | {"entropy": result.entropy} | shared | extras for row in result.rows]
    if not result.nodes:
        return [summary | extras]
    summary = {"total" if key == "value" else key: value for key, value in summary.items()}
    if result.quantity == "kl":
        summary["structure"] = result.structure
    return [node_record(result, node) | summary | extras for node in worst_first(result.nodes)]


def worst_first(nodes: Iterable[NodeTerm]) -> list[NodeTerm]:
    return sorted(nodes, key=lambda node: (math.isfinite(node.value), -node.value))


def as_json(record: Record) -> str:
    import json

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return list(map(strict, value))
        return str(value) if isinstance(value, float) and math.isinf(value) else value

    return json.dumps(strict(record), indent=2, allow_nan=False, ensure_ascii=False) + "\n"


def as_csv(rows: Sequence[Record]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, tuple):
            value = "; ".join(value)
        if isinstance(value, str):
            return csv_cell(value)
        return "" if value is None else str(value).lower()

    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns] + [[cell(row.get(key)) for key in columns] for row in rows]
    return "".join(",".join(line) + "\n" for line in lines)
