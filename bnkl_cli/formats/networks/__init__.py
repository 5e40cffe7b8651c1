"""Network files: a module for each format, and the builder that they all feed."""
