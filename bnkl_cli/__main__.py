"""`python -m bnkl_cli` is `bnkl`."""

from bnkl_cli.commands import main

main()
