"""Plans and contracts a list of factors."""
