"""Which receivers are interchangeable. Solvers do not tell those apart, so a wrong yes would give a false proof."""

from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import Bools, Ints
from gpsmip.model.parts import Receiver

# Every other field of a Receiver is compared as it stands, so a new one keeps receivers apart until it is listed here.
_NOT_COMPARED = {
    "name",  # no rule reads it
    "days",  # each kind of day has its own crew, and only the members of one crew are ever swapped
    "avoid",  # compared through `avoids`, which is in order and has only the places in use
}


def interchangeable_groups(fleet: Sequence[Receiver], avoids: Bools) -> Ints:
    """A number for each receiver, equal for two only if swapping them within a day changes nothing."""
    traits = []
    for receiver, avoided in zip(fleet, avoids.tolist(), strict=True):
        other_fields = receiver.model_dump_json(exclude=_NOT_COMPARED)
        traits.append((tuple(avoided), other_fields))
    distinct = sorted(set(traits))
    return np.array([distinct.index(trait) for trait in traits], np.int64)
