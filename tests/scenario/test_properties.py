"""Whatever it is given, the reader gives a scenario that `show` preserves, or our own error."""

import re
import tomllib

from hypothesis import given, settings
from hypothesis import strategies as st

import hawkdove
from scenario import presets, read_scenario
from scenario.reader import KINDS, parse_changes

PRESETS = st.sampled_from(sorted(presets.FILES))
KEYS = st.sampled_from(
    sorted({key for kind in KINDS.values() for key in [*kind.model_fields, *kind.symbols]})
) | st.sampled_from(["cost[1,2]", "initial[1]", "switch[1].rate", "switch[1]", "C21", "switch[9]"])
WORDS = st.sampled_from(["even", "fermi", "hawk", "dove", "lattice", "threshold", "1", "all"])
ANYTHING = st.recursive(
    st.floats() | st.floats(0, 1) | st.integers() | st.booleans() | st.text(max_size=5) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=6,
)


def check(read):
    try:
        scenario = read()
    except hawkdove.InputError as error:
        told = str(error)
    else:
        assert read_scenario(tomllib.loads(hawkdove.show(scenario))) == scenario
        return
    assert told.rstrip(")").endswith((".", "?")), "an error is told in whole sentences"
    assert not re.search("pydantic|Traceback|Input should", told), "and in our own words"


@settings(max_examples=1000)
@given(PRESETS, st.dictionaries(KEYS, ANYTHING, min_size=1, max_size=2))
def test_any_values_give_a_scenario_that_reads_back_or_our_error(preset, changes):
    check(lambda: read_scenario(preset, set=changes))


@settings(max_examples=200)
@given(PRESETS, KEYS | st.text(max_size=6), st.text(max_size=8))
def test_any_typed_change_gives_a_scenario_or_our_error(preset, key, value):
    check(lambda: read_scenario(preset, set=parse_changes([f"{key}={value}"])))


@settings(max_examples=300)
@given(PRESETS, st.integers(0, 500), st.integers(0, 8), st.binary(max_size=4))
def test_any_damage_to_a_file_gives_a_scenario_or_our_error(tmp_path, preset, back, length, junk):
    content = presets.FILES[preset].read_bytes()
    path = tmp_path / "damaged.toml"
    path.write_bytes(content[: -back or None] + junk + content[len(content) - back + length :])
    check(lambda: read_scenario(path))


@given(st.lists(st.text(min_size=1, max_size=8), min_size=2, max_size=2))
def test_any_population_names_read_back_or_are_refused(names):
    check(lambda: read_scenario("auger-coexistence", set={"populations": names}))
