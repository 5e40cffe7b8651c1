"""Graphs with no parameters."""
