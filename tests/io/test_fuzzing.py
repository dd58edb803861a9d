"""Whatever a file holds, a reader gives a result or an InputError."""

import copy
import random
import re
import zipfile
from contextlib import suppress

import pytest
from conftest import instance
from fuzzing import ARCHIVES, SAMPLES, is_refused, sample
from hypothesis import given, settings
from hypothesis import strategies as st

import gpsmip
from gpsmip import InputError

ROUNDS = 150
ARCHIVE_ROUNDS = 50  # they are slower to read
NEVER_REFUSED = ("angles.txt", "times.txt", "options.txt")  # single values, whose errors `fuzzing.read` swallows
BYTE_ORDER_MARK = "\ufeff"


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*SAMPLES, *ARCHIVES])
def test_damaged_files(tmp_path, name):
    data, mutate = sample(name, tmp_path)
    assert not is_refused(tmp_path / name, data)
    rng = random.Random(name)
    rounds = ARCHIVE_ROUNDS if name in ARCHIVES else ROUNDS
    refusals = [is_refused(tmp_path / name, mutate(data, rng)) for _ in range(rounds)]
    assert any(refusals) or name in NEVER_REFUSED


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, text in SAMPLES.items() if len(text) < 300])
def test_an_invisible_character_in_place_of_the_file_or_a_word(tmp_path, name):
    text, _ = sample(name, tmp_path)
    assert is_refused(tmp_path / name, BYTE_ORDER_MARK) or name in NEVER_REFUSED
    for word in list(re.finditer(r"\w+", text))[:10]:
        is_refused(tmp_path / name, text[: word.start()] + BYTE_ORDER_MARK + text[word.end() :])


def test_an_invisible_word_in_a_header_of_spaces(imported):
    text = SAMPLES["stations.spaced.txt"]
    with_invisible_word = imported(stations=text.replace("ID", BYTE_ORDER_MARK))
    assert with_invisible_word.survey.stations == imported(stations=text).survey.stations


ATOMS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(["A", "S1", "08:00", "\ud800"])
)
VALUES = st.recursive(
    ATOMS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


def replace_somewhere(container, value, rng):
    """Put a value in place of a random part of some JSON, most often a deep one."""
    keys = list(container) if isinstance(container, dict) else range(len(container))
    key = rng.choice(keys)
    part = container[key]
    has_parts = isinstance(part, dict | list) and len(part) > 0
    if has_parts and rng.random() < 0.8:
        replace_somewhere(part, value, rng)
    else:
        container[key] = value


@pytest.mark.slow
@settings(max_examples=2 * ROUNDS)
@given(
    st.sampled_from(["valley", "uplands", "small/tight-046", "small/field-021"]),
    st.randoms(use_true_random=False),
    VALUES,
)
def test_any_value_anywhere_in_a_survey(name, rng, value):
    data = copy.deepcopy(instance(name))
    replace_somewhere(data, value, rng)
    with suppress(InputError):
        survey = gpsmip.Survey.from_dict(data)
        result = gpsmip.solve(survey, "anneal", iterations=20, threads=1)
        assert result.plan is None or gpsmip.check(survey, result.plan).valid


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
def test_xml_entities_are_never_resolved(save, suffix):
    secret = save("secret.txt", "hidden")
    text = SAMPLES[f"stations{suffix}"].replace("Alpha", "&leak;")
    file = save(f"m{suffix}", f'<!DOCTYPE x [<!ENTITY leak SYSTEM "{secret.as_uri()}">]>{text}')
    with pytest.raises(InputError, match="entities"):
        gpsmip.design(file, receivers=2)


def test_a_workbooks_entities_are_never_resolved(save, tmp_path):
    gpsmip.save(gpsmip.example("valley"), tmp_path / "good.xlsx")
    secret = save("secret.txt", "hidden")
    doctype = f'<!DOCTYPE x [<!ENTITY leak SYSTEM "{secret.as_uri()}">]>'.encode()
    with zipfile.ZipFile(tmp_path / "good.xlsx") as old, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if b"Valley" in content:
                content = doctype + content.replace(b"Valley", b"&leak;")
            new.writestr(name, content)
    with pytest.raises(InputError, match="cannot be read"):
        gpsmip.read(tmp_path / "bad.xlsx")
