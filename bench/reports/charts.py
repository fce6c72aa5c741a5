"""The two kinds of SVG chart that the docs have."""

import math

Series = dict[str, list[tuple[float, float]]]
COLOURS = ["#1f6fb2", "#d1642b", "#3a9a5b", "#8458b3", "#777777", "#b8a022"]


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str = "#ddd") -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def picture(height: float, title: str, parts: list[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{height:.0f}"'
        ' font-family="sans-serif" font-size="13">'
    )
    background = '<rect width="100%" height="100%" fill="white"/>'
    return "\n".join([head, background, text(12, 22, title), *parts, "</svg>\n"])


def bars(title: str, rows: list[tuple[str, float, float, float]]) -> str:
    """Each row is a name and a speed-up, with its least and its most."""
    left, top, pitch = 250, 44, 24
    most = math.ceil(max(row[3] for row in rows))
    unit = 410 / most
    bottom = top + pitch * len(rows)
    parts = []
    for tick in range(most + 1):
        x = left + tick * unit
        parts.append(line(x, top - 4, x, bottom, "#222" if tick == 1 else "#ddd"))
        parts.append(text(x, bottom + 16, "stock" if tick == 1 else f"{tick}×", "middle"))
    for i, (name, value, low, high) in enumerate(rows):
        y = top + pitch * i
        parts += [
            text(left - 8, y + 13, name, "end"),
            f'<rect x="{left}" y="{y}" width="{value * unit:.1f}" height="17"'
            f' fill="{COLOURS[0]}" opacity="0.75"/>',
            line(left + low * unit, y + 8.5, left + high * unit, y + 8.5, "#222"),
            text(left + high * unit + 6, y + 13, f"{value:.1f}×"),
        ]
    return picture(bottom + 28, title, parts)


def lines(title: str, x_name: str, series: Series) -> str:
    """Nanoseconds against a logarithmic x axis."""
    left, right, top, bottom = 60, 560, 44, 280
    xs = sorted({x for points in series.values() for x, _ in points})
    step = math.ceil(max(y for points in series.values() for _, y in points) / 200) * 50

    def place(x: float, y: float) -> tuple[float, float]:
        across = math.log(x / xs[0]) / math.log(xs[-1] / xs[0])
        return left + across * (right - left), bottom - y / (4 * step) * (bottom - top)

    parts = [text((left + right) / 2, bottom + 38, x_name, "middle")]
    for tick in range(5):
        y = place(xs[0], tick * step)[1]
        parts += [line(left, y, right, y), text(left - 6, y + 4, str(tick * step), "end")]
    parts += [text(place(x, 0)[0], bottom + 18, f"{x:.0f}", "middle") for x in xs]
    for i, (name, points) in enumerate(series.items()):
        colour = COLOURS[i % len(COLOURS)]
        path = " ".join("{:.1f},{:.1f}".format(*place(x, y)) for x, y in points)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(text(right + 16, top + 12 + 20 * i, name, colour=colour))
    return picture(bottom + 50, title, parts)
