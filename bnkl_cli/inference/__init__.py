"""Plans, contraction, moments and sampling: arrays in, arrays out."""
