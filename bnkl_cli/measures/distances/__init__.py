"""Distances between two networks, other than the KL."""
