"""Names: their one spelling, and pairing two lists where one program may have respelt what another wrote."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_SIGNS = re.compile(r"[\W_]+")
_STAND_INS = "_."  # what writers put for a character that their format forbids
MOST_LOOKALIKES = 100  # names that differ only in their signs are tried in pairs


def clean_name(name: str) -> str:
    """Without outer blanks or line breaks, and with accents in one spelling."""
    if not name.isprintable():
        name = " ".join(map(str.strip, name.splitlines()))
    return name.strip() if name.isascii() else unicodedata.normalize("NFC", name.strip())


def paired_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """Each of our names that has a match among theirs, with that match, in our order.

    Equal names pair first. Of the rest, two pair if neither has another candidate, and they differ only in letter
    case, in how a number is written, or in a `_` or `.` where the other has blanks or signs.
    """
    shared = set(ours).intersection(theirs)
    pairs = {name: name for name in shared}
    for key, agree in ((str.casefold, _always), (_number, _always), (_outline, _signs_agree)):
        if len(pairs) in (len(ours), len(theirs)):
            break
        taken = set(pairs.values())
        our_groups = _grouped((name for name in ours if name not in pairs), key)
        their_groups = _grouped((name for name in theirs if name not in taken), key)
        for shape in our_groups.keys() & their_groups.keys():
            pairs |= _sole_matches(our_groups[shape], their_groups[shape], agree)
    return {name: pairs[name] for name in ours if name in pairs}


def _grouped(names: Iterable[str], key: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for name in names:
        groups.setdefault(key(name), []).append(name)
    return groups


def _sole_matches(ours: list[str], theirs: list[str], agree: Callable[[str, str], bool]) -> dict[str, str]:
    if max(len(ours), len(theirs)) > MOST_LOOKALIKES:
        return {}
    pairs = {}
    for name in ours:
        matches = [other for other in theirs if agree(name, other)]
        if len(matches) == 1 and sum(agree(rival, matches[0]) for rival in ours) == 1:
            pairs[name] = matches[0]
    return pairs


def _always(ours: str, theirs: str) -> bool:
    return True


def _number(name: str) -> Hashable:
    """Its exact value if it is a number, so that long identifiers stay apart."""
    if not _NUMBER.fullmatch(name):
        return name
    from decimal import Decimal

    return Decimal(name)


def _outline(name: str) -> str:
    return _SIGNS.sub("_", name.casefold())


def _signs_agree(ours: str, theirs: str) -> bool:
    """For names of one outline: `<5` agrees with `_5`, but not with `>5`, and `.5` does not with `-5`."""
    if _NUMBER.fullmatch(ours) and _NUMBER.fullmatch(theirs):
        return False
    return all(map(_runs_agree, _SIGNS.findall(ours), _SIGNS.findall(theirs)))


def _runs_agree(ours: str, theirs: str) -> bool:
    # pgmpy replaces a whole run of signs at once, and bnlearn only some of its characters.
    if not ours.strip(_STAND_INS) or not theirs.strip(_STAND_INS):
        return True
    return len(ours) == len(theirs) and all(a == b or a in _STAND_INS or b in _STAND_INS for a, b in zip(ours, theirs))
