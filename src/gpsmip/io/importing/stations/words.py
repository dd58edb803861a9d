"""The words in the headings of a station list, and the role that they give a column."""

import re
from dataclasses import replace

from gpsmip.io.tables.headings import Heading, Vocabulary

METRES_PER = {"m": 1.0, "ft": 0.3048, "international ft": 0.3048, "us-ft": 1200 / 3937, "km": 1000.0}
COORDINATES = ("lat", "lon", "easting", "northing")

# Datums within a few metres of WGS 84, which is near enough to plan by.
LIKE_WGS_84 = (
    r"(?<![a-z])(wgs|itrf|igs|igb|etrs|etrf|gda|nzgd|jgd|sirgas|rgf|cgcs|nad(?=[\W_]*83))"
    r"[\W_]*[0-9]*(\s?\((19|20)[0-9]{2}\)|\s?\(csrs\))?(?![a-z])"
)
_FEET = ("ft", "foot", "feet")

STATION_WORDS = Vocabulary(
    ignored=rf"{LIKE_WGS_84}|(?<![a-z])(utm|mga)[\W_]*(zone[\W_]*)?[0-9]{{1,4}}([a-z](?![a-z]))?",
    idle="utm mga grid local gps gnss coord coords coordinate coordinates coordenada koordinate ecef geocentric "
    "geodetic geographic approx approximate position pos of in the positive survey control val value",
    thing={
        "station": "station stations stn sta stat mark marks marker monument site sites benchmark pid estacion "
        "estacao stazione vertice marco",
        "point": "point points pt pnt p punkt pkt punto ponto punt bod piste waypoint wpt",
    },
    label={
        "id": "id ident identifier",
        "name": "name label designation nom nombre nome naam nazwa bezeichnung",
        "number": "no nr num number nummer numero s_n",
        "code": "code codigo",
    },
    quantity={
        "lat": "lat latitude latitud latitudine breite breitengrad breedte szerokosc phi \u03c6",
        "lon": "lon long lng longitude longitud longitudine lange laenge langengrad lengte dlugosc lambda \u03bb",
        "height": "h height heights ht hgt elevation elev el altitude alt hohe cota rl level ellipsoid ellipsoidal "
        "ell ellip ortho orthometric geoid",
        "zone": "zone zona huso fuso",
        "permanent": "permanent cors",
        "units": "unit units",
        "system": "datum crs epsg srid projection coordinate_system",
        "remark": "desc descr description note notes remark remarks comment comments date feature type fid objectid "
        "sigma sd std stddev rms error accuracy precision residual vel velocity",
    },
    toward={
        "N": "n north northing northings nord norte noord hochwert hoch nordwert",
        "S": "s south southing sud sur sul",
        "E": "e east easting eastings este est ost oost leste rechtswert rechts ostwert",
        "W": "w west westing oeste ouest ovest",
    },
    axis={"x": "x", "y": "y", "z": "z"},
    unit={
        "m": "m metre metres meter meters metros",
        "km": "km kilometre kilometres kilometer kilometers",
        "ft": " ".join(_FEET),
        "international ft": "ift " + " ".join(f"{a}_{b}" for a in ("int", "intl", "international") for b in _FEET),
        "us-ft": "usft ftus sft usf ussft usfeet "
        + " ".join(f"{a}_{b} {b}_{a}" for a in ("us", "u_s", "survey", "us_survey", "u_s_survey") for b in _FEET),
        "radians": "rad radian radians",
        "grads": "gon gons grads gradians",
        "other": "mm cm mi mile miles yd yard yards link links chain chains inch inches mas arcsec",
    },
    part={
        "deg": "d deg degs degree degrees grados graus degres gradi",
        "min": "min mins minute minutes minutos minuten mn",
        "sec": "sec secs second seconds segundos sekunden secondes sek seg ss",
    },
    form={
        "decimal": "dd dec decimal dd_ddd dd_dddd dd_ddddd dd_dddddd ddd",
        "dms": "dms gms d_m_s dd_mm_ss ddd_mm_ss deg_min_sec degrees_minutes_seconds ddmmss dddmmss hp packed "
        "dd_mmss dd_mmsss dd_mmssss dd_mmsssss ddd_mmss ddd_mmsss ddd_mmssss d_ms d_mmss",
        "dm": "dm ddm dmm deg_min degrees_minutes dd_mm ddmm dddmm ddmm_mmm ddmm_mmmm dddmm_mmm dddmm_mmmm nmea",
        "hemisphere": "hemisphere hemi hem hemisferio dir direction ref band ns n_s ew e_w w_e north_south east_west",
        "signed": "negative neg",
    },
)


def role_of(heading: Heading) -> str:
    """A quantity, easting, northing, name, hemisphere, or nothing."""
    line = {"N": "y", "S": "y", "E": "x", "W": "x"}.get(heading.toward, heading.axis)
    if heading.quantity in ("lat", "lon") and heading.toward and (line == "y") != (heading.quantity == "lat"):
        return ""
    if heading.quantity == "lon" and heading.label == "name":  # Long Name
        return "name"
    if heading.quantity == "permanent" and re.search("mark|monument", heading.text, re.IGNORECASE):
        return "remark"  # of the mark, not of a receiver on it
    if heading.quantity:
        return heading.quantity
    if heading.form == "hemisphere":
        return "hemisphere"
    if line in ("x", "y") and not heading.label:
        angular = heading.part == "deg" or heading.form in ("dms", "dm")
        return {"x": "lon", "y": "lat"}[line] if angular else {"x": "easting", "y": "northing"}[line]
    return "height" if line == "z" else "name" if heading.thing or heading.label else ""


def as_told(own: Heading, word: str) -> Heading:
    """A heading with the meaning that the user gave it. Its own unit and hemisphere stay, where they can."""
    told = STATION_WORDS.parse(word)
    role = role_of(told)
    agrees = role_of(replace(own, quantity=told.quantity)) == role
    toward = told.toward or (own.toward if agrees else "") or {"easting": "E", "northing": "N"}.get(role, "")
    if role in ("easting", "northing") and agrees and own.toward:
        toward = own.toward
    return replace(
        told,
        text=own.text,
        toward=toward,
        unit=told.unit or own.unit,
        part=told.part or (own.part if role in ("lat", "lon") else ""),
        form=told.form or (own.form if role in ("lat", "lon") else ""),
        rest=own.rest if role_of(own) == role and not told.toward else (),
    )
