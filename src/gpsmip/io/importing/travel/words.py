"""The words in the headings of travel times, and the role that they give a column."""

from gpsmip.io.importing.sessions.words import (
    DISTANCE_UNITS,
    FROM_SPELLINGS,
    LABEL_SPELLINGS,
    STATION_SPELLINGS,
    TO_SPELLINGS,
)
from gpsmip.io.tables.headings import Heading, Vocabulary
from gpsmip.io.tables.times import TIME_FORMS, TIME_UNITS

TRAVEL_WORDS = Vocabulary(
    filler="in the of by travel travelling traveling drive driving road car leg trip journey est estimated total value",
    thing={"station": STATION_SPELLINGS},
    label=LABEL_SPELLINGS,
    quantity={
        "from": f"{FROM_SPELLINGS} start",
        "to": f"{TO_SPELLINGS} end",
        "minutes": "time times duration durations",
        "cost": "cost costs",
        "distance": f"distance distances dist length {DISTANCE_UNITS}",
    },
    unit=TIME_UNITS,
    form=TIME_FORMS,
)

_END_BY_ORDINAL = {"1": "from", "a": "from", "2": "to", "b": "to"}  # as in Station 1, or Point B


def travel_role(heading: Heading) -> str:
    """from, to, minutes, cost or distance; or "" if it is not known."""
    if heading.thing and not heading.quantity and heading.ordinal in _END_BY_ORDINAL:
        return _END_BY_ORDINAL[heading.ordinal]
    if any(TRAVEL_WORDS.parse(word).quantity == "distance" for word in heading.left_over):
        return "distance"
    if heading.quantity:
        return heading.quantity
    if heading.unit in TIME_UNITS or heading.text.casefold().strip() in ("value", "travel"):
        return "minutes"
    return ""
