"""First-order propagation of complex errors whose phase is unknown."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from rfline._ground.scan import Complexes, Floats

# Bounded errors can't add up to more than their sum. The tenth covers second-order terms.
_WORST_CASE_MARGIN = 1.1
_K_FAR, _K_AT_ZERO = 2.0, 2.45  # 95 % of a normal spread along a line, and in the plane


@dataclass(frozen=True, eq=False)
class Uncertain:
    """A complex value at each point, and how far each independent error moves it at full size.

    An error that reaches a result by two ways keeps one key, so that it adds or cancels rightly.
    """

    value: Complexes
    errors: Mapping[Hashable, Complexes]

    def __sub__(self, other: "Uncertain") -> "Uncertain":
        return self._combine(other, self.value - other.value, 1, -1)

    def __mul__(self, other: "Uncertain") -> "Uncertain":
        return self._combine(other, self.value * other.value, other.value, self.value)

    def __truediv__(self, other: "Uncertain") -> "Uncertain":
        ratio = self.value / other.value
        return self._combine(other, ratio, 1 / other.value, -ratio / other.value)

    def _combine(
        self, other: "Uncertain", value: Complexes, mine: Complexes | int, theirs: Complexes | int
    ) -> "Uncertain":
        errors = {key: effect * mine for key, effect in self.errors.items()}
        for key, effect in other.errors.items():
            errors[key] = errors.get(key, 0) + effect * theirs
        return Uncertain(value, errors)

    def standard(self) -> Floats:
        """The standard uncertainty of the real part, and equally of the imaginary part."""
        return _standard(self._sizes())

    def expanded(self) -> Floats:
        """The 95 % uncertainty of the magnitude, or of the value across its own direction."""
        sizes = self._sizes()
        standard = _standard(sizes)
        # Near zero an error in any direction adds to the magnitude, so both dimensions count.
        distance = np.abs(self.value) / np.maximum(standard, np.finfo(float).tiny)
        k = np.interp(distance, (2.5, 4.0), (_K_AT_ZERO, _K_FAR))
        worst_case: Floats = _WORST_CASE_MARGIN * sizes.sum(axis=0)
        return np.minimum(k * standard, worst_case)

    def _sizes(self) -> Floats:
        sizes: Floats = np.abs(np.array(list(self.errors.values())))
        return sizes


def _standard(sizes: Floats) -> Floats:
    # An error of size a and any phase has a standard uncertainty of a/√2 in each component.
    standard: Floats = np.sqrt(np.einsum("kf,kf->f", sizes, sizes) / 2)
    return standard
