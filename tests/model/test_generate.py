import gpsmip


def test_whole_numbers_may_be_floats():
    from_floats = gpsmip.generate(5.0, 3.0, smallest=2.0, seed=1.0)
    assert from_floats == gpsmip.generate(5, 3, smallest=2, seed=1)
