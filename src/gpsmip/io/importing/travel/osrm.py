"""Road times from the table service of an OSRM server that the user names."""

import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.travel.routing_replies import reason_in
from gpsmip.io.importing.travel.table import Times
from gpsmip.io.importing.travel.walks import with_walks
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.geodesy import Position

_PAGE = 100  # sources, and destinations, in one request: the server's default limit
_TRIES, _TIMEOUT, _PAUSE, _LONGEST_PAUSE = 4, 30.0, 0.5, 20.0
_MOST_BYTES = 2**24


class _TooBig(Exception):
    pass


def road_times(url: str, places: Sequence[Position], options: ImportOptions, notes: Notes) -> Times:
    """Each leg is the drive, with the walk between road and mark at both of its ends."""
    server = _Server(url)
    with within(server.name):
        for place in places:
            if place.lat is None:
                raise InputError(
                    f"{shown(place.name)} has no latitude and longitude; give them, or name the grid with --crs"
                )
        page = _PAGE
        while True:
            try:
                seconds, snaps = _fetch(server, places, page)
                break
            except _TooBig:
                if (page := page // 2) < 2:
                    raise InputError("it refuses even the smallest table; check its --max-table-size") from None
    names = [place.name for place in places]
    notes.understood.append(f"Travel: road times from {server.name} for {len(places):,} places")
    minutes = with_walks(seconds / 60, snaps, names, options, server.name, notes)
    if barred := int(np.isinf(seconds).sum()):
        worst = places[int((np.isinf(seconds).sum(axis=0) + np.isinf(seconds).sum(axis=1)).argmax())].name
        notes.warnings.append(
            f"{server.name} has no road for {counted(barred, 'leg')}, most of them at {shown(worst)}; they are barred"
        )
    return Times(server.name, names, minutes)


def _fetch(server: "_Server", places: Sequence[Position], page: int) -> tuple[Floats, Floats]:
    count = len(places)
    seconds, snaps = np.zeros((count, count)), np.zeros(count)
    for top in range(0, count if count > 1 else 0, page):
        for left in range(0, count, page):
            rows, columns = slice(top, top + page), slice(left, left + page)
            seconds[rows, columns], snaps[rows] = server.table(places[rows], places[columns])
    return seconds, snaps


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The stations go only to the server that the user named."""

    def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
        return None


class _Server:
    def __init__(self, url: str) -> None:
        try:
            parts = urllib.parse.urlsplit(url.strip())
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
        except ValueError:
            sound = False
        if not sound:
            raise InputError("--osrm: expected an address such as http://localhost:5000, with no user name or password")
        self.name = f"{parts.scheme}://{parts.netloc}"  # the path and query may hold a key
        path = parts.path.rstrip("/")
        self._root = self.name + (path if "/table/v1/" in path else path + "/table/v1/driving")
        self._query = f"&{parts.query}" if parts.query else ""
        local = parts.hostname in ("localhost", "127.0.0.1", "::1")
        self._opener = urllib.request.build_opener(_NoRedirects, urllib.request.ProxyHandler({} if local else None))

    def table(self, sources: Sequence[Position], targets: Sequence[Position]) -> tuple[Floats, Floats]:
        """Seconds from each source to each target, and each source's distance from its road."""
        points = ";".join(f"{((p.lon or 0) + 180) % 360 - 180:.6f},{p.lat:.6f}" for p in [*sources, *targets])
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        sides = f"sources={';'.join(numbers[: len(sources)])}&destinations={';'.join(numbers[len(sources) :])}"
        reply = self._get(f"{self._root}/{points}?annotations=duration&generate_hints=false&{sides}{self._query}")
        try:
            seconds = np.array(reply["durations"], np.float64)
            snaps = np.array([source["distance"] for source in reply["sources"]], np.float64)
            if seconds.shape == (len(sources), len(targets)) and snaps.shape == (len(sources),) and (snaps >= 0).all():
                return np.where(np.isnan(seconds), np.inf, np.maximum(seconds, 0)), snaps
        except (LookupError, TypeError, ValueError, OverflowError):
            pass
        raise InputError("its answer is not an OSRM table of the size asked for; check the address")

    def _get(self, url: str) -> Any:
        request, problem = urllib.request.Request(url, headers={"User-Agent": "gpsmip"}), ""
        for attempt in range(_TRIES):
            pause = _PAUSE * 2**attempt
            try:
                with self._opener.open(request, timeout=_TIMEOUT) as response:
                    reply = _json(response)
                if reply.get("code") == "TooBig":
                    raise _TooBig
                if reply.get("code", "Ok") == "Ok":
                    return reply
                break
            except urllib.error.HTTPError as error:
                with error:
                    reply = _json(error)
                if error.code == 414 or reply.get("code") == "TooBig":
                    raise _TooBig from None
                problem = f"HTTP {error.code} {reason_in(reply) or error.reason}"
                if error.code != 429 and error.code < 500:
                    raise _refusal(problem) from None
                if (asked := error.headers.get("Retry-After", "")).isdecimal():
                    pause = min(float(asked), _LONGEST_PAUSE)
            except (OSError, ValueError, http.client.HTTPException) as error:
                problem = str(getattr(error, "reason", type(error).__name__))
            if attempt < _TRIES - 1:
                time.sleep(pause)
        else:
            raise InputError(
                f"no answer after {_TRIES} tries ({problem}); check that the server is running, or try later"
            )
        raise _refusal(reason_in(reply))


def _refusal(reason: str) -> InputError:
    return InputError(f"it answered {reason}; check the address and the coordinates")


def _json(response: Any) -> dict[str, Any]:
    """An empty object if the body is anything else. The read ends at the time-out, however slowly it comes."""
    body, deadline = b"", time.monotonic() + _TIMEOUT
    while len(body) < _MOST_BYTES and (chunk := response.read1(2**16)):
        body += chunk
        if time.monotonic() > deadline:
            raise TimeoutError
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return reply if isinstance(reply, dict) else {}
