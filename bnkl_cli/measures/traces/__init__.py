"""Worked steps in the paper's order and notation. `entropy` and `kl` import them only for a trace."""
