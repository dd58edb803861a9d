"""Stations as a file gives them, before their coordinates are converted."""

from typing import Literal, NamedTuple

Point = tuple[float, ...]  # east and north, or X and Y, and perhaps Z; empty for a mark without coordinates


class ListedMark(NamedTuple):
    place: str  # where in the file
    name: str
    point: Point
    system: str  # its coordinate system, if it has one of its own
    permanent: bool
    crew_notes: dict[str, str]  # its description, access and contact, where it has them
    control: bool = False


class CoordinateFrame(NamedTuple):
    """What a file says of all its coordinates. A text is empty where it says nothing."""

    source: str
    kind: Literal["angles", "grid"]
    unit: str = ""
    system: str = ""
    follows_system: bool = False  # whether the format fixes the order of the axes, as a GIS does
    xy_titles: tuple[str, str] | None = None  # the headings, if they say only X and Y and so not which is east
