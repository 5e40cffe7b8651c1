"""The options of every command that reads a table of data."""

import click

from bnkl_cli.commands.options import together

table_reading = together(
    click.option(
        "--missing",
        metavar="A,B",
        help="The marks of a missing cell in the table, besides an empty one.  [default: NA,NaN,n/a,?,*]",
    ),
    click.option("--weights", metavar="COLUMN", help="The table's column that gives each row's count."),
)
