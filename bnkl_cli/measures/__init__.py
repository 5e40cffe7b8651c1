"""Entropy and KL by each method, fitting and decomposing. Results and trace steps are plain data."""
