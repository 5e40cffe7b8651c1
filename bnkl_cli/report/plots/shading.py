"""A value for each name, as shades, bars and a legend."""

import math
from collections.abc import Collection, Mapping

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import to_hex

from bnkl_cli.report.plots.bars import INFINITE, Fill, Row
from bnkl_cli.report.plots.diagram import Box
from bnkl_cli.report.plots.lettering import label, number

MOST_BARS = 15
BAR_WIDTH = 130.0
DARKEST = 0.55  # on the colour map: black text is still easy to read
NOISE = 1e-12
WHITE = Fill("#ffffff")
FAINT = Fill("#eaeef2")


class Shading:
    """White at 0, orange above it and blue below. Faint nodes are grey, and do not set the scale."""

    def __init__(self, values: Mapping[str, float], faint: Collection[str] = ()) -> None:
        self.values = values
        self.ranked = sorted(values, key=lambda name: (name in faint, -values[name]))
        self._faint = faint
        self._finite = [value for name, value in values.items() if math.isfinite(value) and name not in faint]
        self._largest = max(map(abs, self._finite), default=0.0)

    def _fill_for(self, value: float) -> Fill:
        if math.isinf(value):
            return INFINITE
        if abs(value) < NOISE:
            return WHITE
        return Fill(to_hex(colormaps["Oranges" if value > 0 else "Blues"](DARKEST * abs(value) / self._largest)))

    def fill(self, name: str) -> Fill:
        return FAINT if name in self._faint else self._fill_for(self.values[name])

    def box(self, name: str) -> Box:
        return Box(name, number(self.values[name]), self.fill(name).colour, math.isinf(self.values[name]))

    def rows(self) -> list[Row]:
        return [
            Row(label(name), [(self.values[name], self.fill(name))], number(self.values[name]))
            for name in self.ranked[:MOST_BARS]
        ]

    def keys(self, unit: str | None) -> list[Artist]:
        """The two ends of the scale, and 0."""
        values = [0.0, *(value for value in self._finite if abs(value) >= NOISE)]
        ends = {min(values), 0.0, max(values)}
        keys: list[Artist] = [self._fill_for(end).key(f"{number(end)} {unit}") for end in sorted(ends, reverse=True)]
        if any(map(math.isinf, self.values.values())):
            keys.insert(0, INFINITE.key("infinite"))
        if self._faint:
            keys.append(FAINT.key("only smoothing"))
        return keys
