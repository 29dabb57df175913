"""Encrypted visual feedback control, on its own BFV and CKKS.

`simulate`, `plan`, `track`, `sweep`, `noise` and `security` are the commands of those names, and
their keywords are the commands' flags and a scenario's keys. `Designer` deals out the roles for a
loop of your own. `Params` and `SecretKey` lead to the schemes.
"""

from . import _forks, _numpy, _pickling  # noqa: F401
from ._errors import (
    Error,
    FileError,
    InfeasibleError,
    InputError,
    InsecureError,
    InternalError,
    NoiseError,
    UnsupportedError,
    Warning,
    WrapError,
)
from ._loop import Designer, plan, simulate
from ._native import (
    Actuator,
    Camera,
    Ciphertext,
    EvaluationKeys,
    Message,
    Params,
    Prediction,
    Predictor,
    PublicKey,
    Reading,
    SecretKey,
    Server,
    __version__,
)
from ._results import Noise, Result, Run, Sweep, Track
from ._studies import noise, security
from ._sweep import sweep
from ._track import track

__all__ = [
    "Actuator",
    "Camera",
    "Ciphertext",
    "Designer",
    "Error",
    "EvaluationKeys",
    "FileError",
    "InfeasibleError",
    "InputError",
    "InsecureError",
    "InternalError",
    "Message",
    "Noise",
    "NoiseError",
    "Params",
    "Prediction",
    "Predictor",
    "PublicKey",
    "Reading",
    "Result",
    "Run",
    "SecretKey",
    "Server",
    "Sweep",
    "Track",
    "UnsupportedError",
    "Warning",
    "WrapError",
    "__version__",
    "noise",
    "plan",
    "security",
    "simulate",
    "sweep",
    "track",
]
