"""Sound inputs that both the tests of importing and the fuzzer use."""

# For the STATIONS of conftest.py, in their order: their longitudes and latitudes, and the travel between them.
POINTS = [[-122.42, 37.78], [-122.462, 37.8962], [-122.48, 37.73]]
MINUTES = [[0, 90, 20], [60, 0, 30], [20, 30, 0]]
SECONDS = [[60 * minutes for minutes in row] for row in MINUTES]

# A schedule for the example "fundy", laid out as the paper does.
PAPER_TABLE = """Working day,Session,Receiver 1,Receiver 2,Cost
1,,Base,Base,
,A,2,3,30
,B,2,4,21
,C,1,4,15
,,Base,Base,30
2,,Base,Base,
,A,2,1,30
,B,3,4,77
,C,4,5,21
,D,6,5,21
,E,6,3,22
,,Base,Base,30
"""

# A survey with every key of a campaign under way. The receiver Old, the session S0 and the mark Pit are gone.
UNDER_WAY = {
    "format": 1,
    "base": "Office",
    "receivers": [{"name": "Red; 1"}, {"name": "007"}],
    "stations": [{"name": name, "x": 900 * n, "y": 500} for n, name in enumerate(["Office", "Ford", "012", "=Weir"])],
    "sessions": [
        {"id": "S1", "stations": ["Ford", "012"], "duration": 60, "observed": {"day": 1}, "promised": 2},
        {
            "id": "S2",
            "stations": ["Ford", "=Weir"],
            "duration": 60,
            "observed": {"day": 1, "start": "23:30:15", "end": "24:40", "receivers": {"Old": "Ford", "007": "=Weir"}},
        },
        {"id": "S3", "stations": ["012", "=Weir"], "duration": 60, "observed": {"day": 2, "start": "09:00"}},
        {"id": "S4", "stations": ["Ford", "012"], "duration": 60, "promised": 3},
        {"id": "S5", "stations": ["Ford", "012"], "duration": 60, "done": True},
    ],
    "travel": {"speed_kmh": 50},
    "days": {"first": 2, "start": "07:00", "now": {"time": "12:40", "at": {"Red; 1": "012"}, "rested": True}},
    "change_penalty": 12.5,
    "mishaps": [
        {"kind": "failed", "session": "S0", "station": "Ford", "day": 1},
        {"kind": "failed", "session": "S4", "day": 2, "before": "12:40", "marks": ["012", "Old Pit"]},
        {"kind": "destroyed", "station": "Pit"},
        {"kind": "withdrawn", "receiver": "Old", "day": 2},
    ],
}
