"""The policy's values against Storm's, on the exported models."""

import json
import math
import re

import pytest
import stormpy
from mission.sample_maps import AWKWARD_NAMES, awkward_map, slippery_map


def load(path, form):
    """The model, and its state for each cell index."""
    if form == "storm":
        model = stormpy.build_model_from_drn(str(path))
        return model, list(range(model.nr_states))
    program = stormpy.parse_prism_program(str(path))
    model = stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))
    values = [json.loads(str(model.state_valuations.to_json(i))) for i in range(model.nr_states)]
    return model, {value["state"]: i for i, value in enumerate(values)}


def check(model, formula):
    environment = stormpy.environments.sound()
    environment.solver().min_max().precision = stormpy.Rational(1e-11)
    result = stormpy.model_checking(model, stormpy.parse_property(formula), environment=environment)
    return [result.get_value(state) for state in range(model.nr_states)]


@pytest.mark.parametrize("form", ["prism", "storm"])
@pytest.mark.parametrize("avoid", [[], ["--avoid", "pit"]])
@pytest.mark.parametrize("danger", [0, 0.2, 0.6, 1])
@pytest.mark.parametrize("seed", range(4))
def test_values_agree(polyscout, tmp_path, form, avoid, danger, seed):
    path, model_path = tmp_path / "map.json", tmp_path / "model"
    slippery_map(polyscout, path, seed, danger, side=7)
    polyscout("export", path, "--to", form, *avoid, "-o", model_path)
    model, states = load(model_path, form)
    chances = check(model, 'Pmax=? [F "goal"]')
    costs = check(model, 'R{"cost"}min=? [F "goal"]')
    policy = polyscout.json("mdp", path, "--goal", "goal", *avoid)["policy"]
    assert sum(step["chance"] > 0 for step in policy) > len(policy) / 2
    for index, step in enumerate(policy):
        assert step["chance"] == pytest.approx(chances[states[index]], abs=1e-9)
        cost = math.inf if step["cost"] is None else step["cost"]
        assert cost == pytest.approx(costs[states[index]], rel=1e-9)


@pytest.mark.parametrize("form", ["prism", "storm"])
def test_until_on_the_plain_model_is_avoiding(polyscout, tmp_path, form):
    path, model_path = tmp_path / "map.json", tmp_path / "model"
    content = slippery_map(polyscout, path, 0, 1)
    policy = polyscout.json("mdp", path, "--goal", "goal", "--avoid", "pit")["policy"]
    risky = next(i for i, step in enumerate(policy) if 0 < step["chance"] < 1)
    start = ",".join(map(str, content["cells"][risky]["centroid"]))
    polyscout("export", path, "--to", form, "--from", start, "-o", model_path)
    model, _ = load(model_path, form)
    (initial,) = model.initial_states
    chance = check(model, 'Pmax=? [!"pit" U "goal"]')[initial]
    assert chance == pytest.approx(policy[risky]["chance"], abs=1e-9)


@pytest.mark.parametrize("form", ["prism", "storm"])
def test_any_name_gets_a_label_of_its_own(polyscout, tmp_path, form):
    path, model_path = tmp_path / "map.json", tmp_path / "model"
    awkward_map(polyscout, path, 2, first_id=2**52)
    polyscout("export", path, "--to", form, "-o", model_path)
    legend = re.findall(r"^// label (\w+) is (.*)$", model_path.read_text("ascii"), re.MULTILINE)
    assert [json.loads(name) for _, name in legend] == AWKWARD_NAMES
    assert ("a_b", '"a_b"') in legend
    model, states = load(model_path, form)
    for index, (word, _) in enumerate(legend):
        assert list(model.labeling.get_states(word)) == [states[index]]
        assert check(model, f'Pmax=? [F "{word}"]')[states[0]] == 1
