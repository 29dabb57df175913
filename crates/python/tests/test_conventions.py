"""One meaning for a value wherever it is given, and messages in Python's own words."""

import numpy as np
import pytest

import vfc


@pytest.mark.parametrize("keys", [{}, {"threshold": 128}, {"invert": True}, {"min_sum": 300}])
def test_booleans_are_read_as_their_file_is(keys, tmp_path):
    spot = np.zeros((9, 13), bool)
    spot[1:4, 7:12] = True
    frame = ~spot if "invert" in keys else spot
    np.save(tmp_path / "frame.npy", frame)
    for given in (frame, tmp_path / "frame.npy"):
        found = vfc.track(given, **keys)
        np.testing.assert_allclose(found.centroid, [[3, -2]])
        assert list(found.sum) == [15]


def test_a_camera_takes_true_for_255():
    designer = vfc.Designer(frame="9x1", gain=1, threshold=128)
    reply = designer.server().evaluate(designer.camera().encrypt(np.arange(9) == 7))
    assert designer.actuator().decrypt(reply).sum == 255


def test_none_is_no_special_prime_wherever_the_primes_are_given():
    ring = {"degree": 8192, "moduli": [50, 50], "plain_modulus": 65537}
    params = vfc.Params(**ring, special=None)
    assert len(params.primes) == 2
    studies = [vfc.noise("x*y", **ring, **x, trials=1) for x in ({"special": None}, {})]
    assert ["P = []" in repr(study) for study in studies] == [True, False]
    loop = {"circuit": "paper", "scheme": "bfv", "frame": "9x1", "degree": 8192, "moduli": [50] * 3}
    assert vfc.plan(**loop, special=None).special == [] != vfc.plan(**loop).special
    with pytest.warns(vfc.Warning, match=r"special=\[\]"):
        vfc.noise("x*y", special=None, trials=1)


def test_a_seeded_designer_warns():
    for seed in (0, 1):
        with pytest.warns(vfc.Warning, match="same masks") as caught:
            vfc.Designer(frame="9x1", seed=seed)
        assert caught[0].filename == __file__
    vfc.Designer(frame="9x1", seed=None)


def test_messages_name_what_python_has():
    key = vfc.SecretKey(vfc.Params.bfv())
    x = key.encrypt([1, 2, 3], 5000)
    bare = key.encrypt([1, 2, 3], 5).using(key.evaluation_keys(products=False))
    for fail, words in [
        (lambda: x * x, 'bound="modular"'),
        (lambda: bare.rotate(1), "`rotations`"),
        (lambda: bare * bare, "`products`"),
        (lambda: (x - x).to_bytes(), "key.encrypt"),
        (lambda: vfc.Designer(frame="9x1").server().evaluate(5), "vfc.Message"),
        (lambda: vfc.sweep(shard=2), "`shard`"),
        (lambda: vfc.sweep(out=2), "PathLike"),
        (lambda: vfc.Params(4096, range(10**12), plain_modulus=2), "`moduli`"),
    ]:
        with pytest.raises((vfc.Error, TypeError), match=words) as caught:
            fail()
        assert "::" not in str(caught.value)
    assert (x - x + key.encrypt([0] * len(x), 0)).to_bytes()
    with pytest.warns(vfc.Warning, match="wrap") as caught:
        vfc.noise("x*x", input={"x": [5000]}, plain_modulus=65537, trials=1)
    assert not any("::" in str(warning.message) for warning in caught)
