"""The rules that a survey may use, by name: how to see each one, and how to lift it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.matrix import Matrix
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.travel import Travel


@dataclass(frozen=True)
class Rule:
    """`name` is the survey's key. `lift` gives the survey without the rule; None if it bars no plan."""

    name: str
    words: str
    used: Callable[[Campaign], bool]
    lift: Callable[[Survey], Survey] | None = None


def _on_days(key: str, words: str, free: Any = None) -> Rule:
    def lift(survey: Survey) -> Survey:
        # The cost is beside the point here; a positive one keeps a survey with no base well formed.
        return survey.replace(days=campaign_of(survey).calendar.model_dump() | {key: free, "cost": 1})

    return Rule(f"days.{key}", words, lambda campaign: campaign.calendar.model_dump()[key] not in (free, None), lift)


def _on_sessions(key: str, words: str) -> Rule:
    return Rule(
        f"sessions[].{key}",
        words,
        lambda campaign: any(getattr(session, key) is not None for session in campaign.pending),
        lambda survey: survey.replace(sessions=[s.model_copy(update={key: None}) for s in survey.sessions]),
    )


def _on_receivers(key: str, words: str, free: Any) -> Rule:
    return Rule(
        f"receivers[].{key}",
        words,
        lambda campaign: any(getattr(receiver, key) != free for receiver in campaign.fleet),
        lambda survey: survey.replace(receivers=[r.model_copy(update={key: free}) for r in campaign_of(survey).fleet]),
    )


def _allow_every_leg(survey: Survey) -> Survey:
    travel = survey.travel
    assert travel.minutes is not None
    minutes = Matrix(travel.minutes.milli, travel.minutes.allowed | True)
    return survey.replace(travel=Travel(places=travel.places, minutes=minutes, setup=travel.setup, reset=travel.reset))


def _has_idle(campaign: Campaign) -> bool:
    return any(len(campaign.crewed[session.id]) < len(campaign.fleet) for session in campaign.pending)


RULES = (
    Rule("null legs", "the legs that cannot be made", lambda c: not c.legs.allowed.all(), _allow_every_leg),
    _on_receivers("avoid", "the stations that receivers avoid", ()),
    _on_receivers("days", "the days on which receivers are available", None),
    _on_sessions("days", "the days allowed for sessions"),
    _on_sessions("window", "the sessions' windows"),
    Rule(
        "different_days",
        "the sessions that must be on different days",
        lambda campaign: any(len(group) > 1 for group in campaign.different_days),
        lambda survey: survey.replace(different_days=()),
    ),
    Rule(
        "travel.reset",
        "setting up anew for each session",
        lambda campaign: campaign.travel.reset is not None,
        lambda survey: survey.replace(travel=survey.travel.model_copy(update={"reset": None})),
    ),
    _on_days("break", "the break"),
    _on_days("from", "the hotel that the first day starts from"),
    _on_days("max_sessions", "the most sessions in a day"),
    _on_days("length", "the length of a day"),
    _on_days("min", "the fewest working days", 1),
    _on_days("max", "the most working days"),
    _on_days("first", "the first day", 1),
    _on_days("last", "the last day"),
    Rule("idle receivers", "receivers that some session does not need", _has_idle),
    Rule("idle: ahead", "idle crews that travel while others observe", lambda campaign: campaign.idle == "ahead"),
    Rule("hotels", "nights away from the base", lambda campaign: bool(campaign.hotels)),
)


def rules_used(campaign: Campaign) -> list[Rule]:
    return [rule for rule in RULES if rule.used(campaign)]
