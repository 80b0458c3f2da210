"""Finds each label on a map a spot where it covers no other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.views.diagram.projection import Points
from netftp.views.diagram.scene import Text

_DIRECTIONS = np.exp(2j * np.pi * np.array([0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 5, 11, 13]) / 16)
_COST_OF_CROSSING = 2.5  # per sample of a line under the label, in points of distance from its owner
_MOST_SAMPLES = 400
_COST_OF_DOUBT = 45.0


def size_of(lines: Sequence[Text]) -> complex:
    return complex(max(line.width for line in lines) + 2, sum(line.size * 1.2 for line in lines) + 1)


class Sheet:
    """The boxes that are taken, and the lines that are better left uncovered."""

    def __init__(self, lines: Mapping[int, Points], markers: Points) -> None:
        self._markers = markers
        self._samples = np.concatenate([np.zeros(0, dtype=complex), *lines.values()])
        self._owners = np.repeat(list(lines), [len(line) for line in lines.values()])
        self._centres, self._sizes = np.zeros(0, dtype=complex), np.zeros(0, dtype=complex)

    def take(self, centre: complex, size: complex) -> None:
        self._centres, self._sizes = np.append(self._centres, centre), np.append(self._sizes, size)

    def beside(self, point: complex, size: complex, gaps: Sequence[float]) -> tuple[complex, float] | None:
        """Take the best free spot round `point` at one of the `gaps`; gives its centre and that gap."""
        distances = np.repeat(gaps, len(_DIRECTIONS))
        directions = np.tile(_DIRECTIONS, len(gaps))
        centres = point + directions * distances + _half_towards(directions, size)
        costs = distances * 1.5 + np.arange(len(centres)) % len(_DIRECTIONS) * 0.4
        # A label must not seem to name another marker, nor have its leader run through another label.
        costs += _COST_OF_DOUBT * _hits(centres, self._markers[self._markers != point], _grown(size, 22))
        for share in (0.5, 0.75):
            costs += (
                _COST_OF_DOUBT
                * (distances > 24)
                * _hits(point + directions * distances * share, self._centres, self._sizes / 2)
            )
        best = self._take_best(centres, size, costs, 3)
        return None if best is None else (complex(centres[best]), float(distances[best]))

    def near(self, point: complex, size: complex) -> complex:
        """Take a free spot at or near `point`."""
        centres = np.concatenate([[point], *(point + radius * _DIRECTIONS for radius in range(8, 200, 6))])
        best = self._take_best(centres, size, abs(centres - point) * 8, 12)
        return point if best is None else complex(centres[best])

    def along(self, owner: int, path: Points, size: complex, gap: float | None) -> complex | None:
        """Take the best free spot near the middle of a line: `gap` to either side, or without one, on the line."""
        shares = np.linspace(0.14, 0.86, 19)
        at = np.minimum((shares * (len(path) - 1)).round().astype(int), len(path) - 2)
        centres, costs = path[at], abs(shares - 0.5) * 20
        if gap is not None:
            normals = 1j * np.exp(1j * np.angle(path[at + 1] - path[at]))
            reach = (abs(normals.real) * size.real + abs(normals.imag) * size.imag) / 2 + gap
            centres = np.concatenate([centres + side * normals * (reach + far) for far in (0, 7) for side in (1, -1)])
            costs = np.tile(costs, 4) + np.repeat([0, 1, 20, 21], len(shares))
        best = self._take_best(centres, size, costs, 3 if gap is None else 9, owner)
        return None if best is None else complex(centres[best])

    def _take_best(
        self, centres: Points, size: complex, costs: NDArray[Any], berth: float, owner: int = -1
    ) -> int | None:
        """`berth` is the distance to keep from the lines of others, lest the label seem theirs."""
        is_free = _hits(centres, self._centres, (self._sizes + size) / 2) == 0
        if not is_free.any():
            return None
        is_near = abs(self._samples - centres[0]) < abs(centres - centres[0]).max() + abs(size) + berth
        near = self._samples[is_near & (self._owners != owner)]
        stride = 1 + len(near) // _MOST_SAMPLES
        near = near[::stride]
        crossings = stride * sum(_hits(centres, near, _grown(size, margin)) for margin in (0, 0, berth))
        best = int(np.where(is_free, costs + _COST_OF_CROSSING * crossings, np.inf).argmin())
        self.take(centres[best], size)
        return best


def _half_towards(directions: Points, size: complex) -> Points:
    """From a box's nearest edge or corner to its centre."""
    x, y = (np.clip(part * 2, -1, 1) for part in (directions.real, directions.imag))
    return np.asarray((x * size.real + 1j * y * size.imag) / 2)


def _grown(size: complex, margin: float) -> Points:
    """How far a box reaches from its centre, with a margin."""
    return np.array(size / 2 + margin * (1 + 1j))


def _hits(centres: Points, others: Points, reach: NDArray[Any]) -> NDArray[Any]:
    offsets = centres[:, None] - others
    return np.asarray(((abs(offsets.real) < reach.real) & (abs(offsets.imag) < reach.imag)).sum(axis=1))
