"""Small surveys, plans and receivers' files for the tests of `record`."""

import datetime as dt

import gpsmip

MARKS = {"Office": (0, 0), "Ford": (1, 0), "Summit": (1, 1), "Weir": (0, 1), "Mill": (2, 0), "Cairn": (2, 1)}
SESSIONS = {
    "S1": ["Ford", "Summit", "Weir"],
    "S2": ["Ford", "Mill", "Cairn"],
    "S3": ["Summit", "Cairn", "Mill"],
    "S4": ["Weir", "Ford", "Mill"],
}
RECEIVERS = ["Red", "Blue", "Green"]
START_DATE = "2027-03-15"  # a Monday


def position(mark):
    east, north = MARKS[mark]
    return 45 + 0.03 * north, 10 + 0.04 * east


def survey(**more):
    """Five marks some 3 km apart, which pass the audit. Each session's baselines are a chain."""
    sessions = [
        {"id": name, "stations": marks, "duration": 60, "baselines": [marks[:2], marks[1:]]}
        for name, marks in SESSIONS.items()
    ]
    data = {
        "base": "Office",
        "receivers": [{"name": name} for name in RECEIVERS],
        "stations": [{"name": name, "lat": position(name)[0], "lon": position(name)[1]} for name in MARKS],
        "sessions": sessions,
        "travel": {"speed_kmh": 30, "reset": 5},
        "days": {"length": 600},
    }
    return gpsmip.Survey.from_dict({key: value for key, value in (data | more).items() if value is not None})


def plan(*days, first=1, **more):
    """Each day is a text such as "S1 S2"."""
    return {
        "days": [
            {
                "day": number,
                "sessions": [
                    {"id": name, "receivers": dict(zip(RECEIVERS, SESSIONS[name], strict=True))} for name in day.split()
                ],
            }
            for number, day in enumerate(days, first)
        ]
    } | more


def by_id(recorded):
    return {session.id: session for session in recorded.sessions}


def pending(recorded):
    return [session.id for session in recorded.sessions if not session.done]


def write_rinex(folder, mark, start, minutes, *, at=None, serial=None):
    """A RINEX 3 file of two epochs, from a moment in UTC. `at` is a latitude and longitude."""
    from pyproj import Transformer

    first = dt.datetime.fromisoformat(str(start)) + dt.timedelta(seconds=18)  # GPS time
    last = first + dt.timedelta(minutes=minutes)
    xyz = Transformer.from_crs(4979, 4978).transform(*at, 0) if at else (0, 0, 0)
    header = {
        "RINEX VERSION / TYPE": "     3.04           OBSERVATION DATA    G",
        "MARKER NAME": mark,
        "REC # / TYPE / VERS": serial or f"SN-{mark}",
        "APPROX POSITION XYZ": "".join(f"{metres:14.4f}" for metres in xyz),
        "SYS / # / OBS TYPES": "G    1 C1C",
        "TIME OF FIRST OBS": "".join(f"{part:6}" for part in first.timetuple()[:5]) + f"{first.second:13.7f}     GPS",
        "END OF HEADER": "",
    }
    lines = [f"{text:60}{label}" for label, text in header.items()]
    for epoch in (first, last):
        lines += [f"> {epoch:%Y %m %d %H %M}{epoch.second:11.7f}  0  1", "G01  20000000.000"]
    folder.mkdir(exist_ok=True)
    path = folder / f"{mark or 'none'}-{first:%j%H%M}.rnx"
    path.write_text("\n".join(lines) + "\n")
    return path
