"""Quantities of part of a network, or given evidence: `--on`, `--without`, `--shared` and `--given`."""
