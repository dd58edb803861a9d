"""The public `import_survey`, and the `Draft` that it gives."""

from dataclasses import dataclass
from typing import Any

from gpsmip.io.importing.builder import SurveyBuilder
from gpsmip.io.importing.carry_over import survey_under_way
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import open_sessions, read_sessions
from gpsmip.io.notes import Notes
from gpsmip.io.tables.sources import Source
from gpsmip.model.survey import Survey


@dataclass(frozen=True)
class Draft:
    """A survey made from other files, with an account of how they were read.

    Attributes
    ----------
    survey : Survey
        The survey, checked, and ready to solve or save.
    notes : tuple of str
        What was understood: the use made of every column, the first stations and sessions, the coordinate system,
        and each default that was assumed.
    warnings : tuple of str
        Whatever may have been misread, or was not used. Read these before you rely on the survey.
    """

    survey: Survey
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def import_survey(stations: Source | None, sessions: Source, **options: Any) -> Draft:
    """Make a survey from files or DataFrames, as `gpsmip import` does.

    A length of time is a number of minutes, or a text such as "1:30", "1h30" or "1.5h". A list of names may also
    be one text, with commas between them. docs/importing.md shows the layouts of the files.

    Parameters
    ----------
    stations : path, DataFrame or None
        The names and coordinates of the stations: a table (delimited text or .xlsx), GPX, KML, KMZ, GeoJSON,
        LandXML, DynAdjust, GeoPackage or shapefile. It may be None if `travel` is a table that names them.
    sessions : path or DataFrame
        A table with a row for each session, occupation or baseline, a column for each session, or ticks; or
        DynAdjust measurements. Optional columns give durations, windows, days, different days and what is done.
    **options
        Any of the keywords below. Messages name them as flags of the command: `day_length` is --day-length.
    name : str, optional
        A title for the survey.
    base : str, optional
        The station where each day starts and ends. Without one, travel from and to home is not counted.
    receivers : int, optional
        How many receivers there are. By default, the most that a session needs.
    permanent : list of str, optional
        Stations that have a receiver of their own, and so need no crew.
    duration : length of time, default 0
        Of each session for which the file gives none.
    done : list of str, optional
        The ids of sessions that are observed already.
    objective : {"max", "sum"}, default "max"
        Whether a change between sessions costs its longest leg, or all its legs.
    idle : {"stay", "ahead"}, default "stay"
        Whether an idle crew waits where it is, or travels while the others observe.
    columns : list of str, optional
        What the columns hold, in any of the files. Give roles by heading ("name=Mark,from=Base"), by number
        ("from=2,to=3"), or for every column of one file in order ("name,lat,lon" or "PNEZD"). The role "skip"
        passes over a column.
    angles : {"decimal", "packed", "grads"}, optional
        How latitudes and longitudes are written, where the file does not show it. Packed is DD.MMSS.
    crs : str or int, optional
        The system of the coordinates: an EPSG code or anything else that pyproj knows, or "utm-north", "utm-south"
        or "ecef". By default it is the file's own; failing that, angles are WGS 84 and a grid is local.
    units : {"m", "ft", "us-ft"}, optional
        Of grid coordinates. By default, what the file or `crs` says, or else metres.
    encoding : str, optional
        The code page of text that is not Unicode, such as "cp1250". By default it is the one that an XML file or a
        shapefile declares, or else Windows-1252, with a warning.
    delimiter : {"comma", "semicolon", "tab", "bar", "space", "spaces"}, optional
        What parts the cells of a text file; "spaces" is runs of two or more. By default, the one that fits.
    layer : str, optional
        The layer or sheet that holds the stations, in a file with several.
    travel : path or DataFrame, optional
        Travel times: a square table, a list headed from, to, minutes and perhaps cost, or a saved .json reply of
        OSRM, Mapbox, openrouteservice or Valhalla. Without this or `osrm`, times come from the coordinates.
    osrm : str, optional
        The address of an OSRM server to ask for road times, in place of `travel`. The coordinates are sent to it.
    fill : {"paths", "coordinates"}, optional
        How to fill the pairs that `travel` lacks: by shortest paths over its legs, or by `speed` and `detour`.
        By default, a missing pair is an error.
    speed : float, default 50
        In km/h, for travel from coordinates.
    detour : float, default 1.3
        Road distance over straight distance, for travel from coordinates.
    setup : length of time, default 0
        Added to every leg, for packing and setting up.
    reset : length of time, optional
        To set a receiver up anew where it stands, for its next session. By default it is left standing.
    walk_speed : float, default 4
        In km/h, between the road and each mark. Only for `osrm` or a saved reply.
    max_walk : float, default 5
        In km. A mark further than this from a road is refused. Only for `osrm` or a saved reply.
    day_start : str, default "08:00"
        The time at which crews leave.
    day_length : length of time, optional
        Of a working day, until the last crew is back. By default a day may be of any length.
    day_cost : float, optional
        Of each working day after the first, in the unit of travel. By default 0; but 1000 if there are several
        days and neither `base` nor `max_days`, since more days would then be free.
    max_days : int, optional
        The most working days.
    first_day : int, default 1
        The number of the first day that is left, in a campaign under way.
    hotel : str, list or dict, optional
        Where all crews may spend a night, and its cost for the whole party in the unit of travel: "Inn", "Inn=90",
        or "Inn=90@54.64,-3.02" for a place that is in no file. For several, give a list of such texts or of the
        survey file's objects, or a dict of costs by name. It needs `base`, and allows several days.
    from_hotel : str, optional
        The hotel where the night before `first_day` was spent.
    change_penalty : float, optional
        The cost of each session that a plan moves from its promised day.
    break_ : length of time, str or dict, optional
        A daily break of all crews: 45, "45@12:00-13:30", "45,during=90", "45,during=never", or the survey file's
        object. By default it lies between 11:30 and 14:00, and may fall during a session of 120 minutes or more.
    control : list of str, optional
        The marks whose coordinates are known, and held fixed. This and the options below are stored in the survey
        for `audit`, and do not affect the plan. By default `audit` holds the permanent stations, or else the first
        station of the first session.
    sigma_h : (float, float) or str, default (5, 1)
        A baseline's standard deviation in east and in north, as mm and ppm of its length.
    sigma_v : (float, float) or str, default (10, 1)
        The same in height.
    accuracy_h : float, optional
        The most horizontal error of any mark, in mm at 95%.
    accuracy_v : float, optional
        The most vertical error of any mark, in mm at 95%.
    occupations : int, default 2
        The fewest independent set-ups of each mark.
    repeat_gap : length of time, optional
        The least gap between the times of day at which a repeated baseline is observed.
    max_baseline : float, optional
        The longest baseline allowed, in km.
    calibrate : path or DataFrame, optional
        The baselines of an earlier job, to which `sigma_h` and `sigma_v` are fitted, in place of giving them. It is
        a DynAdjust measurement file (DNA or DynaML), or a table headed Length (km), Sigma H (mm), Sigma V (mm).
        The survey stores the fitted figures.
    control_sigma : (float, float) or str, default (0, 0)
        The standard deviation of control's own coordinates, in mm: horizontal and vertical. All control shares
        this error, so it adds to every mark's, and to no baseline's.
    relative : (float, float) or str, optional
        The most horizontal error between the two ends of any baseline, at 95%: mm, and ppm of its length.
    min_duration : (float, float) or str, optional
        The shortest session that may be credited with a baseline: minutes, and minutes for each km of it.
    min_redundancy : float, optional
        The least redundancy number of any baseline, from 0 to 1.
    occupation_days : int, default 1
        The fewest different days on which each mark that is not permanent is occupied.

    Returns
    -------
    Draft
        The survey, with notes on what was understood and warnings of what may be wrong.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in two ways; if a name is unknown; if an option is unknown, out
        of range or at odds with another; or if the OSRM server refuses or does not answer.
    """
    checked_options = ImportOptions.checked(options)
    notes = Notes()
    tables = open_sessions(sessions, "sessions", checked_options, notes)
    builder = SurveyBuilder(stations, checked_options, tables, notes, survey_under_way(sessions, notes))
    has_duration = checked_options.duration is not None
    session_list = read_sessions(tables, builder.names, builder.mapping, notes, has_duration=has_duration)
    builder.mapping.require_found()
    survey = builder.survey(session_list)
    return Draft(survey=survey, notes=tuple(notes.understood), warnings=tuple(notes.warnings))
