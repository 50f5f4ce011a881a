"""A bar chart of speed ratios, as SVG."""
import math
from collections.abc import Mapping
from xml.sax.saxutils import escape

LABEL_WIDTH, PLOT_WIDTH, ROW_HEIGHT, TOP = 330, 440, 30, 56
COLORS = ("#2a6fbb", "#e08a1e")


def text(x: float, y: float, content: str, anchor: str = "start", size: int = 13) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-size="{size}">{escape(content)}</text>'


def bar(start: float, end: float, y: float, color: str) -> str:
    return f'<rect x="{min(start, end):.0f}" y="{y}" width="{abs(end - start) + 1:.0f}" height="11" fill="{color}"/>'


def ratio_chart(title: str, rows: Mapping[str, Mapping[str, float]]) -> str:
    """Each row maps the names of two series to ratios. Bars start at 1, on a logarithmic axis."""
    powers = [0, 1, *(math.log2(ratio) for row in rows.values() for ratio in row.values())]
    lowest, highest = math.floor(min(powers)), math.ceil(max(powers))
    colors = dict(zip(dict.fromkeys(name for row in rows.values() for name in row), COLORS))
    width, bottom = LABEL_WIDTH + PLOT_WIDTH + 50, TOP + ROW_HEIGHT * len(rows)

    def place(ratio: float) -> float:
        return LABEL_WIDTH + (math.log2(ratio) - lowest) / (highest - lowest) * PLOT_WIDTH

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 28}" '
             'font-family="sans-serif">', '<rect width="100%" height="100%" fill="white"/>',
             text(10, 22, title, size=15)]
    for index, (name, color) in enumerate(colors.items()):
        left = LABEL_WIDTH + 130 * index
        parts += [bar(left, left + 10, 34, color), text(left + 16, 44, name)]
    for ratio in (2.0 ** power for power in range(lowest, highest + 1)):
        stroke = "black" if ratio == 1 else "#ddd"
        parts += [f'<path d="M{place(ratio):.0f} {TOP - 4}V{bottom}" stroke="{stroke}"/>',
                  text(place(ratio), bottom + 16, f"{ratio:g}x", "middle", 11)]
    for index, (label, row) in enumerate(rows.items()):
        y = TOP + ROW_HEIGHT * index
        parts.append(text(LABEL_WIDTH - 10, y + 16, label, "end"))
        for name, ratio in row.items():
            top = y + 12 * list(colors).index(name)
            parts += [bar(place(1), place(ratio), top, colors[name]),
                      text(place(max(ratio, 1)) + 5, top + 10, f"{ratio:.1f}", size=11)]
    return "\n".join([*parts, "</svg>\n"])
