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
