"""Watches a model's Python calls, for ways out of torch that no ATen operation shows."""

from __future__ import annotations

import contextlib
from types import CodeType
from typing import Any

import torch

from ..._base._errors import UnsupportedError
from ..callables import watcher
from ..callables.frames import HERE, Origin, may_catch, origin, torch_folder
from ..callables.logs import Logs, may_raise
from .recorder import BRANCH, ROUNDED, Recorder

_HOOK = (
    "a backward hook in it keeps values or raises, which the trace cannot follow, and the model"
    " may act on that; compute with what torch.autograd.grad returns"
)
_READS_BACK = (
    "it may read a printed tensor back, and the trace would freeze its values; compute with the"
    " tensor itself"
)

# Methods of tensors that take numbers, or their memory, out of torch without an ATen operation.
SHARING = frozenset(
    "numpy __array__ __dlpack__ __cuda_array_interface__ data_ptr const_data_ptr storage"
    " untyped_storage _typed_storage share_memory_".split()
)
EXITS = SHARING | frozenset(
    "tolist item __bool__ __float__ __int__ __index__ __complex__ __reduce_ex__ __deepcopy__"
    " apply_ map_ map2_".split()
)
_READS = frozenset(
    f"{stream}.{method}"
    for stream in ("StringIO", "BytesIO", "TextIOWrapper", "BufferedReader", "_IOBase")
    for method in ("getvalue", "read", "readline", "readlines")
)


class Watcher(watcher.Watcher):
    """Also follows the text of tensors, backward hooks, and methods that read numbers."""

    def __init__(self, recorder: Recorder, logs: Logs) -> None:
        super().__init__(recorder, logs)
        self._recorder = recorder
        self._made_text = False
        self._hooks: set[CodeType] = set()

    def check_text(self, name: str, shown: list[torch.Tensor]) -> None:
        """Let results turn into text only on their way to a log."""
        self._made_text |= any(map(self._recorder.memory.is_traced, shown))
        if not self._is_output():
            try:
                check_exit(self._recorder, name, shown, ", and use text for logs only")
            except UnsupportedError as refusal:
                self._claim(name, refusal)

    def check_hooks(self, here: Origin) -> None:
        """Look at the user's code that a backward pass has just run."""
        # Checkpointing runs forward code again, which has been watched.
        hooks, self._hooks = self._hooks - self._logs.ran, set()
        if any(map(may_raise, hooks)) and may_catch():
            raise here.refusal(_HOOK)
        for code in hooks:
            self._logs.claim_hook(code, here.refusal(_HOOK))

    def _notice_users(self, code: CodeType) -> None:
        if torch._C._current_graph_task_id() != -1:
            self._hooks.add(code)
        else:
            super()._notice_users(code)

    def _notice_builtin(self, file: str, called: Any) -> None:
        super()._notice_builtin(file, called)
        if self._made_text and called.__qualname__ in _READS:
            self._refuse(called.__name__, _READS_BACK)
        elif called.__name__ == "_make_dual" and not torch._C._is_torch_function_mode_enabled():
            self._refuse("make_dual", "it is called with torch functions disabled; call it outside")
        elif called.__name__ in EXITS and not file.startswith((*torch_folder(), HERE)):
            # The observer misses these while torch functions are disabled, as in a subclass.
            tensor, recorder = called.__self__, self._recorder
            if isinstance(tensor, torch.Tensor):
                with contextlib.suppress(UnsupportedError):  # the recorder keeps it
                    recorder.unobserved(lambda: check_exit(recorder, called.__name__, [tensor]))


def check_exit(recorder: Recorder, name: str, leaving: list[torch.Tensor], hint: str = "") -> None:
    """Refuse to let results out of the trace, and note memory that may get to hold some."""
    memory = recorder.memory
    if traced := [tensor for tensor in leaving if memory.is_traced(tensor)]:
        raise origin(name).refusal((BRANCH if any(map(memory.varies, traced)) else ROUNDED) + hint)
    for tensor in leaving if name in SHARING else ():
        memory.expose(tensor)
