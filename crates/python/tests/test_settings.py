"""Any key of a scenario, set or varied."""

import control
import numpy as np
import pandas
import pytest

import vfc

MOTOR = {
    "plant": control.tf([300], [0.08, 1, 0]),
    "frame": "64x1",
    "scene": {"target": "gaussian", "sigma": 1.5, "brightness": 200},
    "setpoint": 12,
    "steps": 20,
}


def test_set_and_scale_are_the_same_as_other_keywords():
    expected = vfc.simulate(**MOTOR, gain=0.02, delay=2, seed=1).y
    changed = vfc.simulate(**MOTOR, gain=0.01, scale=2, set={"plant.delay": 2}, seed=1)
    np.testing.assert_array_equal(changed.y, expected)
    assert vfc.plan(degree=16384, set={"encryption.sigma": 8}).degree == 16384


def test_a_varied_key_is_a_column_and_a_chart(tmp_path):
    keys = {**MOTOR, "controller": {"gain": 0.02}, "mask": np.ones((1, 64)), "timed_steps": 1}
    vary = {"plant.delay": range(3), "controller.scale": np.array([0.5, 1.0])}
    found = vfc.sweep(**keys, vary=vary, out=tmp_path)
    table = found.to_pandas()
    assert list(table["plant.delay"]) == [0, 1, 2] * 2
    assert {"control-plant.delay", "control-controller.scale"} <= set(found.charts)
    saved = pandas.read_csv(tmp_path / "results.csv")
    pandas.testing.assert_frame_equal(saved[list(vary)], table[list(vary)])
    again = vfc.sweep(**keys, vary=vary, out=tmp_path)
    assert again.new == 0

    loop = control.c2d(MOTOR["plant"], 0.02)
    for _, row in table.iterrows():
        late = control.tf([0.02 * row["controller.scale"]], [1] + [0] * row["plant.delay"], 0.02)
        expected = max(abs(control.feedback(late * loop).poles()))
        assert row["largest_pole"] == pytest.approx(expected, abs=1e-4)


def test_a_keyword_with_several_values_is_an_axis():
    assert list(vfc.sweep(delay=[0, 3], steps=2).table["plant.delay"]) == [0, 3]
    ring = {"expr": "x*y", "degree": 4096, "log_q": 120, "trials": 1}
    found = vfc.sweep(**ring, special=[[], [20, 20]], key=["secret", "public"], digits=4)
    assert sorted(found.table["special"]) == ["", "", "20 20", "20 20"]
    assert set(found.table["encryption.camera_key"]) == {"secret", "public"}
    assert set(found.table["digits"]) == {4}


def test_a_ring_keyword_outlasts_the_axes():
    ring = {"degree": 4096, "log_q": 100, "digits": 4, "special": [30]}
    table = vfc.sweep(**ring, steps=1, vary={"plant.delay": {"from": 0, "to": 1}}).table
    assert list(table["moduli"]) == ["35 35"] * 2
    assert list(table["digits"]) == [4, 4]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"vary": ["plant.delay"]}, "a dict by dotted key"),
        ({"vary": {"plant.dealy": [1]}}, "did you mean `plant.delay`"),
        ({"vary": {"plant.delay": range(10**12)}}, "at most 10000"),
        ({"vary": {"plant.delay": []}}, "empty"),
        ({"set": {"plant.delay": "soon"}}, "whole number"),
        ({"plant": control.tf([1], [1, -0.5], 0.1), "period": [0.1, 0.2]}, "continuous time"),
    ],
)
def test_a_bad_key_or_value_is_named(keys, words):
    with pytest.raises(vfc.InputError, match=words):
        vfc.sweep(**keys)
