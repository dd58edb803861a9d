"""Complete a table of travel times: mirror what has one direction, and fill gaps only on request."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import Floats
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, listed, shown, suggestion, within
from gpsmip.model.matrix import Matrix
from gpsmip.model.parts import Hotel, Session, Station
from gpsmip.model.quantities import MILLI
from gpsmip.model.travel import Travel

_SHOWN_PAIRS = 4  # of those that are missing


class GapFiller(NamedTuple):
    """A way to estimate the legs that a table lacks."""

    name: str
    estimate: Callable[[list[str], Floats], Floats]  # from the places and what is known; NaN where it cannot
    fills_cost: bool
    adds_places: bool  # that the table does not have at all


def _shortest_paths(places: list[str], known: Floats) -> Floats:
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    weights = np.where(np.isnan(known), np.inf, known)
    paths = shortest_path(csgraph_from_dense(weights, null_value=np.inf))
    return np.where(np.isinf(paths), np.nan, paths)


BY_SHORTEST_PATHS = GapFiller(name="shortest paths", estimate=_shortest_paths, fills_cost=True, adds_places=False)


def by_coordinates(stations: Sequence[Station], speed_kmh: float, detour: float) -> GapFiller:
    located = {station.name: station for station in stations if station.located}

    def straight_lines(places: list[str], known: Floats) -> Floats:
        is_located = np.array([place in located for place in places])
        marks = [located[place] for place in places if place in located]
        legs = Travel(speed_kmh=speed_kmh, detour=detour).legs(marks)
        minutes = np.full(known.shape, np.nan)
        minutes[np.ix_(is_located, is_located)] = legs.minutes / MILLI
        return minutes

    return GapFiller(name="coordinates", estimate=straight_lines, fills_cost=False, adds_places=True)


def needed_places(
    sessions: Sequence[Session], stations: Sequence[Station], base: str | None, hotels: Sequence[Hotel]
) -> list[str]:
    """The places that crews travel to, each once."""
    permanent = {station.name for station in stations if station.permanent}
    places = [name for session in sessions for name in session.stations if name not in permanent]
    if base:
        places.append(base)
    places += [hotel.place for hotel in hotels]
    return list(dict.fromkeys(places))


def completed(times: ImportedTimes, needed: Sequence[str], filler: GapFiller | None, notes: Notes) -> dict[str, Any]:
    """The survey's `travel`. Places that no crew needs are kept if the table is whole for them too."""
    absent = _absent_places(times, needed, filler)
    places = times.places + absent
    is_needed = np.isin(places, list(needed))

    matrices = {}
    for key, given in (("minutes", times.minutes), ("cost", times.cost)):
        if given is None:
            continue
        values = np.pad(given, (0, len(absent)), constant_values=np.nan)
        np.fill_diagonal(values, 0)
        values = _mirrored(values, key, times.source, notes)
        usable_filler = filler if filler and (key == "minutes" or filler.fills_cost) else None
        with within(times.source):
            if usable_filler:
                values = _filled(values, key, places, usable_filler, times.source, notes)
            _require_needed_pairs(values, key, places, is_needed, suggest_fill=usable_filler is None)
        matrices[key] = values

    if any(np.isnan(values).any() for values in matrices.values()):
        unneeded = [place for place, kept in zip(places, is_needed, strict=True) if not kept]
        notes.understood.append(f"{times.source}: left out {listed(unneeded)}, which no session needs")
        places = [place for place, kept in zip(places, is_needed, strict=True) if kept]
        matrices = {key: values[np.ix_(is_needed, is_needed)] for key, values in matrices.items()}
    with within(times.source):
        return {"places": places} | {key: _as_matrix(values) for key, values in matrices.items()}


def _absent_places(times: ImportedTimes, needed: Sequence[str], filler: GapFiller | None) -> list[str]:
    """The needed places that the table lacks. They are a fault unless the filler can add them."""
    given = set(times.places)
    absent = [place for place in needed if place not in given]
    if absent and not (filler and filler.adds_places):
        unneeded = [place for place in times.places if place not in needed]
        mend = suggestion(absent[0], unneeded) if unneeded else "add its times, or give --fill coordinates"
        raise InputError(f"{times.source}: it has no times for {shown(absent[0])}; {mend}")
    return absent


def _mirrored(values: Floats, key: str, source: str, notes: Notes) -> Floats:
    one_way = np.isnan(values) & ~np.isnan(values.T)
    if not one_way.any():
        return values
    pairs = counted(int(one_way.sum()), "pair")
    notes.warnings.append(f"{source}: mirrored the {key} of {pairs} given in one direction only")
    return np.where(one_way, values.T, values)


def _filled(values: Floats, key: str, places: list[str], filler: GapFiller, source: str, notes: Notes) -> Floats:
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    filled = np.where(gaps, filler.estimate(places, values), values)
    closed_gaps = gaps & ~np.isnan(filled)
    legs = counted(int(closed_gaps.sum()), "leg")
    notes.understood.append(f"{source}: filled in the {key} of {legs} from {filler.name}")
    return filled


def _require_needed_pairs(
    values: Floats, key: str, places: list[str], is_needed: NDArray[np.bool_], *, suggest_fill: bool
) -> None:
    both_needed = is_needed & is_needed[:, None]
    missing = np.argwhere(np.triu(np.isnan(values)) & both_needed)
    if len(missing) == 0:
        return
    examples = [f"{places[origin]} to {places[destination]}" for origin, destination in missing[:_SHOWN_PAIRS]]
    mend = "add them, with x for a leg that cannot be made"
    if suggest_fill:
        mend += "; or give --fill paths or --fill coordinates"
    raise InputError(f"the {key} of {counted(len(missing), 'pair')} are missing, such as {listed(examples)}; {mend}")


def _as_matrix(values: Floats) -> Matrix:
    barred = np.isinf(values)
    checked = Matrix.from_rows(np.where(barred, 0, values))
    return Matrix(milli=checked.milli, allowed=~barred)
