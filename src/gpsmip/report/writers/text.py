"""Plain text for a terminal."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.check import Verdict
from gpsmip.model.errors import counted, printable
from gpsmip.model.plan import Day
from gpsmip.model.quantities import format_clock
from gpsmip.model.result import Result
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.stops import Stop
from gpsmip.report.content.words import headline, percent, rules_in_force, saving


def table(rows: Sequence[Sequence[object]], right: Collection[int] = ()) -> list[str]:
    """Lines in columns. The first row is the header; `right` lists the columns of numbers."""
    from rich.cells import cell_len

    cells = [[printable("" if cell is None else str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if column in right else cell + space

    return ["  ".join(padded(*item) for item in enumerate(row)).rstrip() for row in cells]


def result_text(campaign: Campaign, result: Result) -> str:
    """The survey has the plan's overrides applied."""
    lines = [printable(campaign.name), ""] if campaign.name else []
    if result.plan is not None and result.plan.days:
        lines += [*_plan_table(Briefing(campaign, result)), ""]
    lines += filter(None, [printable(headline(result)), saving(result)])
    figures = [f"status {result.status}"]
    figures += [f"bound {result.bound}"] * (result.bound is not None)
    figures += [f"gap {percent(result.gap)}"] * (result.gap is not None)
    return "\n".join([*lines, ", ".join([*figures, f"solver {result.solver}", f"{result.seconds:.2f} s"]), ""])


def _plan_table(briefing: Briefing) -> list[str]:
    campaign = briefing.campaign
    rows: list[list[object]] = [["Day", "Session", *(r.name for r in campaign.fleet), "Cost", "Start", "End"]]
    for day in briefing.plan.days:
        rows += [[None if number else day.day, *row] for number, row in enumerate(_day_rows(briefing, day))]
        rows.append([None] * len(rows[0]))
    lines = table([row if briefing.timed else row[:-2] for row in rows[:-1]], right={0, len(campaign.fleet) + 2})
    has_latest = any(stop.latest is not None and not stop.anew for crew in briefing.outings for stop in crew.stops)
    notes = ["In brackets: the latest time to leave for that place."] * has_latest + rules_in_force(campaign)
    return [*lines, *[""] * bool(notes), *map(printable, notes)]


def _day_rows(briefing: Briefing, day: Day) -> list[list[object]]:
    campaign, (origin, night) = briefing.campaign, briefing.ends[day.day]
    stops = {crew.crew: {stop.session: stop for stop in crew.stops} for crew in briefing.crew_days[day.day]}
    blank = [None] * len(campaign.fleet)

    def cells(session: str | None, otherwise: str | None) -> list[str | None]:
        return [_cell(stops[r.name].get(session)) or otherwise if r.name in stops else None for r in campaign.fleet]

    rows: list[list[object]] = [[v.id, *cells(v.id, "(idle)"), v.cost, v.start, v.end] for v in day.sessions]
    if pause := briefing.priced[day.day].timeline.pause:
        name = {"before": "break, on site", "during": "break, logging", "after": "break"}[pause.when]
        times = format_clock(pause.start), format_clock(pause.end)
        rows.insert(pause.session + (pause.when != "before"), [name, *blank, None, *times])
    if campaign.hotels:
        places = (origin if receiver.name in stops else None for receiver in campaign.fleet)
        rows.insert(0, ["start", *places, None, campaign.calendar.start, None])
    if campaign.base:
        name = "travel day" if not day.sessions else "return" if night == campaign.base else "to hotel"
        rows.append([name, *cells(None, night), day.return_cost, None, day.end])
    if night != campaign.base:
        rows.append(["hotel night", *blank, campaign.nights[night], None, None])
    if campaign.calendar.cost and day is not briefing.plan.days[0]:
        rows.append(["extra day", *blank, campaign.calendar.cost, None, None])
    return rows


def _cell(stop: Stop | None) -> str | None:
    if stop is None:
        return None
    note = "set up anew" if stop.anew else None if stop.latest is None else format_clock(stop.latest)
    clash = {None: "", "halts": ", break on the way", "misses": ", no full break"}[stop.clash]
    return f"{stop.place} ({note}{clash})" if note else stop.place


def fleets_text(outcomes: Mapping[int, tuple[Campaign, Result]]) -> str:
    """Designs for several counts of receivers, side by side."""
    rows: list[list[object]] = [["Receivers", "Sessions", "Observing (min)", "Days", "Cost", "Gap", "Status"]]
    for count, (campaign, result) in outcomes.items():
        observing, days = round(sum(s.duration for s in campaign.pending)), result.plan and len(result.plan.days)
        rows.append([count, len(campaign.sessions), observing, days, result.cost, percent(result.gap), result.status])
    notes = [f"With {count}: {headline(result)}" for count, (_, result) in outcomes.items() if result.plan is None]
    notes.append("The cost counts moving, and any day cost; it does not count observing or the hire of receivers.")
    if all(campaign.calendar.length is None for campaign, _ in outcomes.values()):
        notes.append("Days have no limit; give --day-length to see how many are needed.")
    return "\n".join([*table(rows, right=range(6)), "", *map(printable, notes), ""])


def verdict_text(verdict: Verdict) -> str:
    if verdict.valid:
        return f"The plan is valid. Cost {verdict.cost} in {counted(len(verdict.plan.days), 'working day')}.\n"
    price = "It cannot be priced." if verdict.cost is None else f"As it stands it costs {verdict.cost}."
    lines = [f"The plan is invalid: {counted(len(verdict.violations), 'violation')}. {price}"]
    return "\n".join([*lines, *(f"  - {printable(fault)}" for fault in verdict.violations), ""])


def comparison_cells(rows: Sequence[dict[str, Any]]) -> list[list[object]]:
    """The headings come first."""
    keys = ["survey", "solver", "formulation", "status", "cost", "bound", "gap", "seconds"]
    if any((row["runs"] or 0) > 1 for row in rows):
        keys[6:7] = ["runs", "best_gap", "mean_gap", "worst_gap", "hit_rate"]

    def cell(key: str, value: Any) -> object:
        if key.endswith(("gap", "rate")) or value is None:
            return percent(value)
        return f"{value:.2f}" if key == "seconds" else value

    return [
        [key.replace("_", " ").capitalize() for key in keys],
        *([cell(key, row[key]) for key in keys] for row in rows),
    ]


def comparison_text(rows: Sequence[dict[str, Any]], contradictions: Sequence[str]) -> str:
    cells = comparison_cells(rows)
    lines = table(cells, right=range(4, len(cells[0])))
    noted = [row for row in rows if row["note"] and row["status"] != "infeasible"]
    notes = [f"{row['survey']}: {row['solver']}: {row['note']}" for row in noted]
    verdicts = [f"CONTRADICTION: {fault}" for fault in contradictions] or ["No solver contradicts another."]
    return "\n".join([*lines, "", *map(printable, [*dict.fromkeys(notes), *verdicts]), ""])
