"""Networks and rows that bnkl makes: fitted, sampled, composed and decomposed."""
