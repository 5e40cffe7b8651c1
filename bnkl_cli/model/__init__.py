"""Networks, their graphs, and matching two of them by name."""
