"""What a picture says under its title."""

from bnkl_cli.measures.result import Result
from bnkl_cli.model.network import Network
from bnkl_cli.report.plots.lettering import SEPARATOR, folder_and_labels
from bnkl_cli.report.results import cause_in_words, described, method_in_words
from bnkl_cli.wording import counted, shortened


def about(result: Result, p: Network, q_source: str | None = None) -> list[str]:
    """What was measured and how, and why it is infinite if it is."""
    _, sources = folder_and_labels([p.source] if q_source is None else [p.source, q_source])
    facts = [f"{letter}: {source}" for letter, source in zip("PQ", sources)]
    facts += [described(p), method_in_words(result)]
    if result.smoothing:
        facts.append(f"Q smoothed by {result.smoothing.share:g}")
    notes = [SEPARATOR.join(facts)]
    if result.smoothing and result.smoothing.zero_count:
        zeros = counted(result.smoothing.zero_count, "zero")
        notes.append(f"Without smoothing it is infinite: P reaches {zeros} of Q.")
    if result.causes:
        notes.append(f"The heaviest cause of the infinite value: {shortened(cause_in_words(result.causes[0]), 160)}.")
    return notes
