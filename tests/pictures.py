"""Reads a figure as its viewer would."""

from itertools import combinations
from xml.etree import ElementTree

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from bnkl_cli.report.plots.page import house_style


def drawn_texts(figure):
    """Each text that is really drawn, with its box in pixels."""
    found, draw = [], Text.draw

    def noted(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            found.append((text.get_text(), text.get_window_extent(renderer)))

    Text.draw = noted
    try:
        with house_style():
            FigureCanvasAgg(figure).draw()
    finally:
        Text.draw = draw
    return found


def words(figure):
    """All its text on one line, once it is sure that none overlaps or is cut off."""
    texts = drawn_texts(figure)
    for text, box in texts:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, one), (second, other) in combinations(texts, 2):
        assert not one.padded(-1).overlaps(other.padded(-1)), (first, second)
    return " | ".join(text.replace("\n", " ") for text, _ in texts)


def bars(axes):
    """The length of each piece of each bar, by the bar's name."""
    names = {round(y, 6): name.get_text() for y, name in zip(axes.get_yticks(), axes.get_yticklabels())}
    found = {name: [] for name in names.values()}
    for piece in axes.patches:
        found[min(names.items(), key=lambda item: abs(item[0] - piece.get_center()[1]))[1]].append(piece.get_width())
    return found


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]
