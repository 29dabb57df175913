"""NumPy's functions and `@` on ciphertexts: each gives NumPy's answer, or raises."""

import inspect
import warnings

import numpy as np
import pandas
import pytest

import vfc

BFV = vfc.SecretKey(vfc.Params.bfv(depth=2, bits=24))
CKKS = vfc.SecretKey(vfc.Params.ckks(depth=2, bits=20))
X, Y = np.array([3, -4, 5]), np.array([1, 7, -2])
M = np.array([[1, 2, 3], [0, -1, 4]])


@pytest.mark.parametrize("key", [BFV, CKKS])
@pytest.mark.parametrize(
    "formula",
    [
        np.dot,
        np.inner,
        np.vdot,
        lambda x, y: x @ y,
        lambda x, y: x.dot(Y) + Y @ y - np.dot([1, 2, 3], x),
        lambda x, y: np.sum(x) + np.sum(y, axis=0) + np.sum(x, -1),
        lambda x, y: np.dot(2, x) + np.dot(y, 3),
        lambda x, y: M @ x,
        lambda x, y: M.tolist() @ (x + 1) + y @ M.T,
        lambda x, y: np.dot(M, x) + np.inner(y, M) + np.dot(y, M.T),
        lambda x, y: M.T @ (M @ x) + y,
        lambda x, y: (M @ x + 1).sum(),
        lambda x, y: np.ones((3, 1)) @ (x.sum() * np.array([1])) + y,
        lambda x, y: np.zeros((3, 3)) @ x + y,
    ],
)
def test_sums_and_products_agree_with_numpy(key, formula):
    found = key.decrypt(formula(key.encrypt(X, 10), key.encrypt(Y, 10)))
    np.testing.assert_allclose(found, np.atleast_1d(formula(X, Y)), atol=1e-3, strict=False)
    assert len(found) == np.size(formula(X, Y))


def test_means_and_complex_products():
    z, w = np.array([1 + 2j, -0.5j, 3]), np.array([2j, 1, 1 - 1j])
    x, y = CKKS.encrypt(z, 3), CKKS.encrypt(w, 3)
    for found, truth in [
        (np.mean(x), z.mean()),
        (x.mean(2), z[:2].mean()),
        (np.dot(x, y), np.dot(z, w)),
        (np.vdot(x, y), np.vdot(z, w)),
        (np.vdot(w, x), np.vdot(w, z)),
        (M / 7 @ x, M / 7 @ z),
    ]:
        np.testing.assert_allclose(CKKS.decrypt(found), np.atleast_1d(truth), atol=1e-4)
    with pytest.raises(vfc.InputError, match="no mean"):
        np.mean(BFV.encrypt(X, 10))


@pytest.mark.parametrize("key", [BFV, CKKS])
def test_a_server_and_a_predictor_multiply_by_a_matrix(key):
    matrix = np.random.default_rng(1).integers(-3, 4, (7, 20))
    values = np.arange(20) - 9
    x = key.encrypt(values, 10)
    loaded = vfc.Ciphertext.from_bytes(x.to_bytes(), key.params)
    with pytest.raises(vfc.InputError, match="`matrices`"):
        matrix @ loaded.using(key.evaluation_keys())
    product = matrix @ loaded.using(key.evaluation_keys(matrices=[matrix.shape]))
    np.testing.assert_allclose(key.decrypt(product), matrix @ values, atol=1e-3)
    model = matrix @ vfc.Predictor(key.params).input(values, 10)
    assert len(model) == 7 and model.guaranteed == pytest.approx(product.guaranteed)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda x: M.T @ x,
        lambda x: x @ M,
        lambda x: x @ [1, 2],
        lambda x: x @ np.ones(BFV.params.slots),
        lambda x: x @ 2,
        lambda x: x @ x.sum(),
        lambda x: M / 2 @ x,
        lambda x: M * 1j @ x,
        lambda x: M * 2**55 @ x,
        lambda x: np.ones((2, 2, 3)) @ x,
        lambda x: np.ones((5000, 3)) @ x,
        lambda x: np.sum(x, axis=1),
        lambda x: np.sum(x, initial=1),
        lambda x: np.sum(x, where=[True, False, True]),
        lambda x: np.sum([x, x]),
        lambda x: np.mean([x, x]),
        lambda x: np.asarray(x),
        lambda x: M.dot(x),
        lambda x: np.array([3, -4, 5]) == x,
        lambda x: x != X,
    ],
)
def test_what_has_no_right_answer_is_refused(wrong):
    with pytest.raises(vfc.InputError):
        wrong(BFV.encrypt(X, 10))


def test_pandas_defers_and_an_array_of_objects_holds_vectors():
    x = BFV.encrypt(X, 10)
    np.testing.assert_array_equal(BFV.decrypt(pandas.Series(Y) * x), X * Y)
    held = np.array([x, x + 1], dtype=object)
    assert held.shape == (2,) and held[0] == x != held[1] and len({x, x}) == 1
    np.testing.assert_array_equal(BFV.decrypt(held[1]), X + 1)


# These take no array, or touch files, the terminal or NumPy's own settings.
NOT_FOR_ARRAYS = {"test", "info", "printoptions", "isscalar", "iterable", "isdtype", "bmat"}
NOT_FOR_ARRAYS |= {"frompyfunc", "typename", "mintypecode", "isfortran", "from_dlpack"}


def test_every_function_of_numpy_is_right_or_raises():
    x, y, answered = CKKS.encrypt(X, 10), CKKS.encrypt(Y, 10), set()
    calls = [((x,), (X,)), ((x, y), (X, Y)), ((x, Y), (X, Y)), ((X, y), (X, Y)), ((x, 1), (X, 1))]
    functions = [
        (name, item)
        for module in (np, np.linalg, np.fft)
        for name, item in vars(module).items()
        if callable(item) and not inspect.isclass(item)
        if not name.startswith(("_", "set", "save", "load", "show")) and name not in NOT_FOR_ARRAYS
    ]
    assert len(functions) > 300
    for name, function in functions:
        for encrypted, plain in calls:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    found = function(*encrypted)
                    truth = function(*plain)
            except Exception:
                continue
            if isinstance(found, vfc.Ciphertext):
                found = CKKS.decrypt(found)
            np.testing.assert_allclose(found, truth, atol=1e-3, err_msg=name)
            answered.add(name)
    assert answered >= {"sum", "mean", "dot", "inner", "vdot", "shape", "size", "ndim"}
