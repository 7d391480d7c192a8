"""Springs and dampers in the frequency domain. Units: kN, m, s."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railwear.models.arrays import Floats
from railwear.models.strength.checks import require_not_negative, require_positive

Complexes = NDArray[np.complex128]
GRAVITY = 9.80665


def dynamic_stiffness(
    frequency: ArrayLike,
    parallel: tuple[ArrayLike, ArrayLike],
    series: tuple[tuple[ArrayLike, ArrayLike], tuple[ArrayLike, ArrayLike]] = ((0, 0), (0, 0)),
) -> Complexes:
    """Force over deflection, as a complex number, at `frequency` (Hz).

    Each element is a pair (k, β), a spring beside a damper, of stiffness k + jωβ. Two are in
    `series`, and `parallel` stands beside them: κ = κ₁κ₂ / (κ₁ + κ₂) + κ₃.
    Reference: Kisselyova and others (2025), equation 24.
    """
    omega = 2 * np.pi * np.asarray(frequency, dtype=float)
    beside, first, second = (
        np.add(k, 1j * np.multiply(omega, beta)) for k, beta in (parallel, *series)
    )
    total = first + second
    return np.asarray(beside + first * second / np.where(total == 0, 1, total))


def friction_damping(force: ArrayLike, velocity_sd: ArrayLike) -> Floats:
    """The viscous coefficient nearest, in least squares, to dry friction of `force`.

    β = 2F / (√(2π) S_v) for a Gaussian velocity of standard deviation S_v. It takes the same
    power as the friction, but only 2/π of the variance of its force.
    Reference: Kisselyova and others (2025), equation 25.
    """
    require_not_negative(force=force)
    require_positive(velocity_sd=velocity_sd)
    return np.asarray(np.sqrt(2 / np.pi) * np.divide(force, velocity_sd))


@dataclass(frozen=True)
class Stage:
    """One stage of a suspension, in kN/m, kN·s/m, kN and m.

    A spring of `stiffness` stands beside a damper of `damping`. Further:

    - `series_stiffness` is in series with the damper: the mount of an isolated damper, the air in a
      pneumatic damper, or an air spring's bellows. None means that the damper is mounted rigidly.
    - `reservoir_stiffness` is an air spring's reservoir, beside its throttle's `damping`.
    - `friction` is a friction damper's force.
    - `leaf_friction` is a leaf spring's φ, which adds friction of `static_deflection` × stiffness
      × φ. The static deflection is by default that under the weight which the stage carries.
    """

    stiffness: float
    damping: float = 0.0
    series_stiffness: float | None = None
    reservoir_stiffness: float = 0.0
    friction: float = 0.0
    leaf_friction: float = 0.0
    static_deflection: float | None = None

    def __post_init__(self) -> None:
        require_not_negative(**{k: v for k, v in vars(self).items() if v is not None})

    def dynamic_stiffness(self, frequency: ArrayLike, friction_damping: ArrayLike = 0) -> Complexes:
        """The stage's stiffness at `frequency` (Hz), with its friction as `friction_damping`."""
        if self.series_stiffness is None:
            omega = 2 * np.pi * np.asarray(frequency, dtype=float)
            damping = np.add(self.damping, friction_damping)
            return np.asarray(self.stiffness + self.reservoir_stiffness + 1j * omega * damping)
        series = ((self.series_stiffness, 0), (self.reservoir_stiffness, self.damping))
        return dynamic_stiffness(frequency, (self.stiffness, friction_damping), series)

    def friction_force(self, carried_mass: float) -> float:
        """All the dry friction (kN) of the stage under `carried_mass` (t)."""
        if self.static_deflection is None:
            return self.friction + carried_mass * GRAVITY * self.leaf_friction
        return self.friction + self.static_deflection * self.stiffness * self.leaf_friction
