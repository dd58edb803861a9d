"""The colours and line patterns that every report shares."""

from itertools import cycle

from gpsmip.model.campaign import Campaign

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
BLACK = "#000000"
YELLOW = "#F0E442"

# In the order in which they are given out. Yellow is too pale for a line.
LINE_COLOURS = {"blue": BLUE, "red": RED, "green": GREEN, "pink": PINK, "orange": ORANGE, "sky": SKY, "black": BLACK}

# Pixels on and off, so that crews differ on a black-and-white print too. The first is a solid line.
_CREW_DASHES = ((), (7, 3), (2, 3), (9, 3, 2, 3), (14, 4))

PALE_GREEN = "#A6DDCE"  # of a baseline that is observed
_PALE_BLUE = "#B8DDF3"
_PALE_GREY = "#E6E6E6"


def crew_colours(campaign: Campaign) -> list[str]:
    """A colour for each receiver. One that is named after a colour gets that colour."""
    names = [receiver.name.casefold() for receiver in campaign.fleet]
    unclaimed = [colour for name, colour in LINE_COLOURS.items() if name not in names]
    spare = cycle(unclaimed if unclaimed else LINE_COLOURS.values())
    return [LINE_COLOURS[name] if name in LINE_COLOURS else next(spare) for name in names]


def crew_dashes(receiver_number: int) -> tuple[int, ...]:
    return _CREW_DASHES[receiver_number % len(_CREW_DASHES)]


def activity_colours(campaign: Campaign) -> dict[str, str]:
    """The colour of each activity that this survey can have, in the order of a timeline's key."""
    colours = {"travelling": ORANGE, "waiting": _PALE_BLUE, "observing": BLUE, "idle": _PALE_GREY}
    if campaign.travel.reset is not None:
        colours["set up anew"] = YELLOW
    if campaign.calendar.pause:
        colours["break"] = PINK
    return colours
