import io

import pytest

from bnkl_cli.measures.steps import Bar, Grid
from bnkl_cli.report.terminal import print_blocks

NAMES = ["mean_arterial_blood_pressure", "left ventricular stroke volume", "血圧の測定値と心拍数の変化"]
GRID = Grid(
    "",
    ["node", "term", "", "parameters", "parents in Q"],
    [[name, 0.123456, Bar(1.0), 0.654321, f"lost {NAMES[0]}, x; gained y"] for name in NAMES],
    decimals=6,
)


def printed(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    file = io.StringIO()
    print_blocks([GRID], file)
    return file.getvalue()


@pytest.mark.parametrize("width", range(30, 130))
def test_bars_give_way_before_names_and_numbers_stay_whole(monkeypatch, width):
    text = printed(monkeypatch, width)
    assert max(map(len, text.splitlines())) <= width
    assert text.count("0.123456") == text.count("0.654321") == len(NAMES)
    if "█" in text:
        assert all(name in text for name in NAMES)
        assert text.count(NAMES[0]) == 1 + len(NAMES)
    if width >= 80:
        assert text.count(NAMES[0]) >= 1 + len(NAMES)


def test_a_bar_shortens_before_it_goes(monkeypatch):
    lengths = [printed(monkeypatch, width).count("█") // len(NAMES) for width in (120, 96, 80)]
    assert lengths == [10, 6, 0]


def test_a_wide_column_does_not_part_the_narrow_ones(monkeypatch):
    tables = printed(monkeypatch, 58).split("\n\n")
    assert len(tables) == 2 and "0.123456" in tables[0] and "0.654321" in tables[0]
