"""The two kinds of SVG chart that the docs have."""

import math

Series = dict[str, list[tuple[float, float]]]
COLOURS = ["#1f6fb2", "#d1642b", "#3a9a5b", "#8458b3", "#777777", "#b8a022"]


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str = "#ddd") -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def polyline(points: list[tuple[float, float]], colour: str, width: float) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def picture(height: float, title: str, parts: list[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{height:.0f}"'
        ' font-family="sans-serif" font-size="13">'
    )
    background = '<rect width="100%" height="100%" fill="white"/>'
    return "\n".join([head, background, text(12, 22, title), *parts, "</svg>\n"])


def gains(title: str, x_name: str, panels: dict[str, Series]) -> str:
    """Speed-ups against a logarithmic x axis, side by side. The first series stands out."""
    top, bottom, width, pitch = 62, 270, 230, 285
    everything = [point for series in panels.values() for each in series.values() for point in each]
    xs = sorted({x for x, _ in everything})
    least = min(1, math.floor(min(y for _, y in everything)))
    most = max(2, math.ceil(max(y for _, y in everything)))

    def place(panel: int, x: float, y: float) -> tuple[float, float]:
        across = math.log(x / xs[0]) / math.log(xs[-1] / xs[0]) if len(xs) > 1 else 0
        up = (y - least) / (most - least)
        return 56 + panel * pitch + across * width, bottom - up * (bottom - top)

    parts = []
    for panel, (heading, series) in enumerate(panels.items()):
        left = place(panel, xs[0], 0)[0]
        parts.append(text(left + width / 2, top - 14, heading, "middle"))
        parts.append(text(left + width / 2, bottom + 38, x_name, "middle"))
        parts += [text(place(panel, x, 0)[0], bottom + 18, f"{x:g}", "middle") for x in xs]
        for gain in range(least, most + 1):
            y = place(panel, xs[0], gain)[1]
            parts.append(line(left, y, left + width, y, "#222" if gain == 1 else "#ddd"))
            parts.append(text(left - 8, y + 4, "stock" if gain == 1 else f"{gain}×", "end"))
        for i, (name, points) in enumerate(series.items()):
            colour = COLOURS[i % len(COLOURS)]
            path = [place(panel, x, y) for x, y in points]
            parts.append(polyline(path, colour, 4 if i == 0 else 1.5))
            parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in path]
            if panel == 0:
                parts.append(text(596, top + 12 + 20 * i, name, colour=colour))
    return picture(bottom + 50, title, parts)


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
        parts.append(polyline([place(x, y) for x, y in points], colour, 2))
        parts.append(text(right + 16, top + 12 + 20 * i, name, colour=colour))
    return picture(bottom + 50, title, parts)
