"""Finds each label on a map a spot where it covers no other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netftp.views.diagram.projection import Points
from netftp.views.diagram.scene import Text

_DIRECTIONS = np.exp(2j * np.pi * np.array([0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 5, 11, 13]) / 16)
_COST_OF_CROSSING = 5.0  # per sample of a line under the label, in points of distance from its owner


def size_of(lines: Sequence[Text]) -> complex:
    return complex(max(line.width for line in lines) + 2, sum(line.size * 1.2 for line in lines) + 1)


class Sheet:
    """The boxes that are taken, and the lines that are better left uncovered."""

    def __init__(self, line_samples: Points) -> None:
        self._samples = line_samples
        self.centres, self.sizes = np.zeros(0, dtype=complex), np.zeros(0, dtype=complex)

    def take(self, centre: complex, size: complex) -> None:
        self.centres, self.sizes = np.append(self.centres, centre), np.append(self.sizes, size)

    def beside(self, point: complex, size: complex, gaps: Sequence[float]) -> tuple[complex, float] | None:
        """Take the best free spot round `point` at one of the `gaps`; gives its centre and that gap."""
        distances = np.repeat(gaps, len(_DIRECTIONS))
        directions = np.tile(_DIRECTIONS, len(gaps))
        centres = point + directions * distances + _half_towards(directions, size)
        best = self._take_best(centres, size, distances * 1.5 + np.arange(len(centres)) % len(_DIRECTIONS) * 0.4)
        return None if best is None else (complex(centres[best]), float(distances[best]))

    def along(self, path: Points, size: complex, gap: float) -> complex | None:
        """Take the best free spot on either side of a line, near its middle."""
        shares = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
        at = np.minimum((shares * (len(path) - 1)).round().astype(int), len(path) - 2)
        normals = 1j * np.exp(1j * np.angle(path[at + 1] - path[at]))
        normals, points = np.concatenate([normals, -normals]), np.tile(path[at], 2)
        reach = (abs(normals.real) * size.real + abs(normals.imag) * size.imag) / 2 + gap
        centres = np.concatenate([points + normals * (reach + extra) for extra in (0, 9)])
        costs = np.tile(abs(shares - 0.5) * 20, 4) + np.repeat([0, 20], 2 * len(shares))
        best = self._take_best(centres, size, costs)
        return None if best is None else complex(centres[best])

    def _take_best(self, centres: Points, size: complex, costs: np.ndarray) -> int | None:
        is_free = _hits(centres, self.centres, (self.sizes + size) / 2) == 0
        if not is_free.any():
            return None
        near = self._samples[abs(self._samples - centres[0]) < abs(centres - centres[0]).max() + abs(size)]
        costs = costs + _COST_OF_CROSSING * _hits(centres, near, np.array(size / 2 + 1 + 1j))
        best = int(np.where(is_free, costs, np.inf).argmin())
        self.take(centres[best], size)
        return best


def _half_towards(directions: Points, size: complex) -> Points:
    """From a box's nearest edge or corner to its centre."""
    x, y = (np.clip(part * 2, -1, 1) for part in (directions.real, directions.imag))
    return np.asarray((x * size.real + 1j * y * size.imag) / 2)


def _hits(centres: Points, others: Points, reach: Points) -> np.ndarray:
    offsets = centres[:, None] - others
    return np.asarray(((abs(offsets.real) < reach.real) & (abs(offsets.imag) < reach.imag)).sum(axis=1))
