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

    index: dict[str, int]
    minutes: NDArray[np.int64]
    cost: NDArray[np.int64]
    allowed: NDArray[np.bool_]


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
        if self.minutes is None:
            minutes = self._from_coordinates(places)
            allowed, cost = np.ones(minutes.shape, np.bool_), minutes
        else:
            row = {name: number for number, name in enumerate(self.places or ())}
            rows = np.array([row[place.name] for place in places], np.int64)
            cells = np.ix_(rows, rows)
            cost = minutes = self.minutes.milli[cells]
            allowed = self.minutes.allowed[cells]
            if self.cost is not None:
                cost = self.cost.milli[cells]
                allowed &= self.cost.allowed[cells]
        minutes += to_milli(self.setup)  # in place, so that it reaches a cost that is the minutes
        np.fill_diagonal(minutes, 0)
        minutes[~allowed] = cost[~allowed] = 0
        return Legs({place.name: number for number, place in enumerate(places)}, minutes, cost, allowed)

    def _from_coordinates(self, places: Sequence[Position]) -> NDArray[np.int64]:
        per_metre = (self.detour or DEFAULT_DETOUR) * 60 / (1000 * (self.speed_kmh or 1))
        if per_metre > limits.AMOUNT:
            raise InputError("travel.speed_kmh: too slow for any leg to be made; raise it")
        if places and places[0].lat is not None:
            minutes = geodesic_units(np.array([(p.lat, p.lon) for p in places]), per_metre)
        else:
            minutes = grid_units(np.array([(p.x, p.y) for p in places]).reshape(-1, 2), per_metre)
        if minutes.max(initial=0) > limits.AMOUNT:
            raise InputError(f"travel: a leg takes over {limits.AMOUNT:,} minutes; check speed and coordinates")
        return minutes.astype(np.int64) * MILLI
