"""Plain text for a terminal: a plan, a verdict on one, designs side by side, and a comparison of solvers."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.check import Verdict
from gpsmip.model.errors import counted, printable
from gpsmip.model.minutes import clock
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Day
from gpsmip.model.result import Result
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.costs import with_unit
from gpsmip.report.content.itinerary import leave_by
from gpsmip.report.content.stops import Stop
from gpsmip.report.content.words import headline, headline_and_saving, percent, rules_in_force

_BREAK_LABELS = {"first": "break", "before": "break, on site", "during": "break, logging", "after": "break"}
_CLASH_NOTES = {"halts": "break on the way", "misses": "no full break"}

# The columns of a comparison, by the keys of its rows.
_COMPARISON_TEXT_KEYS = ("survey", "solver", "formulation", "status")
_ONE_RUN_KEYS = ("cost", "bound", "gap", "seconds")
_SEVERAL_RUNS_KEYS = ("cost", "bound", "runs", "best_gap", "mean_gap", "worst_gap", "hit_rate", "seconds")


def table(rows: Sequence[Sequence[object]], right: Collection[int] = ()) -> list[str]:
    """Lines in columns. The first row is the header; `right` lists the columns to align to the right."""
    from rich.cells import cell_len  # the width on a terminal, where a Chinese character takes two places

    texts = [_cell_texts(row) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    underline = ["-" * width for width in widths]
    texts.insert(1, underline)

    lines = []
    for row in texts:
        padded = []
        for column, text in enumerate(row):
            padding = " " * (widths[column] - cell_len(text))
            padded.append(padding + text if column in right else text + padding)
        lines.append("  ".join(padded).rstrip())
    return lines


def _cell_texts(row: Sequence[object]) -> list[str]:
    return ["" if cell is None else printable(str(cell)) for cell in row]


def _as_text(lines: list[str]) -> str:
    """Each line is made safe for a terminal, and ended."""
    return "".join(f"{printable(line)}\n" for line in lines)


def result_text(campaign: Campaign, result: Result) -> str:
    """What `solve` prints. The campaign has the plan's overrides applied."""
    lines = []
    if campaign.name:
        lines += [campaign.name, ""]
    briefing = Briefing(campaign=campaign, result=result)
    blocks = [_observed_table(briefing)]
    if briefing.plan.days:
        blocks += [_plan_table(briefing), _plan_notes(briefing)]
    standing = briefing.standing
    blocks.append([*standing.details, *standing.on_sessions])
    blocks.append(list(result.moved or standing.on_promises))
    for block in filter(None, blocks):
        lines += [*block, ""]
    lines += headline_and_saving(campaign, result)
    lines.append(_status_line(result))
    return _as_text(lines)


def _status_line(result: Result) -> str:
    parts = [f"status {result.status}"]
    if result.bound is not None:
        parts.append(f"bound {result.bound}")
    if result.gap is not None:
        parts.append(f"gap {percent(result.gap)}")
    parts.append(f"solver {result.solver}")
    parts.append(f"{result.seconds:.2f} s")
    return ", ".join(parts)


def _observed_table(briefing: Briefing) -> list[str]:
    observed = briefing.standing.observed_table
    if not observed.rows:
        return []
    return table([[observed.title, *observed.header[1:]], *observed.rows])


def _plan_notes(briefing: Briefing) -> list[str]:
    notes = []
    stops = (stop for crew_day in briefing.active_crew_days for stop in crew_day.stops)
    if any(leave_by(stop) for stop in stops):
        notes.append("In brackets: the latest time to leave for that place.")
    return notes + rules_in_force(briefing.campaign)


class _PlanRow(NamedTuple):
    label: str  # a session's id, or what else the row is
    places: Mapping[str, str | None] = {}  # by crew; the others' cells are blank
    cost: float | None = None
    start: str | None = None
    end: str | None = None


def _plan_table(briefing: Briefing) -> list[str]:
    """A block of rows for each day, and a column for each crew. The costs add up to the plan's."""
    crews = [receiver.name for receiver in briefing.campaign.fleet]
    header = ["Day", "Session", *crews, "Cost"]
    number_columns = {0, len(header) - 1}
    if briefing.has_clock:
        header += ["Start", "End"]

    rows: list[Sequence[object]] = [header]
    for day in briefing.plan.days:
        is_first_day = day is briefing.plan.days[0]
        if not is_first_day:
            rows.append([None for _ in header])
        for number, row in enumerate(_day_rows(briefing, day, is_first_day=is_first_day)):
            cells: list[object] = [day.day if number == 0 else None, row.label]
            cells += [row.places.get(crew) for crew in crews]
            cells.append(row.cost)
            if briefing.has_clock:
                cells += [row.start, row.end]
            rows.append(cells)
    return table(rows, right=number_columns)


def _day_rows(briefing: Briefing, day: Day, *, is_first_day: bool) -> list[_PlanRow]:
    campaign = briefing.campaign
    ends = briefing.day_ends[day.day]
    rows = []
    is_under_way = campaign.now_on(day.day) is not None
    if campaign.hotels or is_under_way:
        origins = {crew_day.crew: crew_day.origin for crew_day in briefing.crew_days[day.day]}
        start = clock(briefing.start_of(day.day))
        rows.append(_PlanRow(label="now" if is_under_way else "start", places=origins, start=start))
    rows += _session_rows(briefing, day)
    if campaign.base:
        if briefing.is_travel_day(day.day):
            label = "travel day"
        elif ends.night == campaign.base:
            label = "return"
        else:
            label = "to hotel"
        places = _places_by_crew(briefing, day, session=None, without_stop=ends.night)
        rows.append(_PlanRow(label=label, places=places, cost=day.return_cost, end=day.end))
    if ends.night != campaign.base:
        rows.append(_PlanRow(label="hotel night", cost=campaign.nights[ends.night]))
    if campaign.calendar.cost and not is_first_day:
        rows.append(_PlanRow(label="extra day", cost=campaign.calendar.cost))
    return rows


def _session_rows(briefing: Briefing, day: Day) -> list[_PlanRow]:
    """With the break in its place among them."""
    rows = []
    for visit in day.sessions:
        places = _places_by_crew(briefing, day, session=visit.id, without_stop="(idle)")
        promise = briefing.standing.moved.get(visit.id)
        label = visit.id if promise is None else f"{visit.id} (from day {promise.promised})"
        rows.append(_PlanRow(label=label, places=places, cost=visit.cost, start=visit.start, end=visit.end))
    pause = briefing.priced_days[day.day].timeline.pause
    if pause:
        row = _PlanRow(label=_BREAK_LABELS[pause.when], start=clock(pause.start), end=clock(pause.end))
        index = pause.session if pause.when in ("first", "before") else pause.session + 1
        rows.insert(index, row)
    return rows


def _places_by_crew(
    briefing: Briefing, day: Day, *, session: str | None, without_stop: str | None
) -> dict[str, str | None]:
    """The cell of each crew that is available that day, for a session or with None for the journey that ends it."""
    places = {}
    for crew_day in briefing.crew_days[day.day]:
        places[crew_day.crew] = without_stop
        for stop in crew_day.stops:
            if stop.session == session:
                places[crew_day.crew] = _stop_cell(stop)
    return places


def _stop_cell(stop: Stop) -> str:
    note = "set up anew" if stop.is_fresh_setup else leave_by(stop)
    if note is None:
        return stop.place
    if stop.break_clash:
        note += f", {_CLASH_NOTES[stop.break_clash]}"
    return f"{stop.place} ({note})"


def fleets_text(outcomes: Mapping[int, tuple[Campaign, Result]]) -> str:
    """Designs for several counts of receivers, side by side."""
    header = ["Receivers", "Sessions", "Observing (min)", "Days", "Cost", "Gap", "Status"]
    rows: list[Sequence[object]] = [header]
    notes = []
    for receivers, (campaign, result) in outcomes.items():
        sessions = len(campaign.sessions)
        observing = round(sum(session.duration for session in campaign.pending))
        days = None if result.plan is None else len(result.plan.days)
        rows.append([receivers, sessions, observing, days, result.cost, percent(result.gap), result.status])
        if result.plan is None:
            notes.append(f"With {receivers}: {headline(campaign, result)}")
    notes.append("The cost counts moving, and any day cost; it does not count observing or the hire of receivers.")
    if all(campaign.calendar.length is None for campaign, _ in outcomes.values()):
        notes.append("Days have no limit; give --day-length to see how many are needed.")
    number_columns = range(header.index("Status"))
    return _as_text([*table(rows, right=number_columns), "", *notes])


def verdict_text(survey: Survey, verdict: Verdict) -> str:
    """What `check` prints."""
    cost = with_unit(verdict.cost, campaign_of(overridden(survey, verdict.plan.overrides)))
    if verdict.valid:
        return f"The plan is valid. Cost {cost} in {counted(len(verdict.plan.days), 'working day')}.\n"
    price = "It cannot be priced." if verdict.cost is None else f"As it stands it costs {cost}."
    lines = [f"The plan is invalid: {counted(len(verdict.violations), 'violation')}. {price}"]
    lines += [f"  - {violation}" for violation in verdict.violations]
    return _as_text(lines)


def comparison_text(rows: Sequence[dict[str, Any]], contradictions: Sequence[str]) -> str:
    """What `compare` prints."""
    cells = comparison_cells(rows)
    number_columns = range(len(_COMPARISON_TEXT_KEYS), len(cells[0]))
    lines = [*table(cells, right=number_columns), ""]

    noted = [row for row in rows if row["note"] and row["status"] != "infeasible"]
    notes = [f"{row['survey']}: {row['solver']}: {row['note']}" for row in noted]
    lines += dict.fromkeys(notes)  # a solver's formulations often have the same note
    if contradictions:
        lines += [f"CONTRADICTION: {contradiction}" for contradiction in contradictions]
    else:
        lines.append("No solver contradicts another.")
    return _as_text(lines)


def comparison_cells(rows: Sequence[dict[str, Any]]) -> list[list[object]]:
    """The table of a comparison, with its header first."""
    has_several_runs = any((row["runs"] or 0) > 1 for row in rows)
    keys = _COMPARISON_TEXT_KEYS + (_SEVERAL_RUNS_KEYS if has_several_runs else _ONE_RUN_KEYS)
    header: list[object] = [key.replace("_", " ").capitalize() for key in keys]
    cells = [header]
    for row in rows:
        cells.append([_comparison_cell(key, row[key]) for key in keys])
    return cells


def _comparison_cell(key: str, value: Any) -> object:
    if value is None:
        return "-"
    if key.endswith(("gap", "rate")):
        return percent(value)
    if key == "seconds":
        return f"{value:.2f}"
    return value
