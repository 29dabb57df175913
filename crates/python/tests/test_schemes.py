"""Ciphertexts, held to NumPy's arithmetic."""

import copy
import pickle

import numpy as np
import pytest

import vfc

BFV = vfc.SecretKey(vfc.Params.bfv(depth=2, bits=24))
CKKS = vfc.SecretKey(vfc.Params.ckks(depth=2, bits=20))
W = np.array([2, -1, 3])
FORMULAS = [
    lambda x, y: x * x + 2 * x,
    lambda x, y: 5 - x * y,
    lambda x, y: W * x - W + -y,
    lambda x, y: (x - y) ** 3,
    lambda x, y: (x * y).sum() + 1,
    lambda x, y: np.int8(3) * x + 2.0,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_operators_agree_with_numpy(formula):
    x, y = np.array([3, -4, 5]), np.array([1, 7, -2])
    found = BFV.decrypt(formula(BFV.encrypt(x, 10), BFV.public_key().encrypt(y, 10)))
    assert found.dtype == np.int64 and (found == formula(x, y)).all()
    x, y = x / 10, y / 10
    found = CKKS.decrypt(formula(CKKS.encrypt(x, 1), CKKS.encrypt(y, (-0.5, 1))))
    assert found.dtype == np.float64
    np.testing.assert_allclose(found, formula(x, y), atol=1e-4)


def test_rotations_conjugates_and_division():
    row = CKKS.params.slots
    z = np.exp(1j * np.arange(row))
    x = CKKS.encrypt(z, 1.001)
    for step in (1, -3, row + 2):
        np.testing.assert_allclose(CKKS.decrypt(x.rotate(step)), np.roll(z, -step), atol=1e-4)
    np.testing.assert_allclose(CKKS.decrypt(x.conjugate() / 4), z.conj() / 4, atol=1e-4)


def test_coefficients_multiply_as_polynomials():
    key = vfc.SecretKey(vfc.Params(4096, [36, 36], special=[34], plain_modulus=2**16))
    x = key.encrypt([1, 2, 3], "modular", packing="coefficients")
    assert (key.decrypt(x * x)[:5] == np.convolve([1, 2, 3], [1, 2, 3])).all()


@pytest.mark.parametrize("kind", ["?", "u1", ">i2", "u8", "f2", ">f8", "g", "O"])
def test_slots_of_any_type_and_stride(kind):
    values = np.arange(12).astype(kind)[::-3]
    assert (BFV.decrypt(BFV.encrypt(values, 20)) == values).all()


@pytest.mark.parametrize(
    "values",
    [[0.5], [np.nan], [np.inf], [1j], [2**64 - 1], [10**400], [101], [[1]], [], "1", [0] * 10**5],
)
def test_what_bfv_cannot_hold_is_refused(values):
    with pytest.raises(vfc.Error):
        BFV.encrypt(values, 100)


def test_a_result_that_could_be_wrong_is_an_error():
    x = BFV.encrypt([1, 2, 3], 5000)
    with pytest.raises(vfc.WrapError):
        BFV.decrypt(x * x * x)
    with pytest.raises(vfc.NoiseError):
        BFV.decrypt(BFV.encrypt([1], "modular") ** 256)
    with pytest.raises(vfc.InsecureError):
        vfc.Params(1024, [50, 50], plain_modulus=12289)
    other = vfc.SecretKey(BFV.params)
    for wrong in (
        lambda: x + x.sum(),
        lambda: x * [1, 2],
        lambda: x / 2,
        lambda: x / 0,
        lambda: x / x,
        lambda: x**0.5,
        lambda: x + other.encrypt([1, 2, 3], 5),
        lambda: x + CKKS.encrypt([1, 2, 3], 5),
        lambda: other.decrypt(x),
    ):
        with pytest.raises(vfc.InputError):
            wrong()


@pytest.mark.parametrize("key", [BFV, CKKS])
def test_the_prediction_is_near_the_measurement_and_above_the_guarantee(key):
    values = np.random.default_rng(3).integers(-3, 4, key.params.slots)
    x, model = key.encrypt(values, 3) ** 2, vfc.Predictor(key.params).input(values, 3) ** 2
    measured = key.measure(x, values**2)
    assert abs(measured - model.predicted) < 2
    assert 0 < x.guaranteed == model.guaranteed < measured
    assert sum(model.shares.values()) == pytest.approx(1)


def test_a_server_works_from_bytes_alone():
    params = vfc.Params.from_bytes(BFV.params.to_bytes())
    keys = vfc.EvaluationKeys.from_bytes(BFV.evaluation_keys(sums=4).to_bytes(), params)
    public = vfc.PublicKey.from_bytes(BFV.public_key().to_bytes(), params)
    x = vfc.Ciphertext.from_bytes(public.encrypt([3, 4, 5], 9).to_bytes(), params)
    with pytest.raises(vfc.InputError, match="using"):
        x * x
    data = (x.using(keys) ** 2).sum(3).to_bytes()
    key = vfc.SecretKey.from_bytes(BFV.to_bytes(), params)
    assert key.decrypt(vfc.Ciphertext.from_bytes(data, params))[0] == 50
    with pytest.raises(vfc.InputError):
        vfc.Ciphertext.from_bytes(data[:99] + bytes([data[99] ^ 1]) + data[100:], params)


def test_a_secret_key_does_not_print_or_pickle():
    assert len(repr(BFV)) < 60
    for leak in (pickle.dumps, copy.copy, copy.deepcopy):
        with pytest.raises(vfc.Error, match="to_bytes"):
            leak(BFV)


def test_each_power_takes_the_fewest_levels() -> None:
    key, values = vfc.SecretKey(vfc.Params.ckks(depth=4, bits=12)), np.array([-1, 0.9, 0.5])
    x = key.encrypt(values, 1)
    for exponent in range(1, 17):
        power = x**exponent
        assert x.level - power.level == (exponent - 1).bit_length()
        np.testing.assert_allclose(key.decrypt(power), values**exponent, atol=1e-3)


def test_waived_parameters_warn_only_if_they_may_be_weak():
    def waived(degree, **keys):
        return vfc.Params(degree, [50], plain_modulus=65537, allow_insecure=True, **keys)

    assert waived(4096).security_bits > 128
    with pytest.warns(vfc.Warning, match=r"have only \d+ bits"):
        waived(1024)
    with pytest.warns(vfc.Warning, match="only an upper bound"):
        waived(4096, secret="sparse:64")
