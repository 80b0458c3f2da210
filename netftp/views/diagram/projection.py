"""From lat and lon to points on the page."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
"""Positions as x + iy, in points, with y upwards."""

_KM_PER_DEGREE = 111.2
_SMALLEST_SPAN = 1e-4  # degrees


@dataclass(frozen=True)
class Projection:
    """Equirectangular, and true to scale at the middle latitude."""

    west: float
    south: float
    per_lon: float  # points per degree
    per_lat: float

    @classmethod
    def fitting(cls, lat: NDArray[np.float64], lon: NDArray[np.float64], side: float) -> Projection:
        """The projection that gives these places `side` points the longer way."""
        around = np.sort(lon % 360)
        west = float(around[np.diff(around, prepend=around[-1] - 360).argmax()])  # right across the date line too
        squeeze = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.01)
        span = max(float(np.ptp(lat)), float(((lon % 360 - west) % 360).max()) * squeeze, _SMALLEST_SPAN)
        return cls(west, float(lat.min()), side / span * squeeze, side / span)

    def points(self, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> Points:
        return np.asarray((lon % 360 - self.west) % 360 * self.per_lon + 1j * (lat - self.south) * self.per_lat)

    def scale_bar(self, about: float) -> tuple[float, str]:
        """A round distance of at most `about` points: its length and its label."""
        km = _round_below(about / self.per_lat * _KM_PER_DEGREE)
        return km / _KM_PER_DEGREE * self.per_lat, f"{km:,g} km" if km >= 1 else f"{km * 1000:g} m"

    def grid(self, low: complex, high: complex) -> tuple[list[tuple[float, str]], list[tuple[float, str]]]:
        """The round meridians and parallels in this box, each as its position and label."""
        step = _round_below(max(high.real - low.real, high.imag - low.imag) / self.per_lat / 3)

        def lines(start: float, scale: float, first: float, last: float, sides: str) -> list[tuple[float, str]]:
            turns = range(math.ceil((start + first / scale) / step), math.floor((start + last / scale) / step) + 1)
            degrees = [(turn * step, (turn * step + 180) % 360 - 180) for turn in turns[:: 1 + len(turns) // 10]]
            return [((at - start) * scale, f"{round(abs(name), 6):.9g}°{sides[name < 0]}") for at, name in degrees]

        meridians = lines(self.west, self.per_lon, low.real, high.real, "EW")
        return meridians, lines(self.south, self.per_lat, low.imag, high.imag, "NS")


def spread(points: Points, gap: float) -> Points:
    """The points, with those nearer than `gap` pushed apart. Of two on one spot the first goes left."""
    order = np.arange(len(points))
    points = np.asarray(points + 1e-3 * order + 1e-4j * (order**2 % 7))
    for _ in range(200):
        offsets = points[:, None] - points
        distances = abs(offsets) + np.eye(len(points)) * gap
        overlap = np.maximum(gap - distances, 0)
        if overlap.max(initial=0) < 0.5:
            break
        points = points + (offsets / (distances + 1e-12) * overlap).sum(axis=1) * 0.3
    return points


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return max(digit for digit in (1, 2, 5) if digit * power <= value * (1 + 1e-9)) * power
