"""Anderson's (1965) acceleration of a fixed-point iteration, with damping where it swings."""

import numpy as np

from baranov.numerics.arrays import Floats

MEMORY = 6
# Steps are halved, down to this share, when they swing or after so many without progress.
LEAST_DAMPING, PATIENCE = 0.125, 12


class Accelerator:
    """Mixes the last few steps so as to cancel their slowest parts."""

    def __init__(self, reach: float) -> None:
        """`reach` is the distance, in any element, over which the iteration is about linear."""
        self._reach, self._damping = reach, 1.0
        self._least, self._stalled = np.inf, 0
        self._points: list[Floats] = []
        self._steps: list[Floats] = []

    def advance(self, point: Floats, step: Floats) -> Floats:
        """The point to try next, given the plain iteration's step from this one."""
        kept = MEMORY if self._trusted(step) else 0
        self._points = [*self._points, point][-1 - kept :]
        self._steps = [*self._steps, step][-1 - kept :]
        plain = self._damping * step
        if len(self._steps) < 2:
            return point + plain
        changes = np.array(self._steps[:-1]) - step
        normal = changes @ changes.T
        normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-8) + 1e-300
        shares = np.linalg.solve(normal, -changes @ step)
        extra = shares @ (np.array(self._points[:-1]) - point + self._damping * changes)
        # Against the plain step lies a fixed point that repels, such as a saddle: move away.
        if (plain + extra) @ step < 0:
            extra, self._points, self._steps = -extra, [], []
        return np.asarray(point + plain + extra / max(1.0, np.abs(extra).max() / self._reach))

    def _trusted(self, step: Floats) -> bool:
        """Set the damping, and say whether the earlier steps still describe the iteration."""
        change = np.abs(step).max()
        self._stalled += 1
        if change < 0.9 * self._least:
            self._least, self._stalled = change, 0
        if self._stalled == PATIENCE:
            self._damping, self._least = max(self._damping / 2, LEAST_DAMPING), np.inf
            return False
        if change > self._reach and self._steps:
            last = self._steps[-1]
            swung = step @ last < -np.linalg.norm(step) * np.linalg.norm(last) / 2
            self._damping = np.clip(self._damping * (0.5 if swung else 1.25), LEAST_DAMPING, 1.0)
        return bool(self._damping * change <= self._reach)
