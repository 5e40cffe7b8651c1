"""Seeded damage to a file."""

import re


def mutated(data, chance):
    """Cut, or with a piece deleted, doubled, or swapped with another."""
    pieces = re.findall(rb"[\w.]+|.", data, re.DOTALL)
    for _ in range(chance.randint(1, 3)):
        a, b = (chance.randrange(len(pieces)) for _ in range(2))
        match chance.randrange(7):
            case 0:
                del pieces[a + 1 :]
            case 1 | 2:
                pieces[a : a + chance.choice([1, 1, 5])] = [b""]
            case 3:
                pieces[a:a] = pieces[a : a + 10]
            case _:
                pieces[a], pieces[b] = pieces[b], pieces[a]
    return b"".join(pieces)
