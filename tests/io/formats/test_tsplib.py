"""The layouts of matrices and the distance formulas of TSPLIB."""

import pytest

import gpsmip

SYMMETRIC = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def minutes(save, text, nodes):
    file = save("t.tsp", f"NAME : t\nTYPE: TSP\nDIMENSION: {nodes}\n{text}\nEOF\n")
    return gpsmip.read(file).to_dict()["travel"]["minutes"]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999 4 5\n2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(save, layout, numbers):
    text = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{numbers}"
    assert minutes(save, text, 4) == SYMMETRIC


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 goes up, not to even
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "3 -4", 7),
        ("MAX_2D", "3 -4", 4),
        ("ATT", "10 0", 4),
        ("GEO", "0 1.30", 167),  # a degree and a half of the equator
        ("GEO", "0 -0.59", 110),  # minutes are cut from the degrees, not rounded to them
    ],
)
def test_distance_formulas(save, kind, point, distance):
    text = f"EDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n2 {point}\n1 0 0"
    assert minutes(save, text, 2) == [[0, distance], [distance, 0]]


def test_an_asymmetric_file_is_read_by_rows(save):
    text = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 9 9 0 1 1 9 0"
    result = gpsmip.solve(gpsmip.read(save("t.atsp", text)))
    assert result.cost == 3
    assert [visit.id for visit in result.plan.days[0].sessions] == ["2", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1 2 3", "needs 4 numbers, not 3"),
        ("EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1 2\n3 x", "line 2: expected numbers"),
        ("EDGE_WEIGHT_TYPE: XRAY1", "not supported"),
        ("EDGE_WEIGHT_TYPE: GEO\nFIXED_EDGES_SECTION\n1 2\n-1", "FIXED_EDGES_SECTION is not supported"),
    ],
)
def test_faults(save, text, message):
    with pytest.raises(gpsmip.InputError, match=message):
        minutes(save, text, 2)
