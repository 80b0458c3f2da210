"""The course of each arrow on a map."""

from __future__ import annotations

import numpy as np

from netftp.views.diagram.projection import Points

_STEP = 3.0  # points between samples
_BENDS = (0.04, -0.04, 0.09, -0.09, 0.15, -0.15, 0.22, -0.22, 0.3, -0.3)  # as shares of the length; + is to the right
_BERTH_OF_MARKERS, _BERTH_OF_CURVES = 17.0, 8.0


def clearest_curve(start: complex, end: complex, markers: Points, drawn: Points, twins: int) -> Points:
    """The gentlest bow that passes no other marker and runs along no other curve. Each twin bends further."""
    shares, chord = np.linspace(0, 1, 41), end - start
    if not chord:
        return np.asarray(start + (16 + 6 * twins) * (1j - 1j * np.exp(2j * np.pi * shares)))
    bends = np.array(_BENDS) + np.sign(_BENDS) * twins * 10 / abs(chord)
    curves = start + chord * (shares - 4j * bends[:, None] * shares * (1 - shares))
    inner = curves[:, 3:-3, None]
    others = markers[(markers != start) & (markers != end)]
    nearest_marker = abs(inner - others).min(axis=1)
    near = drawn[abs(drawn - (start + end) / 2) < abs(chord) * 0.6]
    near = near[:: 1 + len(near) // 500]  # on a map this full, a rough count will do
    alongside = (abs(inner - near).min(axis=2, initial=np.inf) < _BERTH_OF_CURVES).mean(axis=1)
    costs = np.maximum(1 - nearest_marker / _BERTH_OF_MARKERS, 0).sum(axis=1) * 2 + alongside * 1.5 + abs(bends) * 2
    return np.asarray(curves[costs.argmin()])


def sampled(corners: Points, skip_first: float, skip_last: float) -> Points:
    """Evenly spaced points along a line, without its two ends."""
    lengths = np.concatenate([[0], abs(np.diff(corners)).cumsum()])
    last = lengths[-1] - skip_last
    return np.asarray(
        np.interp(np.linspace(skip_first, last, max(int((last - skip_first) / _STEP), 6)), lengths, corners)
    )
