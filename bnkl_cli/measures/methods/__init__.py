"""A module for each --method, beside its trace. `global` is a keyword, and so `global_`."""
