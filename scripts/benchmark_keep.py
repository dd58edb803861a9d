"""Measure `solve --keep` beside a free solve, on generated campaigns that lose the first session of day 1.

Usage: python scripts/benchmark_keep.py SEED ...
"""

import sys

import gpsmip

SESSIONS = 50


def share_kept(plan: gpsmip.Plan, promised: dict[str, int]) -> float:
    kept = [visit for day in plan.days for visit in day.sessions if promised.get(visit.id) == day.day]
    return len(kept) / len(promised)


def measure(seed: int) -> list[str]:
    survey = gpsmip.generate(SESSIONS, days=True, seed=seed)
    told = gpsmip.solve(survey).plan
    _lost, *observed = [visit.id for visit in told.days[0].sessions]
    free = gpsmip.solve(survey, done=observed, first_day=2)
    kept = gpsmip.solve(survey, done=observed, first_day=2, keep=told)

    promised = kept.plan.overrides["promised"]
    without_penalties = kept.plan.to_dict() | {"overrides": free.plan.overrides}
    travel_and_days = gpsmip.check(survey, without_penalties).cost
    return [
        str(seed),
        f"{share_kept(free.plan, promised):.0%}",
        f"{share_kept(kept.plan, promised):.0%}",
        f"{travel_and_days / free.cost - 1:.1%}",
        f"{kept.status}, {kept.seconds:.1f} s",
    ]


def main(*seeds: str) -> None:
    print("| Seed | On their day, free | With --keep | More travel and days | Solve |\n|---|---|---|---|---|")
    for seed in seeds:
        print(f"| {' | '.join(measure(int(seed)))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
