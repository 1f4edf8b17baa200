# Every exported function of the Go package `pybind`. Those without a result return None.
from collections.abc import Callable

def __getattr__(name: str) -> Callable[..., int]: ...
