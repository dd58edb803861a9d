"""Road times from the table service of an OSRM server that the user names."""

import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any, NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.travel.routing_replies import reason_in
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.travel.walks import with_walks
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.geodesy import Position

_BLOCK = 100  # sources, and destinations, in one request: the server's default limit
_TRIES = 4  # of one request, which outlasts a brief overload
_TIMEOUT = 30.0  # seconds for one try
_FIRST_PAUSE = 0.5  # seconds before the second try; it doubles for each further one
_LONGEST_PAUSE = 20.0  # seconds, however long the server asks for
_MOST_BYTES = 2**24  # of one answer, which is far more than a full block needs
_CHUNK_BYTES = 2**16
_LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")  # which no proxy can reach
_BROKEN_TRANSFER = (OSError, ValueError, http.client.HTTPException)


class _RoadTable(NamedTuple):
    seconds: Floats  # from each source to each destination; infinity where there is no road
    metres_to_road: Floats  # of each source


class _TooBig(Exception):
    """The server wants fewer points in a request."""


class _TryAgain(Exception):
    """A failure that may pass. `pause` is the seconds that the server asked for, if it did."""

    def __init__(self, problem: str, pause: float | None = None) -> None:
        super().__init__(problem)
        self.pause = pause


def road_times(url: str, places: Sequence[Position], options: ImportOptions, notes: Notes) -> ImportedTimes:
    """Each leg is the drive, with the walk between road and mark at both of its ends."""
    server = _Server(url)
    with within(server.name):
        for place in places:
            if place.lat is None:
                raise InputError(
                    f"{shown(place.name)} has no latitude and longitude; give them, or name the grid with --crs"
                )
        roads = _whole_table(server, places)

    names = [place.name for place in places]
    notes.understood.append(f"Travel: road times from {server.name} for {len(places):,} places")
    minutes = with_walks(roads.seconds / 60, roads.metres_to_road, names, options, server.name, notes)
    no_road = np.isinf(roads.seconds)
    if no_road.any():
        legs = counted(int(no_road.sum()), "leg")
        legs_by_place = no_road.sum(axis=0) + no_road.sum(axis=1)
        worst = names[int(legs_by_place.argmax())]
        notes.warnings.append(f"{server.name} has no road for {legs}, most of them at {shown(worst)}; they are barred")
    return ImportedTimes(source=server.name, places=names, minutes=minutes)


def _whole_table(server: "_Server", places: Sequence[Position]) -> _RoadTable:
    """Ask in blocks, and halve them until the server takes them."""
    block = _BLOCK
    while block >= 2:
        try:
            return _table_in_blocks(server, places, block)
        except _TooBig:
            block //= 2
    raise InputError("it refuses even the smallest table; check its --max-table-size")


def _table_in_blocks(server: "_Server", places: Sequence[Position], block: int) -> _RoadTable:
    count = len(places)
    whole = _RoadTable(seconds=np.zeros((count, count)), metres_to_road=np.zeros(count))
    if count == 1:  # there is no leg to ask for
        return whole
    blocks = [slice(start, start + block) for start in range(0, count, block)]
    for rows in blocks:
        for columns in blocks:
            part = server.table(places[rows], places[columns])
            whole.seconds[rows, columns] = part.seconds
            whole.metres_to_road[rows] = part.metres_to_road
    return whole


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The stations go only to the server that the user named."""

    def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
        return None


class _Server:
    def __init__(self, url: str) -> None:
        parts = _web_address(url)
        self.name = f"{parts.scheme}://{parts.netloc}"  # for messages: the path and query may hold a key
        path = parts.path.rstrip("/")
        if "/table/v1/" not in path:
            path += "/table/v1/driving"
        self._service = self.name + path
        self._users_query = f"&{parts.query}" if parts.query else ""
        proxies = urllib.request.ProxyHandler({} if parts.hostname in _LOCAL_HOSTS else None)
        self._opener = urllib.request.build_opener(_NoRedirects, proxies)

    def table(self, sources: Sequence[Position], destinations: Sequence[Position]) -> _RoadTable:
        points = [*sources, *destinations]
        coordinates = ";".join(map(_lon_lat, points))
        source_numbers = ";".join(map(str, range(len(sources))))
        destination_numbers = ";".join(map(str, range(len(sources), len(points))))
        query = f"annotations=duration&generate_hints=false&sources={source_numbers}&destinations={destination_numbers}"
        reply = self._get(f"{self._service}/{coordinates}?{query}{self._users_query}")
        table = _table_in(reply, len(sources), len(destinations))
        if table is None:
            raise InputError("its answer is not an OSRM table of the size asked for; check the address")
        return table

    def _get(self, url: str) -> dict[str, Any]:
        request = urllib.request.Request(url, headers={"User-Agent": "gpsmip"})
        problem = ""
        for attempt in range(_TRIES):
            try:
                return self._try_once(request)
            except _TryAgain as failure:
                problem = str(failure)
                pause = _FIRST_PAUSE * 2**attempt if failure.pause is None else failure.pause
            if attempt < _TRIES - 1:
                time.sleep(pause)
        raise InputError(f"no answer after {_TRIES} tries ({problem}); check that the server is running, or try later")

    def _try_once(self, request: urllib.request.Request) -> dict[str, Any]:
        try:
            with self._opener.open(request, timeout=_TIMEOUT) as response:
                reply = _read_json(response)
        except urllib.error.HTTPError as error:
            raise _failure_of(error) from None
        except _BROKEN_TRANSFER as error:
            problem = getattr(error, "reason", type(error).__name__)
            raise _TryAgain(str(problem)) from None
        code = reply.get("code", "Ok")
        if code == "TooBig":
            raise _TooBig
        if code != "Ok":
            raise _refusal(reason_in(reply))
        return reply


def _web_address(url: str) -> urllib.parse.SplitResult:
    fault = InputError("--osrm: expected an address such as http://localhost:5000, with no user name or password")
    try:
        parts = urllib.parse.urlsplit(url.strip())
        port = parts.port
    except ValueError:
        raise fault from None
    if parts.scheme not in ("http", "https") or not parts.hostname or port == 0 or parts.username:
        raise fault
    return parts


def _lon_lat(place: Position) -> str:
    lon = ((place.lon or 0) + 180) % 360 - 180  # OSRM takes none beyond 180
    return f"{lon:.6f},{place.lat:.6f}"


def _table_in(reply: dict[str, Any], sources: int, destinations: int) -> _RoadTable | None:
    """None if the reply is not a table of that size."""
    try:
        seconds = np.array(reply["durations"], np.float64)  # null, for no road, becomes NaN
        metres = np.array([source["distance"] for source in reply["sources"]], np.float64)
    except (LookupError, TypeError, ValueError, OverflowError):
        return None
    if seconds.shape != (sources, destinations) or metres.shape != (sources,) or not (metres >= 0).all():
        return None
    return _RoadTable(seconds=np.where(np.isnan(seconds), np.inf, np.maximum(seconds, 0)), metres_to_road=metres)


def _failure_of(error: urllib.error.HTTPError) -> Exception:
    """What to do about an HTTP error: ask for less, try again, or give up."""
    try:
        with error:
            reply = _read_json(error)
    except _BROKEN_TRANSFER:  # the status is enough to go by
        reply = {}
    if error.code == HTTPStatus.REQUEST_URI_TOO_LONG or reply.get("code") == "TooBig":
        return _TooBig()
    problem = f"HTTP {error.code} {reason_in(reply) or error.reason}"
    may_pass = error.code == HTTPStatus.TOO_MANY_REQUESTS or error.code >= HTTPStatus.INTERNAL_SERVER_ERROR
    if not may_pass:
        return _refusal(problem)
    retry_after = error.headers.get("Retry-After", "")
    if retry_after.isdecimal():
        return _TryAgain(problem, pause=min(float(retry_after), _LONGEST_PAUSE))
    return _TryAgain(problem)


def _refusal(reason: str) -> InputError:
    return InputError(f"it answered {reason}; check the address and the coordinates")


def _read_json(response: Any) -> dict[str, Any]:
    """An empty object if the body is anything else. The read ends at the time-out, however slowly it comes."""
    deadline = time.monotonic() + _TIMEOUT
    body = b""
    while len(body) < _MOST_BYTES:
        chunk = response.read1(_CHUNK_BYTES)
        if not chunk:
            break
        body += chunk
        if time.monotonic() > deadline:
            raise TimeoutError
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return reply if isinstance(reply, dict) else {}
