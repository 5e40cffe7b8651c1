"""A panel of horizontal bars, each with its name to the left and its value to the right."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bnkl_cli.report.plots.lettering import LINE, height_of, width_of, wrapped
from bnkl_cli.report.plots.page import GREY, INK, Panel

NAME_WIDTH = 200.0
THICKNESS = 11.0
PAD = 5.0


class Fill(NamedTuple):
    colour: str
    hatch: str = ""

    def key(self, meaning: str) -> Patch:
        return Patch(facecolor=self.colour, hatch=self.hatch, edgecolor=GREY, linewidth=0.5, label=meaning)


class Row(NamedTuple):
    name: str
    pieces: Sequence[tuple[float, Fill]]  # end to end; an infinite one runs to the edge
    value: str
    interval: tuple[float, float] | None = None


INFINITE = Fill("#f4a9a8", "xxxx")


def two_errors(value: float, standard_error: float | None) -> tuple[float, float] | None:
    if standard_error is None or math.isinf(value):
        return None
    return value - 2 * standard_error, value + 2 * standard_error


def interval_key(meaning: str = "± 2 standard errors") -> Line2D:
    return Line2D([], [], color=INK, linewidth=1, label=meaning)


def bar_panel(rows: Sequence[Row], axis_label: str, width: float) -> Panel:
    names = [wrapped(row.name, NAME_WIDTH) for row in rows]
    heights = [max(height_of(name), THICKNESS) + PAD for name in names]
    middles = [bottom - height / 2 for bottom, height in zip(accumulate(heights), heights)]
    low, high = _limits(rows)
    caption = wrapped(axis_label, width)

    def draw(axes: Axes) -> None:
        beside = axes.get_yaxis_transform()
        for row, y in zip(rows, middles):
            start = 0.0
            for length, fill in row.pieces:
                end = min(max(start + length, low), high)
                axes.barh(y, end - start, THICKNESS, start, color=fill.colour, hatch=fill.hatch, ec=GREY, lw=0.5)
                start = end
            if row.interval:
                axes.plot([min(end, high) for end in row.interval], (y, y), color=INK, linewidth=1, marker="|")
            axes.text(1 + PAD / width, y, row.value, transform=beside, va="center", linespacing=LINE)
        axes.axvline(0, color=GREY, linewidth=0.8, clip_on=False)
        axes.set(xlim=(low, high), ylim=(sum(heights), 0))
        axes.set_yticks(middles, names, linespacing=LINE, va="center")
        axes.tick_params(axis="y", length=0, pad=PAD)
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(caption)
        set_ticks(axes, width)

    return Panel(
        width,
        sum(heights),
        draw,
        left=max(map(width_of, names)) + 2 * PAD,
        right=max(width_of(row.value) for row in rows) + 2 * PAD,
        below=20 + height_of(caption),
    )


def _limits(rows: Sequence[Row]) -> tuple[float, float]:
    """An infinite bar clearly outruns the longest finite one."""
    ends = [0.0]
    for row in rows:
        ends += [*accumulate(length for length, _ in row.pieces), *(row.interval or ())]
    finite = [end for end in ends if math.isfinite(end)]
    low, high = min(finite), max(finite)
    span = high - low
    if span < 1e-12:  # rounding error must not fill the axis
        return -1.0 if -math.inf in ends else 0.0, 1.0
    if math.inf in ends:
        high += span / 4
    if -math.inf in ends:
        low -= span / 4
    return low * 1.02, high * 1.02


def set_ticks(axes: Axes, width: float) -> None:
    """As many as have room, each written in full."""
    low, high = axes.get_xlim()
    for most in range(6, 0, -1):
        ticks = MaxNLocator(most, steps=[1, 2, 2.5, 3, 4, 5, 10], min_n_ticks=1).tick_values(low, high)
        labels = {tick: f"{tick:g}".replace("-", "−") for tick in ticks if low <= tick <= high}
        if max(map(width_of, labels.values())) + PAD < width * (ticks[1] - ticks[0]) / (high - low):
            break
    axes.set_xticks(list(labels), labels.values())
