"""ARFF, workbooks, Parquet and DataFrames give what their CSV gives."""

import gzip
import io
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from mutation import mutated

from bnkl_cli import BnklError, InputError, LimitError, fit, kl, sample

DAG = "[Wet][Size|Wet][Sky][X|Sky]"
FRAME = pd.DataFrame(
    {
        "Wet": [True, False] * 6,
        "Size": [1, 2, None, 2, 1, 1] * 2,
        "Sky": ["clear sky", "rain", "é"] * 3 + ["rain", None, "é"],
        "X": [k * k / 8 for k in range(11)] + [None],
    }
)


def as_arff(frame):
    header = "% A comment\n@RELATION my table\n@attribute Wet {False,True}\n@attribute\t'Size'\t{1, 2}\n"
    header += "@attribute Sky string\n@attribute X integer [0, 20]\n@attribute when date 'yyyy'\n\n@data\n"
    cells = frame.astype({"Size": "Int64"}).astype(object).where(frame.notna(), "?")
    rows = [[f"'{cell}'" if " " in str(cell) else str(cell) for cell in row] for row in cells.to_numpy()]
    return (header + "".join(", ".join([*row, "2020"]) + "\n% more\n" for row in rows)).encode()


def as_workbook(sheets, engine="openpyxl", **settings):
    with pd.ExcelWriter(file := io.BytesIO(), engine=engine) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, **settings)
    # Without the time of writing, so that the mutants are the same in every run.
    with zipfile.ZipFile(file) as dated, zipfile.ZipFile(undated := io.BytesIO(), "w") as archive:
        for name in dated.namelist():
            if name != "docProps/core.xml":
                archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


SAVED = {
    "arff": lambda: as_arff(FRAME),
    "workbook": lambda: as_workbook({"Notes": pd.DataFrame({"X": [1]}), "Rows": FRAME}, startrow=2, startcol=1),
    "parquet": lambda: FRAME.to_parquet(),
    "typed parquet": lambda: FRAME.astype({"Sky": "category", "Size": "Int8", "X": "float32"}).to_parquet(),
}


def summary(network):
    variables = [[state.lower() for state in variable.states] for variable in network.variables]
    return variables, [np.asarray(part).tolist() for node in network.nodes for part in node]


@pytest.mark.parametrize("kind", SAVED)
def test_each_kind_gives_what_its_csv_gives(bnkl, write, kind):
    expected = summary(fit(write(FRAME.to_csv()), DAG))
    assert summary(fit(write(SAVED[kind]()), DAG)) == expected
    assert summary(fit(write(gzip.compress(SAVED[kind]())), DAG)) == expected
    bnkl("fit", write(FRAME.to_csv()), "--dag", DAG, "-o", "fit.json")
    arguments = "entropy", "fit.json", "--data"
    piped = bnkl.json(*arguments, "-", input=SAVED[kind]())
    assert piped["log_loss"] == bnkl.json(*arguments, write(FRAME.to_csv()))["log_loss"]


@pytest.mark.parametrize(
    "types",
    [
        {},
        object,
        {"Wet": "boolean", "Size": "Int64", "X": "Float64"},
        {"Size": "category"},
        {"X": np.longdouble},
        {"X": ">f8"},
    ],
)
def test_a_frame_gives_what_its_csv_gives(write, types):
    assert summary(fit(FRAME.astype(types), DAG)) == summary(fit(write(FRAME.to_csv()), DAG))


def test_long_tables_come_in_batches(bnkl, write, monkeypatch):
    rows = sample("clg-p.net", 1000, seed=1)
    expected = kl("clg-p.net", "clg-q.json", method="monte-carlo", samples=1000, seed=1)
    monkeypatch.setattr("bnkl_cli.formats.tables.sheet.CELLS_PER_BATCH", 1)
    for data in rows, write(rows.to_parquet(row_group_size=300)), write(as_workbook({"Rows": rows})):
        found = kl("clg-p.net", "clg-q.json", data=data)
        assert (found.value, found.standard_error) == pytest.approx((expected.value, expected.standard_error))


def test_declared_kinds_and_states_are_kept(write):
    data = write("@relation r\n@attribute A {z,NA,y}\n@attribute N numeric\n@data\n" + "z,0\n{0 NA, 1 1}\n{1 1}\n?,0\n")
    network = fit(data, "[A][N]")
    assert [variable.states for variable in network.variables] == [("z", "NA", "y"), ()]
    assert network.nodes[0].table == pytest.approx([2 / 3, 1 / 3, 0])
    binned = fit(pd.DataFrame({"A": pd.cut([1, 9, 9], [0, 2, 5, 10])}), "[A]")
    assert binned.variables[0].states == ("(0, 2]", "(2, 5]", "(5, 10]")
    assert binned.nodes[0].table == pytest.approx([1 / 3, 0, 2 / 3])


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
@pytest.mark.parametrize("corner", [0, 2])
def test_merged_cells_hold_for_all_their_rows(bnkl, write, corner, engine):
    rows = sample("asia.bif", 500, seed=1)
    counts = rows.astype(str).value_counts().sort_index().to_frame()
    book = write(
        as_workbook(
            {"Other": counts[:3].rename_axis(list("abcdefgh")), "Counts": counts},
            engine,
            startrow=corner,
            startcol=corner,
        )
    )
    found = kl("asia.bif", "asia-rough.bif", data=book, weights="count")
    assert found.value == pytest.approx(kl("asia.bif", "asia-rough.bif", data=rows).value)
    assert not any("missing" in warning for warning in found.warnings)


def test_a_sheet_can_be_chosen(write):
    path = write(as_workbook({"Old": pd.DataFrame({"A": ["x"]}), "New": pd.DataFrame({"A": ["y"]})}))
    first = fit(path, "[A]")
    assert first.variables[0].states == ("x",) and "#New" in first.warnings[0]
    assert fit(f"{path}#New", "[A]").variables[0].states == ("y",)
    with pytest.raises(InputError, match="no such sheet, only Old, New"):
        fit(f"{path}#Other", "[A]")


def test_a_workbook_with_a_far_stray_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "A", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(LimitError, match="reaches to XFD1048576"):
        fit(tmp_path / "far.xlsx", "[A]")


def test_errors_name_the_row_and_the_column(write):
    bad = pd.DataFrame({"X": ["1.5", "2.5", "oops", "3.5"]}, index=list("abcd"))
    header = "@relation r\n@attribute A {x}\n@attribute X real\n@data\nx,1\n"
    for data, message in (
        (bad, "the DataFrame, row c, column X: oops is not a number"),
        (pd.DataFrame({"X": [1.5, np.inf, 2.5]}), "row 1, column X: inf is not a number"),
        (write(bad.to_parquet()), "row 3, column X: oops"),
        (write(pd.DataFrame({"X": [[1], [2]]}).to_parquet()), "column X: its cells are nested"),
        (pd.DataFrame({"X": [[1], [2]]}), "column X: its cells are nested"),
        (write(as_workbook({"S": bad}, startrow=3)), "row 7, column X: oops"),
        (write(header + "x,oops\n"), "line 6, column X: oops"),
        (write(header + "y,2\n"), "line 6, column A: y is not among the declared states"),
        (write(header + "x\n"), "line 6: the row needs 2 cells"),
        ([1.5, 2.5], "must be the path of a table or a pandas DataFrame, not list"),
    ):
        with pytest.raises(InputError, match=message):
            fit(data, "[X]")


@pytest.mark.parametrize("kind", SAVED)
def test_mutated_files_end_in_a_fit_or_a_clear_error(write, kind):
    chance, content = random.Random(kind), SAVED[kind]()
    for _ in range(60):
        try:
            assert fit(write(mutated(content, chance), "mutant"), DAG).nodes
        except BnklError as error:
            assert "mutant" in str(error) or "continuous parent" in str(error)


@pytest.mark.parametrize(
    ("states", "rows"),
    [
        ("{'5 %' b} % a remark", "'5 %' 1\nb\t2\nb  6 % another\n"),
        ("\n  {'5 %',\n\n% a remark\n  b,\n}", "'5 %',1,\nb,,2\nb,\t6\n"),
    ],
)
def test_arff_is_taken_as_loosely_as_weka_takes_it(write, states, rows):
    text = f"@relation r\n@attribute A {states}\n@attribute X real % cm\n@data\n{rows}"
    network = fit(write(text), "[A][X]")
    assert network.variables[0].states == ("5 %", "b")
    assert network.nodes[0].table == pytest.approx([1 / 3, 2 / 3])
    assert network.nodes[1].coefficients == pytest.approx([3])
    with pytest.raises(InputError, match=f"line {len(text.splitlines()) + 1}, column A: c is not among"):
        fit(write(text + "c 1\n"), "[A][X]")


@pytest.mark.parametrize(
    ("method", "title"),
    [("feather", "Feather"), ("pickle", "a Python pickle"), ("stata", "Stata"), ("json", "JSON"), ("html", "HTML")],
)
def test_other_kinds_of_table_are_named(write, method, title):
    getattr(FRAME[["X"]], f"to_{method}")(path := write(""))
    with pytest.raises(InputError, match=f"this is {title}.* Save the table as CSV"):
        fit(path, "[X]")


@pytest.mark.parametrize("delimiter", " ,\t")
def test_numpy_comments_its_header(write, delimiter):
    np.savetxt(path := write(""), [[0.5, 1.5], [1.5, 4.5]], delimiter=delimiter, header=delimiter.join("AB"))
    assert [node.coefficients.item() for node in fit(path, "[A][B]").nodes] == pytest.approx([1, 3])
