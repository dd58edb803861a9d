"""Travel as a survey states it, and the table of legs that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, model_validator

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown
from gpsmip.model.geodesy import Position, geodesic_units, grid_units
from gpsmip.model.matrix import Matrix
from gpsmip.model.quantities import MILLI, to_milli
from gpsmip.model.records import Amount, Name, Positive, Record, repeated

DEFAULT_DETOUR = 1.3

_Rows = list[list[float | None]]
MatrixField = Annotated[
    Matrix, PlainValidator(Matrix.from_rows, json_schema_input_type=_Rows), PlainSerializer(Matrix.to_rows)
]


@dataclass(frozen=True)
class Legs:
    """Every direct leg between the places in use, in thousandths, with set-up time added."""

    index: dict[str, int]  # the row and column of each place
    minutes: NDArray[np.int64]
    cost: NDArray[np.int64]  # the very array `minutes`, unless the survey has a cost matrix
    allowed: NDArray[np.bool_]  # where it is False, minutes and cost are 0

    @property
    def cost_is_minutes(self) -> bool:
        return self.cost is self.minutes


class Travel(Record):
    """Either a matrix (`places`, `minutes`, perhaps `cost`) or a speed (`speed_kmh`, perhaps `detour`)."""

    places: tuple[Name, ...] | None = None
    minutes: MatrixField | None = None
    cost: MatrixField | None = None
    speed_kmh: Positive | None = None
    detour: Positive | None = None
    setup: Amount = 0
    reset: Amount | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        has_matrix = any(part is not None for part in (self.places, self.minutes, self.cost))
        if has_matrix and (self.speed_kmh or self.detour):
            raise InputError("give either places and minutes, or speed_kmh and detour, but not both")
        if self.speed_kmh:
            return self
        if self.places is None or self.minutes is None:
            raise InputError("give both places and minutes, or give speed_kmh")
        if (twice := repeated(self.places)) is not None:
            raise InputError(f"places lists {shown(twice)} twice; give each place one row and one column")
        for key, matrix in (("minutes", self.minutes), ("cost", self.cost)):
            if matrix is not None and len(matrix) != len(self.places):
                raise InputError(f"{key} has {len(matrix)} rows for {len(self.places)} places; give one each")
        return self

    def legs(self, places: Sequence[Position]) -> Legs:
        """The legs between some places, which are numbered in the order given."""
        if self.minutes is None:
            minutes = self._from_coordinates(places)
            cost = minutes
            allowed = np.ones(minutes.shape, np.bool_)
        else:
            row_of = {name: number for number, name in enumerate(self.places or ())}
            rows = np.array([row_of[place.name] for place in places], np.int64)
            cells = np.ix_(rows, rows)
            cost = minutes = self.minutes.milli[cells]
            allowed = self.minutes.allowed[cells]
            if self.cost is not None:
                cost = self.cost.milli[cells]
                allowed &= self.cost.allowed[cells]
        minutes += to_milli(self.setup)  # in place, so that it reaches a cost that is the minutes
        np.fill_diagonal(minutes, 0)
        minutes[~allowed] = cost[~allowed] = 0
        index = {place.name: number for number, place in enumerate(places)}
        return Legs(index=index, minutes=minutes, cost=cost, allowed=allowed)

    def _from_coordinates(self, places: Sequence[Position]) -> NDArray[np.int64]:
        """Distance times detour over speed, to the nearest whole minute, in thousandths."""
        assert self.speed_kmh is not None
        minutes_per_metre = (self.detour or DEFAULT_DETOUR) * 60 / (1000 * self.speed_kmh)
        if minutes_per_metre > limits.AMOUNT:
            raise InputError("travel.speed_kmh: too slow for any leg to be made; raise it")
        if places and places[0].lat is not None:
            degrees = np.array([(place.lat, place.lon) for place in places])
            minutes = geodesic_units(degrees, minutes_per_metre)
        else:
            metres = np.array([(place.x, place.y) for place in places]).reshape(-1, 2)
            minutes = grid_units(metres, minutes_per_metre)
        if minutes.max(initial=0) > limits.AMOUNT:
            raise InputError(f"travel: a leg takes over {limits.AMOUNT:,} minutes; check speed and coordinates")
        return minutes.astype(np.int64) * MILLI
