"""Data tables, as spreadsheets and R save them."""

import gzip
import random

import pytest
from mutation import mutated

from bnkl_cli import BnklError, InputError, fit
from bnkl_cli.formats.tables.delimited import Delimited
from bnkl_cli.formats.tables.table import open_table
from bnkl_cli.model.network import Variable
from bnkl_cli.progress import listener

VARIABLES = [Variable("Wet", ("TRUE", "FALSE")), Variable("Size", ("1", "2")), Variable("X", ())]
SAVED = {
    "plain": "Wet,Size,X\nTRUE,2,0.5\nFALSE,1,-1.25\n",
    "european excel": "\ufeffMeasurements;;\r\n;;\r\nWet;Size;X\r\nTRUE;2;0,5\r\n;;\r\nFALSE;1;-1,25\r\n",
    "write.csv": '"","Wet","Size","X"\n"1",TRUE,2,0.5\n"2",FALSE,1,-1.25\n',
    "write.table": '"Wet" "Size" "X"\n"1" TRUE 2 0.5\n"2" FALSE 1 -1.25\n',
    "pandas": ',X,note,Size,Wet\n0,0.5,"a, b",2.0,True\n1,-1.25,,1.0,False\n',
    "tabs and blanks": " Wet \tSize\t X\nTRUE \t 2\t5e-1\n\nFALSE\t1\t-1.25",
    "utf-16": "Wet\tSize\tX\r\nTRUE\t2\t0.5\r\nFALSE\t1\t-1.25\r\n".encode("utf-16"),
    "unnamed last column": '"Wet","Size","X",""\nTRUE,2,0.5,7\nFALSE,1,-1.25,8\n',
    "notes past the headings": "Wet,Size,X,\nTRUE,2,0.5\nFALSE,1,-1.25,check\n",
    "trailing delimiters": "Wet,Size,X\nTRUE,2,0.5,\nFALSE,1,-1.25,\n",
    "wrapped heading": 'Wet,"my\nnote",Size,X\nTRUE,"a\nb, c",2,0.5\nFALSE,,1,-1.25\n',
    "row names and a gap": '"Wet"\t"Size"\t"X"\t"Y"\n"r"\tTRUE\t2\t0.5\t\n"s"\tFALSE\t1\t-1.25\t3\n',
    "titles that name a variable": "Results for X\nTarget:,X\nid,Wet,Size,X,note\n1,TRUE,2,0.5,\n2,FALSE,1,-1.25,\n",
    "blanks before quotes": 'Wet, Size, X\nTRUE, "2", "0.5"\nFALSE, "1", "-1.25"\n',
    "aligned": "Wet   Size X\nTRUE  2    +.5\nFALSE 1    −1.25\n",
    "old mac": "Wet,Size,X\rTRUE,2,0.5\rFALSE,1,-1.25\r\r\x1a",
    "gaps": "Wet,Size,X\nTRUE,2,0.5\nNA,1,3\nTRUE,,3\nFALSE,1,-1.25\n",
}


def read(path, variables=VARIABLES):
    table = open_table(path)
    columns = range(len(variables))
    chunks = [rows.complete_for(columns) for rows in table.chunks(variables, columns)]
    return [[cell for rows in chunks for cell in rows.columns[i].tolist()] for i in columns], table.warnings


@pytest.mark.parametrize("how", SAVED)
def test_each_way_of_saving_gives_the_same_rows(write, how):
    columns, warnings = read(write(SAVED[how]))
    assert columns == [[0, 1], [1, 0], [0.5, -1.25]]
    assert ["took 2 cells" in warning for warning in warnings] == [True] * (how == "gaps")


@pytest.mark.parametrize("seed", range(20))
def test_rows_and_lines_do_not_depend_on_where_blocks_end(write, monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr("bnkl_cli.formats.tables.delimited.MAX_BLOCK_LENGTH", chance.randrange(1, 200))
    notes = ["", "plain", '"a, b"', '"two\nlines"', '5" pipe', '"say ""hi"""', ' "a, b"', "x,"]
    text, numbers = "Wet,Size,X,note\n" + "TRUE,1,0,\n" * 100, [0.0] * 100
    for _ in range(100):
        numbers.append(chance.gauss(0, 1))
        text += f"TRUE,1,{numbers[-1]},{chance.choice(notes)}\n" + chance.choice(["", "", "", "\n", ",,,\n"])
    columns, warnings = read(write(text))
    assert (columns[2], warnings) == (numbers, [])
    line = text.count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}, column X: oops"):
        read(write(text + "TRUE,1,oops,\n"))


@pytest.mark.parametrize(("enough", "sizes"), [(1, [1] * 5), (2, [2, 1, 2]), (100, [3, 2])])
def test_joined_chunks_keep_their_gaps_counts_and_lines(write, monkeypatch, enough, sizes):
    monkeypatch.setattr("bnkl_cli.formats.tables.text.Text.block", lambda text, _: next(text, ""))
    monkeypatch.setattr("bnkl_cli.formats.tables.gathering.ENOUGH_ROWS", enough)
    text = "Wet,Size,X,n\nTRUE,1,1,5\nTRUE,1,9,0\nNA,2,2,6\nFALSE,1,3,7\nTRUE,oops,4,8\nNA,1,5,9\n"
    chunks = list(open_table(write(text), weights="n").chunks(VARIABLES, [0, 2], optional=[1]))
    assert [rows.size for rows in chunks] == sizes
    assert [x for rows in chunks for x in zip(rows.lines, rows.columns[2], rows.weights)] == [
        (2, 1, 5),
        (4, 2, 6),
        (5, 3, 7),
        (6, 4, 8),
        (7, 5, 9),
    ]
    assert [line for rows in chunks for line in rows.complete_for([0]).lines] == [2, 5, 6]
    assert [line for rows in chunks if 1 in rows.columns for line in rows.lines] == [2, 4, 5]


@pytest.mark.parametrize(("room", "parsings"), [(2**20, 1), (3000, 2)])
def test_a_table_of_states_is_parsed_once_if_it_fits_in_memory(write, monkeypatch, room, parsings):
    monkeypatch.setattr("bnkl_cli.formats.tables.cache.MAX_KEPT_BYTES", room)
    monkeypatch.setattr("bnkl_cli.formats.tables.delimited.MAX_BLOCK_LENGTH", 500)
    calls, batches = [], Delimited.batches
    monkeypatch.setattr(Delimited, "batches", lambda *arguments: calls.append(1) or batches(*arguments))
    network = fit(write("A,B\n" + "x,u\nx,v\nx,NA\n" * 300 + "y,u\n" * 100), "[A][B|A]")
    assert [node.table.tolist() for node in network.nodes] == [[0.9, 0.1], [[0.5, 0.5], [1, 0]]]
    assert len(calls) == parsings and "NA (300)" in network.warnings[0]


def test_progress_follows_a_compressed_file(write):
    tasks = []
    token = listener.set(tasks.append)
    content = gzip.compress(SAVED["plain"].encode())
    read(write(content))
    listener.reset(token)
    assert [(task.done, task.total) for task in tasks] == [(len(content), len(content))]


def test_na_is_a_state_where_the_variable_has_one(write):
    assert read(write("A\nNA\nNone\nx\n"), [Variable("A", ("x", "NA"))])[0] == [[1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Wet,Size,X\nTRUE,1,1\n\nTRUE,3,1\n", "line 4, column Size: 3 is not one of the states"),
        ("Wet,Size,X\nTRUE,1,1\nTRUE,1,one\n", "line 3, column X: one is not a number"),
        ("Wet,Size,X\nTRUE,1,1\nTRUE,1,0,5\n", "line 3: the row has 4 cells"),
        ('Wet,Size,X\nTRUE,1,"1,234"\n', "decimals or thousands"),
        ("Wet,Sizes,X\nTRUE,1,1\n", "no column for Size. Did you mean Sizes"),
        ("Wet,Size,X,X\nTRUE,1,1,2\n", "X twice"),
        ("Wet,Size,X\n", "no rows"),
        ("Wet,Size,X\nTRUE,1,1\nTRUE,1\n", "line 3: the row has 2 cells"),
        ("Wet,Size,X\nTRUE,1,1\nTRUE,1,1e999\n", "line 3, column X: 1e999 is not a number"),
        ("Wet;Size;X\nTRUE;1;1.000\nTRUE;1;1,5\n", "line 3, column X: 1,5 has another decimal mark"),
        ("Wet;Size;X\nTRUE;1;1,5\nTRUE;1;1.000\n", "line 3, column X: 1.000 has another decimal mark"),
        ('Wet,Size,X,note\nTRUE,1,1,\nTRUE,1,1,"5 inch\nTRUE,2,1,', "line 3: .* quote left open"),
    ],
)
def test_bad_tables_are_refused_with_the_place(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


@pytest.mark.parametrize("how", ["european excel", "write.csv", "pandas"])
def test_mutated_tables_end_in_rows_or_a_clear_error(write, how):
    chance = random.Random(how)
    for _ in range(150):
        try:
            assert len(read(write(mutated(SAVED[how].encode(), chance), "mutant"))[0]) == 3
        except BnklError as error:
            assert "mutant" in str(error)


def test_a_guess_at_row_names_is_said(write):
    columns, (warning,) = read(write("Wet,Size,X\nMazda RX4,TRUE,2,0.5\n"))
    assert columns == [[0], [1], [0.5]] and "row name" in warning


def test_a_title_may_be_the_only_variables_name_and_a_note_may_span_lines(write):
    assert read(write('X\nnote,X\n"two\nlines",1.5\n,2\n'), VARIABLES[2:])[0] == [[1.5, 2]]


def test_a_row_whose_states_spell_the_names_is_not_the_header(write):
    variables = [Variable(name, ("a", "b", "c")) for name in "AB"]
    assert read(write("A,B,C,D\na,a,c,c\nb,a,b,a\n"), variables)[0] == [[0, 1], [0, 0]]
    with pytest.raises(InputError, match="line 1: the header has no column for B"):
        read(write("A,Bee\na,b\nb,a\n"), variables)


def test_windows_1252_is_decoded_as_a_whole(write):
    variables = [Variable("Fuß–Länge", ("CAFÉ’S", "b"))]
    assert read(write("Fuß–Länge\nCAFÉ’S\nb\n".encode("cp1252")), variables)[0] == [[0, 1]]


def test_a_heading_that_r_has_respelt_matches_with_a_warning(write):
    columns, (warning,) = read(write("X,blood pressure\n1,2\n"), [Variable("X", ()), Variable("blood.pressure", ())])
    assert columns == [[1], [2]] and "blood pressure as blood.pressure" in warning


def test_nameless_states_go_by_position_with_a_warning(write):
    columns, (warning,) = read(write("A\n2\n1\n"), [Variable("A", ("1", "2"), states_named=False)])
    assert columns == [[1, 0]] and "position" in warning


def test_long_codes_stay_apart(bnkl, write):
    bnkl("fit", write("id\n" + f"{2**53 + 1}\n" * 3 + f"{2**53}\n"), "--dag", "[id]", "-o", "id.json")
    found = bnkl.json("entropy", "id.json", "--on", "id")["distribution"]
    assert {row["state"]: row["p"] for row in found} == pytest.approx({str(2**53): 0.25, str(2**53 + 1): 0.75})
