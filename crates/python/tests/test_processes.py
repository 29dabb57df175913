"""Pickles, forks and the limits of memory. What could abort or hang runs in a subprocess."""

import copy
import os
import pickle
import signal
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import vfc

KEY = vfc.SecretKey(vfc.Params.bfv())
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it forks, or limits its memory")


def run(code, given=b""):
    """The output of a script that must succeed. Its children end with it."""
    command = [sys.executable, "-c", textwrap.dedent(code)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as process:
        try:
            output, _ = process.communicate(given, timeout=300)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode == 0
    return output


def again(x):
    return pickle.loads(pickle.dumps(x))


def test_a_server_in_another_process_works_from_pickles():
    sent = KEY.public_key(), KEY.evaluation_keys(sums=3), KEY.encrypt([3, -4, 3], 5)
    script = """
        import pickle, sys
        public, keys, x = pickle.load(sys.stdin.buffer)
        y = 2 * x + public.encrypt([1, 1, 1], 1)
        pickle.dump((x.params, y, (x.using(keys) + 1).sum()), sys.stdout.buffer)
    """
    params, y, total = pickle.loads(run(script, pickle.dumps(sent)))
    assert params == KEY.params
    assert list(KEY.decrypt(y * y)) == [49, 49, 49] and list(KEY.decrypt(total)) == [5]
    with pytest.raises(vfc.InputError, match="slot 0 only"):
        y + total


def test_a_pickle_keeps_what_is_known_of_a_vector():
    x = KEY.encrypt([3, -4, 3], 5)
    for same in (again(x), copy.copy(x), copy.deepcopy(x)):
        assert list(KEY.decrypt((same + 1).sum())) == [5]
    with pytest.warns(vfc.Warning, match="unused"):
        again(x.rotate(1) + 1).sum()
    polynomial = again(KEY.encrypt([1, 2], 5, packing="coefficients"))
    assert list(KEY.decrypt(polynomial * polynomial)[:4]) == [1, 4, 4, 0]
    assert again(vfc.Predictor(KEY.params)).input([3], 5).guaranteed == x.guaranteed
    with pytest.warns(vfc.Warning, match="security"):
        weak = vfc.Params(1024, [50, 50], plain_modulus=12289, allow_insecure=True)
    assert again(weak) == weak


def test_the_roles_take_pickled_messages():
    designer = vfc.Designer(kp=0.5, ki=1, frame="9x1", memory="server")
    camera, server, actuator = designer.camera(), designer.server(), designer.actuator()
    frame = camera.encrypt(200 * np.eye(9)[7])
    assert again(frame).to_bytes() == frame.to_bytes()
    actuator.accept(again(server.advance(again(actuator.request()))))
    with pytest.raises(vfc.InputError):
        actuator.decrypt(again(frame))
    reading = again(actuator.decrypt(again(server.evaluate(again(frame)))))
    assert (reading.sum, reading.status) == (200, "tracking")
    assert reading.u == pytest.approx([-3 * (0.5 + 0.01)], abs=0.01)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_nothing_that_holds_a_secret_pickles(protocol):
    designer = vfc.Designer(frame="9x1")
    for holder in (KEY, designer, designer.camera(), designer.actuator()):
        with pytest.raises(vfc.InputError, match="not pickled"):
            pickle.dumps(holder, protocol)
    secret = KEY.to_bytes()[-200:-100]
    for public in (KEY.public_key(), KEY.encrypt([1], 1)):
        assert secret not in pickle.dumps(public, protocol)


@on_linux
def test_many_rotations_fit_in_a_gibibyte_or_are_refused():
    run("""
        import resource, vfc
        key = vfc.SecretKey(vfc.Params.bfv())
        x = key.encrypt(range(4096), 4096)
        x.rotate(1)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
        for steps, words in ((range(1, 4096), "powers of two"), (range(10**12), "give fewer")):
            try:
                key.evaluation_keys(rotations=steps)
            except vfc.InputError as error:
                assert words in str(error), error
            else:
                raise AssertionError("the keys were made")
        # The keys for these steps are over a gibibyte together.
        for step in (*range(1, 1500), 1):
            assert key.decrypt(x.rotate(step))[0] == step
    """)


@on_linux
@pytest.mark.parametrize(
    "work",
    [
        "shared = key = vfc.SecretKey(params); (key.encrypt([3], 5) ** 2).rotate(1)",
        "vfc.simulate(steps=10**6, frame='64x64')",
    ],
)
def test_a_fork_beside_a_busy_thread_does_not_hang(work):
    run(f"""
        import os, signal, threading, time, vfc
        params = vfc.Params.bfv()
        shared = vfc.SecretKey(params)

        def busy():
            global shared
            while True:
                {work}

        for _ in range(2):
            threading.Thread(target=busy, daemon=True).start()
        for _ in range(25):
            time.sleep(0.003)
            child = os.fork()
            if not child:
                signal.alarm(60)
                square = (shared.encrypt([3], 5) ** 2).rotate(-1)
                os._exit(int(shared.decrypt(square)[1] != 9 or vfc.simulate(steps=1).y[0, 0] != 30))
            if os.waitpid(child, 0)[1]:
                os._exit(1)
        os._exit(0)
    """)
