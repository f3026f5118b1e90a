"""What is read of a simulation, in SI. In 2D an angular velocity or a torque is one number."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np

from vsph import capi
from vsph.arrays import Array

ABOUT_AXES = {"angular_velocity", "angular_momentum", "torque"}


def members_of(struct: Any, dimensions: int = 3) -> dict[str, Any]:
    members = {}
    for name, _ in struct._fields_:
        value = getattr(struct, name)
        if isinstance(value, bytes):
            value = capi.decoded(value)
        elif isinstance(value, ctypes.Structure):
            value = members_of(value)
        elif isinstance(value, ctypes.Array) and name in ABOUT_AXES and dimensions == 2:
            value = value[2]
        elif isinstance(value, ctypes.Array):
            array = np.array(value)
            value = array[(slice(dimensions),) * array.ndim]
        members[name] = value
    return members


@dataclass(frozen=True)
class Body:
    """A wall that floats or has a motion."""

    mass: float  # 0 if it does not float
    center: Array  # its centre of mass, or its pivot
    displacement: Array  # of `center`, from where the scene draws it
    rotation: Array  # the rotation matrix from how the scene draws it
    velocity: Array
    angular_velocity: Array | float  # rad/s
    force: Array  # of water and contact, at the last step
    torque: Array | float  # likewise, about its centre

    @property
    def angle(self) -> float:
        """Radians about z, from -pi to pi."""
        return float(np.arctan2(self.rotation[1, 0], self.rotation[0, 0]))


@dataclass(frozen=True)
class Link:
    type: str
    force: Array  # on its body
    torque: Array | float  # likewise, about the point where it holds it
    anchor_force: Array
    tension: float  # the size of `force`; negative if a spring pushes
    max_tension: float  # the greatest at any step so far
    travel: float  # a spring's stretch, a slider's shift, or a hinge's angle in radians
    power: float  # W, that its damper takes
    absorbed: float  # J, that its damper has taken since the start
    length_on_bed: float
