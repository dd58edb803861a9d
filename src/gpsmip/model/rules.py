"""The rules that a survey may use, by name: how to see each one, and how to lift it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpsmip.model.campaign import Campaign
from gpsmip.model.matrix import Matrix
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.travel import Travel


@dataclass(frozen=True)
class Rule:
    """Solvers declare by name the rules that they keep. Lifting rules in turn shows why a survey is infeasible."""

    name: str  # the survey's key, where it has one
    words: str  # for messages
    used: Callable[[Campaign], bool]
    lift: Callable[[Survey], Survey] | None = None  # gives the survey without the rule; None if it bars no plan


def _on_days(key: str, words: str, unrestricted: Any = None) -> Rule:
    """The rule of a key of `days`, which restricts nothing while it has the value `unrestricted`."""

    def used(campaign: Campaign) -> bool:
        return campaign.calendar.model_dump()[key] not in (unrestricted, None)

    return Rule(
        name=f"days.{key}", words=words, used=used, lift=lambda survey: _with_day_key(survey, key, unrestricted)
    )


def _with_day_key(survey: Survey, key: str, value: Any) -> Survey:
    # The cost is beside the point here; a positive one keeps a survey with no base well formed.
    return survey.replace(days=campaign_of(survey).calendar.model_dump() | {key: value, "cost": 1})


def _on_sessions(key: str, words: str) -> Rule:
    def used(campaign: Campaign) -> bool:
        return any(getattr(session, key) is not None for session in campaign.pending)

    def lift(survey: Survey) -> Survey:
        return survey.replace(sessions=[session.model_copy(update={key: None}) for session in survey.sessions])

    return Rule(name=f"sessions[].{key}", words=words, used=used, lift=lift)


def _on_receivers(key: str, words: str, unrestricted: Any = None) -> Rule:
    def used(campaign: Campaign) -> bool:
        return any(getattr(receiver, key) != unrestricted for receiver in campaign.fleet)

    def lift(survey: Survey) -> Survey:
        fleet = campaign_of(survey).fleet
        return survey.replace(receivers=[receiver.model_copy(update={key: unrestricted}) for receiver in fleet])

    return Rule(name=f"receivers[].{key}", words=words, used=used, lift=lift)


def _allow_every_leg(survey: Survey) -> Survey:
    """A leg that was barred then takes no time but the set-up. The cost matrix, which may bar legs too, is dropped."""
    travel = survey.travel
    assert travel.minutes is not None
    minutes = Matrix(milli=travel.minutes.milli, allowed=np.ones_like(travel.minutes.allowed))
    return survey.replace(travel=Travel(places=travel.places, minutes=minutes, setup=travel.setup, reset=travel.reset))


def _forget_observations(survey: Survey) -> Survey:
    """The sessions that were observed are then merely done."""
    sessions = [session.model_copy(update={"observed": None}) for session in survey.sessions]
    return survey.replace(sessions=sessions, days=campaign_of(survey).calendar.model_dump())


def has_promises(campaign: Campaign) -> bool:
    """Whether a promise can add to the cost of a plan."""
    return bool(campaign.change_penalty) and any(session.promised for session in campaign.pending)


def _has_idle(campaign: Campaign) -> bool:
    return any(len(campaign.crewed[session.id]) < len(campaign.fleet) for session in campaign.pending)


RULES = (
    Rule(
        name="null legs",
        words="the legs that cannot be made",
        used=lambda campaign: not campaign.legs.allowed.all(),
        lift=_allow_every_leg,
    ),
    _on_receivers("avoid", "the stations that receivers avoid", unrestricted=()),
    _on_receivers("days", "the days on which receivers are available"),
    _on_sessions("days", "the days allowed for sessions"),
    _on_sessions("window", "the sessions' windows"),
    Rule(
        name="different_days",
        words="the sessions that must be on different days",
        used=lambda campaign: any(len(group) > 1 for group in campaign.different_days),
        lift=lambda survey: survey.replace(different_days=()),
    ),
    Rule(
        name="travel.reset",
        words="setting up anew for each session",
        used=lambda campaign: campaign.travel.reset is not None,
        lift=lambda survey: survey.replace(travel=survey.travel.model_copy(update={"reset": None})),
    ),
    _on_days("break", "the break"),
    _on_days("from", "the hotel that the first day starts from"),
    _on_days("max_sessions", "the most sessions in a day"),
    _on_days("length", "the length of a day"),
    _on_days("min", "the fewest working days", unrestricted=1),
    _on_days("max", "the most working days"),
    _on_days("first", "the first day", unrestricted=1),
    _on_days("last", "the last day"),
    Rule(
        name="sessions[].observed",
        words="the sessions already observed on the day under way",
        used=lambda campaign: bool(campaign.observed_on(campaign.calendar.first)),
        lift=_forget_observations,
    ),
    Rule(
        name="days.now",
        words="the time and the crews' places on the day under way",
        used=lambda campaign: campaign.calendar.now is not None,
        lift=lambda survey: _with_day_key(_forget_observations(survey), "now", None),
    ),
    Rule(name="sessions[].promised", words="the days that crews have been told", used=has_promises),
    Rule(name="idle receivers", words="receivers that some session does not need", used=_has_idle),
    Rule(
        name="idle: ahead",
        words="idle crews that travel while others observe",
        used=lambda campaign: campaign.idle == "ahead",
    ),
    Rule(name="hotels", words="nights away from the base", used=lambda campaign: bool(campaign.hotels)),
)


def rules_used(campaign: Campaign) -> list[Rule]:
    return [rule for rule in RULES if rule.used(campaign)]
