"""From files to a designed survey. The package's docstring lists the steps."""

import time
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

from gpsmip import jit
from gpsmip.design.attempts import design_brief
from gpsmip.design.dear_tolerances import may_be_dear, tolerance_warnings, without_tolerances
from gpsmip.design.default_redundancy import (
    kept_redundancy,
    redundancy_notes,
    redundancy_warnings,
    with_default_redundancy,
)
from gpsmip.design.inputs import DesignInputs
from gpsmip.design.joint.search import CTRL_C
from gpsmip.design.options import DesignOptions
from gpsmip.design.shortfalls import unmet_requirements, weaknesses
from gpsmip.design.summary import summary
from gpsmip.io.importing.assemble import Draft
from gpsmip.io.tables.sources import Source
from gpsmip.model.errors import InputError, counted
from gpsmip.model.result import Progress
from gpsmip.model.survey import Survey
from gpsmip.options import Options
from gpsmip.quality.observations import count_setups
from gpsmip.solvers.run import Timer

_DEFAULT_SECONDS = 60
_REDUNDANCY_SHARE = 0.3  # of the time, kept for the search for the default redundancy
_COMPARISON_SHARE = 0.15  # and for a design without the tolerances


@dataclass(frozen=True)
class Design(Draft):
    """A `Draft` whose sessions were designed.

    Attributes
    ----------
    survey : Survey
        Ready for `solve`. Each session lists the independent baselines that are credited to it.
    notes : tuple of str
        What was understood and assumed, and a summary of the design: its cost, sessions and worst mark.
    warnings : tuple of str
        What needs a look: doubts about the files, weak parts of the network, and each requirement that is not met.
    lower_bound : int
        No grouping has fewer sessions. From stations alone, it counts only the occupations required. It is no bound
        on cost.
    occupations : dict of str to int
        The number of sessions that each mark is in.
    interrupted : bool
        Whether Ctrl-C ended the search, so that this is only the best design so far.
    """

    lower_bound: int
    occupations: dict[str, int]
    interrupted: bool = False


def design(
    stations: Source,
    baselines: Source | None = None,
    *,
    receivers: int,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Design:
    """Design the sessions for some baselines, or for stations alone.

    Sessions are chosen by what the campaign will cost. Every valid plan of the result passes `audit`, or a warning
    says which requirement is not met, and why.

    Every argument after `baselines` is a keyword. A length of time is minutes, or text such as "2h" or "1:30". A list
    of names may also be text, such as "A,B".

    Parameters
    ----------
    stations : path or DataFrame
        The stations, in any form that `import_survey` reads. They need coordinates, unless `baselines` and `travel`
        are given and nothing depends on a baseline's length.
    baselines : path or DataFrame, optional
        A table of the baselines to observe, with the columns "from" and "to". More are added where a tolerance or a
        control mark needs them, or a crew would be idle. Without it, a network is made of all the stations.
    receivers : int
        How many there are, not counting those of permanent stations.
    time_limit : float, default 60
        Seconds, after which the best design so far is returned, as it is after Ctrl-C. The search usually ends sooner.
    progress : callable, optional
        Called again and again with a `Progress`, whose `cost` is that of the best design so far.
    hub : list of str, optional
        Make a radial network: in each of its occupations a mark gets a baseline from one of these, in turn and the
        nearest first. It cannot be given with `baselines`.
    repeat : int, default 1
        Observe every baseline so many times, on different days.
    duration : float or str, default 60
        The length of each session. With `min_duration`, the default is the least that it allows.
    minutes_per_km : float, default 0
        Added to `duration` for each kilometre of the session's longest baseline.
    seed : int, default 0
        The same seed gives the same design, unless the search is cut short.
    control : list of str, optional
        The marks that are held fixed. One that `baselines` leaves out is tied to its nearest marks. By default they
        are the permanent stations; with none, the first mark.
    sigma_h, sigma_v : (float, float) or str, default (5, 1) and (10, 1)
        A baseline's horizontal and vertical standard deviation: mm, and ppm of its length.
    accuracy_h, accuracy_v : float, optional
        The most horizontal and vertical error that any mark may have, in mm at 95%. Baselines are added until every
        mark passes. If twelve for each mark would not do, none are.
    occupations : int, default 2
        The fewest sessions for each mark, as far as `baselines` allows.
    repeat_gap : float or str, optional
        The sessions of a repeated baseline get windows that keep their times of day this far apart. It makes no
        repeats; see `repeat`.
    max_baseline : float, optional
        In km. No longer baseline is made, unless a mark can be reached in no other way.
    calibrate : path or DataFrame, optional
        The baselines of an earlier job, to which `sigma_h` and `sigma_v` are fitted, in place of giving them. It is
        a DynAdjust measurement file (DNA or DynaML), or a table headed Length (km), Sigma H (mm), Sigma V (mm).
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
    reset : float or str, optional
        The time to set a receiver up anew where it stands. By default it is `setup`, or else 0, so that every
        occupation is an independent set-up.
    name, base, permanent, objective, idle
        The survey's title, its places, and how a change is costed, as in `import_survey`.
    day_start, day_length, day_cost, max_days, break_, hotel
        The working days, as in `import_survey`.
    done, first_day, from_hotel, change_penalty
        Where a campaign stands, as in `import_survey`. The sessions of a design have the ids S1, S2 and so on.
    columns, angles, crs, units, encoding, delimiter, layer
        How to read the files, as in `import_survey`.
    travel, osrm, fill, speed, detour, setup, walk_speed, max_walk
        The travel times, as in `import_survey`.

    Returns
    -------
    Design
        The survey, with notes, warnings and a lower bound on its sessions.

    Raises
    ------
    InputError
        If a file cannot be read, an option is unknown or has a bad value, coordinates are needed but missing, the
        receivers are too few for a baseline, or the network is too small or too large.
    """
    (only,) = designs(stations, baselines, [receivers], options, time_limit, progress)
    return only


def designs(
    stations: Source,
    baselines: Source | None,
    counts: Iterable[int],
    options: dict[str, Any],
    time_limit: float | None,
    progress: Callable[[Progress], object] | None,
) -> Iterator[Design]:
    """A design for each count of receivers, made on demand. The files are read, and a router is asked, only once."""
    each_options = [DesignOptions.checked(options | {"receivers": count}) for count in counts]
    if any(checked.receivers is None for checked in each_options):
        raise InputError("receivers: say how many there are")
    seconds = _DEFAULT_SECONDS if time_limit is None else Options.checked(time_limit=time_limit).seconds
    inputs = DesignInputs(stations, baselines, each_options[0])
    for checked in each_options:
        yield _design(inputs, checked.with_sigmas_of(inputs.calibration), Timer(seconds), progress)


@jit.patiently()  # so that a seed gives the same design on a first run
def _design(
    inputs: DesignInputs, options: DesignOptions, clock: Timer, progress: Callable[[Progress], object] | None
) -> Design:
    started = time.monotonic()
    if options.reset is None:  # with a reset, every occupation is an independent set-up
        options = options.model_copy(update={"reset": options.setup or 0})
    brief = design_brief(inputs, options, clock, progress)
    has_default = inputs.is_free and options.min_redundancy is None
    is_suspect = may_be_dear(brief)

    # Each later search is left a share of the time.
    for_comparison = _COMPARISON_SHARE * clock.left() if is_suspect else 0
    for_default = _REDUNDANCY_SHARE * clock.left() if has_default and options.repeat == 1 else 0
    made = cheapest = brief.attempt(_ending_sooner(clock, for_comparison + for_default))
    plain = None
    try:
        if has_default:
            made = with_default_redundancy(cheapest, _ending_sooner(clock, for_comparison))
        if is_suspect and not made.outcome.interrupted:
            plain = without_tolerances(brief, clock)
            made = made.cut_short_by(CTRL_C if plain.outcome.interrupted else None)
    except KeyboardInterrupt:  # between two searches
        made = made.cut_short_by(CTRL_C)
    if has_default:
        made = made.with_options(min_redundancy=kept_redundancy(made) or None)

    survey = made.draft.survey
    notes = (
        *made.draft.notes,
        *_added_baselines(inputs, options, survey),
        *(redundancy_notes(made, cheapest) if has_default else ()),
        *summary(made),
    )
    warnings = (
        *made.draft.warnings,
        *weaknesses(survey, made.audit, radial=bool(inputs.hubs)),
        *unmet_requirements(survey, made.audit),
        *(redundancy_warnings(made) if has_default else ()),
        *(tolerance_warnings(made, plain) if plain else ()),
        *made.outcome.warnings,
        *jit.slowdowns(started),
    )
    return Design(
        survey=survey,
        notes=notes,
        warnings=warnings,
        lower_bound=brief.initial.lower_bound,
        occupations=dict(count_setups(survey, plan=None)),
        interrupted=made.outcome.interrupted,
    )


def _ending_sooner(clock: Timer, seconds: float) -> Timer:
    """The same clock, so that progress goes on counting from the start."""
    sooner = copy(clock)
    sooner.limit -= seconds
    return sooner


def _added_baselines(inputs: DesignInputs, options: DesignOptions, survey: Survey) -> Iterator[str]:
    if not inputs.baselines:
        return
    observations = sum(len(session.baselines) for session in survey.sessions)
    added = observations - len(inputs.baselines) * options.repeat
    if added > 0:
        yield f"Added: {counted(added, 'baseline')}, for a requirement, for control or for crews that would be idle"
