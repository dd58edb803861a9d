"""The largest inputs that gpsmip accepts. docs/limits.md states them for users."""

SESSIONS = 5_000
PLACES = 5_000
RECEIVERS = 32
AMOUNT = 10**9  # any one cost or number of minutes
HOTELS = 50
KINDS_OF_DAY = 30_000  # with hotels: the day numbers that rules name, times the square of the night places
DAY_NUMBER = 10**6
SEED = 2**53  # beyond this, floats skip whole numbers
FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 128 * 2**20  # of an .xlsx or .kmz archive
FEATURES = 200_000  # of a GIS layer
CELLS = 2_000_000  # of a workbook
GRAPH_ARCS = 2_000_000
EXACT_TOTAL = 2**53  # a plan's cost in solver units: beyond this, floats skip whole numbers
