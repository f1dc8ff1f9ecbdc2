"""Anderson's (1965) acceleration of a fixed-point iteration."""

import numpy as np

from baranov.numerics.arrays import Floats


class Accelerator:
    """Mixes the last few steps so as to cancel their slowest parts."""

    def __init__(self, memory: int, reach: float) -> None:
        """`reach` is the most by which an element may be moved beyond the plain step."""
        self._memory, self._reach = memory, reach
        self._images: list[Floats] = []
        self._steps: list[Floats] = []

    def forget(self) -> None:
        """Start afresh."""
        self._images, self._steps = [], []

    def advance(self, point: Floats, step: Floats) -> Floats:
        """The point to try next, given the plain iteration's step from this one."""
        image = point + step
        self._images = [*self._images[-self._memory :], image]
        self._steps = [*self._steps[-self._memory :], step]
        if len(self._steps) < 2:
            return image
        changes = step - np.array(self._steps[:-1])
        normal = changes @ changes.T
        normal.flat[:: len(normal) + 1] *= 1 + 1e-8
        normal.flat[:: len(normal) + 1] += 1e-300
        shares = np.linalg.solve(normal, changes @ step)
        extra = shares @ (np.array(self._images[:-1]) - image)
        # Against the plain step lies a fixed point that repels, such as a saddle: move away.
        if (step + extra) @ step < 0:
            extra = -extra
            self.forget()
        return np.asarray(image + extra / max(1.0, np.abs(extra).max() / self._reach))
