"""Worked steps in the paper's order and notation. None of this is imported unless a trace is asked for."""
