"""The names that the pickles of version 0.1.0 call for."""

import sys
import types

from ._functions import _function, _graph
from ._results import _storage
from ._runs import _answer

_NAMES: dict[str, dict[str, object]] = {
    "adaquad._bound": {"History": _answer.History, "Partition": _answer.Partition},
    "adaquad._function": {"_restore": _function._restore},
    "adaquad._graph": {"Node": _graph.Node},
    "adaquad._storage": {"loads": _storage.loads},
}


def keep_pickles_loading() -> None:
    """Enter a module under each of those names, where `pickle` looks first."""
    for name, contents in _NAMES.items():
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(contents)
