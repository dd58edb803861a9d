"""Small networks and plans, for the tests of the audit."""

import gpsmip


def network(groups, points=None, **more):
    """A session for each group of marks, which stand 1 km apart on a line unless they are given points."""
    sessions = []
    for number, group in enumerate(groups):
        fields = group if isinstance(group, dict) else {"stations": [str(mark) for mark in group]}
        sessions.append({"id": f"S{number}", **fields})
    names = dict.fromkeys(name for session in sessions for name in session["stations"])
    points = points or {name: (1000 * n, 0) for n, name in enumerate(names)}
    stations = [{"name": str(name), "x": x, "y": y} for name, (x, y) in points.items()]
    return gpsmip.Survey(**{"stations": stations, "sessions": sessions, "travel": {"speed_kmh": 60}} | more)


def plan_of(*days, **overrides):
    """Each day maps session ids to the marks of R1, R2, ..., with a dot for an idle receiver."""

    def visit(name, marks):
        return {"id": name, "receivers": {f"R{n}": mark for n, mark in enumerate(marks, 1) if mark != "."}}

    days = [{"day": n, "sessions": [visit(*item) for item in day.items()]} for n, day in enumerate(days, 1)]
    return {"days": days, "overrides": overrides}


def about(outcome, words):
    return [finding for finding in outcome.findings if words in finding]
