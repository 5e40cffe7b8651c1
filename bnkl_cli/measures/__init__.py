"""Entropy, KL, mutual information, distances and rankings. Results and trace steps are plain data."""
