# Every exported function of the Go package `pybind`. Those without a result return None.
from collections.abc import Callable

def Owner(of: int) -> object: ...  # from pybind/owner.h
def __getattr__(name: str) -> Callable[..., int]: ...
