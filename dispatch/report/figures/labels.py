"""Labels on the grid's map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from dispatch.arrays import Floats

_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1)]
_BACKING = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


class Labels:
    """Puts each label on the side of its point where it hides least: labels, buses, then lines."""

    def __init__(self, axes: Axes, buses: Floats, paths: Floats, gap_points: float) -> None:
        self._axes, self._gap_points = axes, gap_points
        along = np.linspace(paths[:, 1:2], paths[:, ::2], 20).reshape(-1, 2)
        self._buses, self._lines = axes.transData.transform(buses), axes.transData.transform(along)
        self._taken: list[Bbox] = []

    def add(self, text: str, place: Floats, colour: str, size: float, on_top: bool = False) -> None:
        rows, per_point = text.split("\n"), self._axes.figure.dpi / 72
        half = np.array([0.3 * max(map(len, rows)), 0.6 * len(rows)]) * size
        offsets = np.array([(0, 0)] * on_top + _SIDES) * (half + self._gap_points)
        middles = self._axes.transData.transform(place) + offsets * per_point
        boxes = [Bbox([at - half * per_point, at + half * per_point]) for at in middles]
        hidden = [
            5 * box.count_overlaps(self._taken)
            + 3 * (box.y0 < self._axes.bbox.y0 or box.y1 > self._axes.bbox.y1)
            + box.padded(4).count_contains(self._buses)
            + 0.02 * box.count_contains(self._lines) * (not on_top)
            for box in boxes
        ]
        self._taken.append(boxes[best := int(np.argmin(hidden))])
        self._axes.annotate(
            text,
            (place[0], place[1]),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            fontsize=size,
            bbox=_BACKING,
            zorder=5,
        )
