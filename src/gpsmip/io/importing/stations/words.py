"""The words in the headings of a station list, and the role that they give a column.

A role is lat, lon, easting, northing, name, hemisphere, another quantity of `STATION_WORDS`, or empty if unknown.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product

from gpsmip.io.tables.headings import Heading, Vocabulary

METRES_PER = {"m": 1.0, "ft": 0.3048, "international ft": 0.3048, "us-ft": 1200 / 3937, "km": 1000.0}
UNITS_IN_FEET = ("ft", "international ft", "us-ft")
DEGREES_PER_GRAD = 0.9

ANGLE_ROLES = ("lat", "lon")
GRID_ROLES = ("easting", "northing")
COORDINATES = (*ANGLE_ROLES, *GRID_ROLES)
CREW_NOTE_ROLES = ("description", "access", "contact")  # each is a field of a `Station`
SUBDIVISIONS = ("min", "sec")  # the parts of an angle after its degrees

# Datums within a few metres of WGS 84, which is near enough to plan by.
LIKE_WGS_84 = (
    r"(?<![a-z])(wgs|itrf|igs|igb|etrs|etrf|gda|nzgd|jgd|sirgas|rgf|cgcs|nad(?=[\W_]*83))"
    r"[\W_]*[0-9]*(\s?\((19|20)[0-9]{2}\)|\s?\(csrs\))?(?![a-z])"
)

_FOOT_WORDS = ("ft", "foot", "feet")
_INTERNATIONAL_WORDS = ("int", "intl", "international")
_NOTE_WORDS = ("note", "notes", "details", "info", "description", "instructions")
_US_SURVEY_WORDS = ("us", "u_s", "survey", "us_survey", "u_s_survey")


def _phrases(first_words: Sequence[str], second_words: Sequence[str]) -> str:
    """Every phrase of a first and a second word, as a `Vocabulary` takes them."""
    return " ".join(f"{first}_{second}" for first, second in product(first_words, second_words))


STATION_WORDS = Vocabulary(
    ignored=rf"{LIKE_WGS_84}|(?<![a-z])(utm|mga)[\W_]*(zone[\W_]*)?[0-9]{{1,4}}([a-z](?![a-z]))?",
    filler="utm mga grid gps gnss coord coords coordinate coordinates coordenada koordinate ecef geocentric "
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
        "description": "desc descr description descriptio",  # a shapefile cuts a title at ten letters
        "access": f"access {_phrases(['access'], _NOTE_WORDS)}",
        "contact": f"contact contacts {_phrases(['contact'], [*_NOTE_WORDS, 'person', 'phone', 'email'])}",
        "remark": "note notes remark remarks comment comments date feature type fid objectid "
        "sigma sd std stddev rms error accuracy precision residual vel velocity",
    },
    hemisphere={
        "N": "n north northing northings nord norte noord hochwert hoch nordwert",
        "S": "s south southing sud sur sul",
        "E": "e east easting eastings este est ost oost leste rechtswert rechts ostwert",
        "W": "w west westing oeste ouest ovest",
    },
    axis={"x": "x", "y": "y", "z": "z"},
    unit={
        "m": "m metre metres meter meters metros",
        "km": "km kilometre kilometres kilometer kilometers",
        "ft": " ".join(_FOOT_WORDS),
        "international ft": f"ift {_phrases(_INTERNATIONAL_WORDS, _FOOT_WORDS)}",
        "us-ft": "usft ftus sft usf ussft usfeet "
        f"{_phrases(_US_SURVEY_WORDS, _FOOT_WORDS)} {_phrases(_FOOT_WORDS, _US_SURVEY_WORDS)}",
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

_AXIS_OF_DIRECTION = {"N": "y", "S": "y", "E": "x", "W": "x"}
_ANGLE_ON_AXIS = {"x": "lon", "y": "lat"}
_GRID_ROLE_ON_AXIS = {"x": "easting", "y": "northing"}
_USUAL_DIRECTION = {"easting": "E", "northing": "N"}


def role_of(heading: Heading) -> str:
    """The role that a heading gives its column."""
    axis = _AXIS_OF_DIRECTION.get(heading.hemisphere, heading.axis)
    if heading.quantity in ANGLE_ROLES and heading.hemisphere and _ANGLE_ON_AXIS[axis] != heading.quantity:
        return ""  # "Latitude East" contradicts itself
    if heading.quantity == "lon" and heading.label == "name":
        return "name"  # "Long Name"
    if heading.quantity == "permanent" and re.search("mark|monument", heading.text, re.IGNORECASE):
        return "remark"  # "Permanent Mark" speaks of the mark, not of a receiver on it
    if heading.quantity:
        return heading.quantity
    if heading.form == "hemisphere":
        return "hemisphere"
    if axis in ("x", "y") and not heading.label:
        is_angle = heading.part == "deg" or heading.form in ("dms", "dm")
        return _ANGLE_ON_AXIS[axis] if is_angle else _GRID_ROLE_ON_AXIS[axis]
    if axis == "z":
        return "height"
    if heading.thing or heading.label:
        return "name"
    return ""


def role_of_title(title: str) -> str:
    return role_of(STATION_WORDS.parse(title))


def has_coordinate_pair(roles: Collection[str]) -> bool:
    return set(ANGLE_ROLES).issubset(roles) or set(GRID_ROLES).issubset(roles)


def mapped_heading(original: Heading, word: str) -> Heading:
    """A heading with the meaning that `word` of --columns gives it. It keeps whatever does not contradict that."""
    mapped = STATION_WORDS.parse(word)
    role = role_of(mapped)
    heading = replace(
        mapped,
        text=original.text,
        hemisphere=_mapped_direction(original, mapped),
        unit=mapped.unit or original.unit,
        left_over=(),
    )
    if role in ANGLE_ROLES:
        heading = replace(heading, part=mapped.part or original.part, form=mapped.form or original.form)
    if role_of(original) == role and not mapped.hemisphere:  # the word adds nothing, so unknown words stay unexplained
        heading = replace(heading, left_over=original.left_over)
    return heading


def _mapped_direction(original: Heading, mapped: Heading) -> str:
    role = role_of(mapped)
    direction_suits_role = role_of(replace(original, quantity=mapped.quantity)) == role
    # "lon-west" is meant as a direction, but "easting" only names an axis, and leaves a Westing as it is.
    word_sets_direction = mapped.hemisphere and role not in GRID_ROLES
    if original.hemisphere and direction_suits_role and not word_sets_direction:
        return original.hemisphere
    return mapped.hemisphere or _USUAL_DIRECTION.get(role, "")
