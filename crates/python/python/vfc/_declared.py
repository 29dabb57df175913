Path = Table = dict
from typing import TypedDict
class OfSecurity(TypedDict): pass
OfCircuit = OfTracking = OfLoop = OfSecurity
class OfEncryption(TypedDict): pass
Path = str
