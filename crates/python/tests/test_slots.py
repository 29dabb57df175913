"""Unused slots, which must not change a result in silence."""

import numpy as np
import pytest

import vfc

BFV = vfc.SecretKey(vfc.Params.bfv(depth=2, bits=24))
CKKS = vfc.SecretKey(vfc.Params.ckks(depth=2, bits=20))
KEYS = {
    key: key.evaluation_keys(sums=key.params.slots, rotations=[1], matrices=[(2, 3)])
    for key in (BFV, CKKS)
}
X = np.array([3, -4, 3])


def loaded(key, x, **length):
    return vfc.Ciphertext.from_bytes(x.to_bytes(), key.params, **length).using(KEYS[key])


@pytest.mark.parametrize("key", [BFV, CKKS])
def test_a_loaded_vector_is_right_with_its_length_and_warns_without(key):
    x = key.encrypt(X, 5)
    with pytest.warns(vfc.Warning, match="length") as caught:
        total = (loaded(key, x) + 1).sum()
    assert caught[0].filename == __file__
    assert key.decrypt(total) == pytest.approx([2 + key.params.slots], abs=0.01)
    for right in (
        (loaded(key, x, length=3) + 1).sum(),
        (loaded(key, x) + 1).sum(3),
        (loaded(key, x) + 1) @ [1, 1, 1],
        ((loaded(key, x) + 1) * [1, 1, 1]).sum(),
        loaded(key, x + 1).sum(),
        sum([loaded(key, x), loaded(key, key.encrypt([1, 1, 1], 1))]).sum(),
    ):
        assert key.decrypt(right) == pytest.approx([5], abs=0.01)
    matrix = np.array([[1, 2, 3], [0, 1, -1]])
    assert key.decrypt(matrix @ (loaded(key, x) + 1)) == pytest.approx(matrix @ (X + 1), abs=0.01)
    for length in (0, key.params.slots + 1):
        with pytest.raises(vfc.InputError, match="`length`"):
            loaded(key, x, length=length)


@pytest.mark.parametrize("widen", [lambda x: loaded(CKKS, x), lambda x: x.rotate(1)])
@pytest.mark.parametrize(
    "reduce",
    [
        lambda x: np.sum(1 - x),
        lambda x: ((x - 0.5) ** 2).sum(),
        lambda x: (x + 1).rotate(1).sum(),
        lambda x: np.dot(x + 1, x - 1),
        np.mean,
    ],
)
def test_whatever_counts_unused_slots_warns(widen, reduce):
    with pytest.warns(vfc.Warning, match="unused"):
        reduce(widen(CKKS.encrypt(X, 5)))


def test_a_full_vector_has_no_unused_slots():
    values = np.arange(CKKS.params.slots) % 3
    x = CKKS.encrypt(values, 2)
    for whole in (x.rotate(1), loaded(CKKS, x, length=len(values))):
        assert CKKS.decrypt(np.mean(whole + 1)) == pytest.approx([values.mean() + 1], abs=1e-4)


@pytest.mark.parametrize("turn", [lambda x: x.rotate(-1), lambda x: x.conjugate()])
def test_turning_a_sum_warns_of_its_partial_sums(turn):
    total = BFV.encrypt(X, 5).sum()
    for same in (
        total,
        loaded(BFV, total, length=1).using(BFV.evaluation_keys(rotations=[-1], conjugation=True)),
    ):
        with pytest.warns(vfc.Warning, match="partial sums"):
            turn(same)
    cleared = BFV.decrypt(turn(total * [1]))
    assert list(cleared[cleared != 0]) == [2]


def test_a_bfv_rotation_past_its_row_points_to_conjugate():
    x, row = BFV.encrypt(X, 5), BFV.params.slots // 2
    for vector in (x, vfc.Predictor(BFV.params).input(X, 5)):
        for step in (row, -row, 3 * row, row + 1):
            with pytest.warns(vfc.Warning, match="`conjugate`"):
                vector.rotate(step)
    for step in (0, row - 1, 2 * row):
        x.rotate(step)
    np.testing.assert_array_equal(BFV.decrypt(x.conjugate())[row : row + 3], X)
