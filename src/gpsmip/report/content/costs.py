"""What a cost is measured in, and what a plan's cost is made of."""

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import listed
from gpsmip.model.quantities import from_milli, to_milli
from gpsmip.model.rules import has_promises
from gpsmip.report.content.briefing import Briefing


def cost_unit(campaign: Campaign) -> str:
    """Minutes are only "equivalent" once charges that take no time are added to them."""
    charges = [campaign.move_penalty, campaign.calendar.cost, *campaign.nights.values(), has_promises(campaign)]
    if any(charges) and campaign.travel.cost is None:
        return f"equivalent {_travel_unit(campaign)}"
    return _travel_unit(campaign)


def _travel_unit(campaign: Campaign) -> str:
    if campaign.travel.cost is not None:
        return "cost units"
    return "crew-minutes" if campaign.objective == "sum" else "minutes"


def with_unit(cost: float | None, campaign: Campaign) -> str:
    unit = cost_unit(campaign)
    return f"{cost} {unit.removesuffix('s') if cost == 1 else unit}"


def what_the_cost_counts(campaign: Campaign) -> str:
    measure = "minutes" if campaign.travel.cost is None else "cost"
    legs = "every leg" if campaign.objective == "sum" else "the longest leg of each change"
    parts = [f"the {measure} of {legs}"]
    if campaign.move_penalty:
        parts.append(f"{campaign.move_penalty} for each leg")
    if campaign.calendar.cost:
        parts.append(f"{campaign.calendar.cost} for each day after the first")
    if campaign.hotels:
        parts.append("each night at a hotel")
    if has_promises(campaign):
        parts.append(f"{campaign.change_penalty} for each session that is moved from its promised day")
    sentence = f"The cost counts {listed(parts)}."
    if campaign.travel.cost is not None:
        sentence += " Its units are those of the survey's table of costs."
    return sentence


def cost_in_parts(briefing: Briefing) -> str | None:
    """How much of the cost is travel, and how much each kind of charge. None if all of it is travel."""
    campaign = briefing.campaign
    charges = {purpose: amount for purpose, amount in _charges(briefing).items() if amount}
    if not charges:
        return None
    travel = to_milli(briefing.result.cost or 0) - sum(charges.values())
    parts = [f"{from_milli(travel)} {_travel_unit(campaign)} of travel"]
    parts += [f"{from_milli(amount)} for {purpose}" for purpose, amount in charges.items()]
    return f"The cost is made up of {listed(parts)}."


def _charges(briefing: Briefing) -> dict[str, int]:
    """In thousandths, by what they are paid for."""
    campaign = briefing.campaign
    changes = [change for priced in briefing.priced_days.values() for change in priced.changes]
    moves = sum(leg.origin != leg.target for change in changes for leg in change.legs)
    extra_days = max(0, len(briefing.priced_days) - 1)
    return {
        "moving crews": moves * to_milli(campaign.move_penalty),
        "extra days": extra_days * to_milli(campaign.calendar.cost),
        "hotels": sum(to_milli(campaign.nights[ends.night]) for ends in briefing.day_ends.values()),
        "moved sessions": sum(change.promise_penalty for change in changes),
    }
