"""Complete a table of travel times: mirror what has one direction, and fill gaps only on request."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.travel.table import Times
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, listed, shown, suggestion, within
from gpsmip.model.matrix import Matrix

Filler = Callable[[list[str], Floats], Floats]


def by_shortest_paths(places: list[str], known: Floats) -> Floats:
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    paths = shortest_path(csgraph_from_dense(np.where(np.isnan(known), np.inf, known), null_value=np.inf))
    return np.where(np.isinf(paths), np.nan, paths)


def completed(times: Times, needed: Sequence[str], fill: Filler | None, notes: Notes) -> dict[str, Any]:
    """The survey's `travel`. Places that no crew needs are kept if the table is whole for them too."""
    given = set(times.places)
    absent = [name for name in needed if name not in given]
    if absent and fill in (None, by_shortest_paths):
        spare = [name for name in times.places if name not in needed]
        mend = suggestion(absent[0], spare) if spare else "add its times, or give --fill coordinates"
        raise InputError(f"{times.source}: it has no times for {shown(absent[0])}; {mend}")
    places, matrices = times.places + absent, {}
    wanted = np.isin(places, list(needed))
    for key, values in (("minutes", times.minutes), ("cost", times.cost)):
        if values is not None:
            values = np.pad(values, (0, len(absent)), constant_values=np.nan)
            with within(times.source):
                usable = fill if key == "minutes" or fill is by_shortest_paths else None
                matrices[key] = _whole(values, key, places, wanted, usable, times.source, notes)
    if any(np.isnan(matrix).any() for matrix in matrices.values()):
        notes.understood.append(f"{times.source}: left out {listed(np.array(places)[~wanted])}, which no session needs")
        places = [name for name, keep in zip(places, wanted, strict=True) if keep]
        matrices = {key: matrix[np.ix_(wanted, wanted)] for key, matrix in matrices.items()}
    with within(times.source):
        return {"places": places} | {key: _as_matrix(matrix) for key, matrix in matrices.items()}


def _whole(
    values: Floats, what: str, places: list[str], wanted: Any, fill: Filler | None, source: str, notes: Notes
) -> Floats:
    np.fill_diagonal(values, 0)
    if (one_way := np.isnan(values) & ~np.isnan(values.T)).any():
        values = np.where(one_way, values.T, values)
        notes.warnings.append(
            f"{source}: mirrored the {what} of {counted(int(one_way.sum()), 'pair')} given in one direction only"
        )
    if fill is not None and (gaps := np.isnan(values)).any():
        values = np.where(gaps, fill(places, values), values)
        way = "shortest paths" if fill is by_shortest_paths else "coordinates"
        notes.understood.append(
            f"{source}: filled in the {what} of {counted(int((gaps & ~np.isnan(values)).sum()), 'leg')} from {way}"
        )
    if len(missing := np.argwhere(np.triu(np.isnan(values)) & wanted & wanted[:, None])):
        pairs = listed((f"{places[one]} to {places[other]}" for one, other in missing[:4]), 4)
        mend = "add them, with x for a leg that cannot be made" + (
            "" if fill else "; or give --fill paths or --fill coordinates"
        )
        raise InputError(f"the {what} of {counted(len(missing), 'pair')} are missing, such as {pairs}; {mend}")
    return values


def _as_matrix(values: Floats) -> Matrix:
    barred = np.isinf(values)
    return Matrix(Matrix.from_rows(np.where(barred, 0, values)).milli, ~barred)
