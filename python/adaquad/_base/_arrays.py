"""Users' numbers and tensors as doubles, with no rounding on the way."""

from __future__ import annotations

import numbers
import sys
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LARGEST_EXACT_INTEGER = 2**53


def is_tensor(value: object) -> bool:
    """Whether this is a torch tensor, found out without importing torch."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.Tensor)


def is_number(value: object) -> bool:
    """Whether this is a real number, a NumPy scalar or a one-element tensor."""
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    if is_tensor(value):
        tensor: Any = value
        return bool(tensor.numel() == 1)
    return isinstance(value, numbers.Real | np.bool_)


def exact(value: Any, name: str) -> Floats:
    """A fresh float64 array of the very same numbers; `name` is for the error message."""
    array = _from_tensor(value, name) if is_tensor(value) else _from_sequence(value, name)
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "f" and size in (2, 4):
        return _widen(array)
    if kind in "iu" and array.size:
        large = array[(array > _LARGEST_EXACT_INTEGER) | (array < -_LARGEST_EXACT_INTEGER)]
        if any(int(float(n)) != int(n) for n in large):
            raise ValueError(f"{name} holds an integer that no double equals; pass a float")
    if kind not in "biuf" or size > 8:
        raise TypeError(f"{name} must hold real numbers of at most 64 bits, not {array.dtype}")
    return np.array(array, dtype=np.float64, order="C")


def finite(value: Any, name: str) -> Floats:
    """Like `exact`, and refuses NaN and infinity."""
    array = exact(value, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; only finite numbers can be certified")
    return array


def number(value: Any, name: str) -> float:
    """One number as the double that it equals."""
    if not is_number(value):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(exact(value, name).item())


def whole(value: Any, name: str, least: int) -> int:
    """An integer argument that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def from_bfloat16(bits: NDArray[np.uint16]) -> NDArray[np.float32]:
    """The bfloat16 numbers with these bits: each is the upper half of a float32."""
    return np.asarray(bits.astype(np.uint32) << np.uint32(16)).view(np.float32)


def _from_sequence(value: Any, name: str) -> NDArray[Any]:
    if isinstance(value, int | numbers.Rational) and not isinstance(value, np.generic):
        ratio = Fraction(value)
        if abs(ratio) > sys.float_info.max or float(ratio) != ratio:
            raise ValueError(f"{name} is {value}, which no double equals; pass a float")
        value = float(ratio)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers") from error
    if isinstance(value, list | tuple) and array.dtype == np.float64:
        large = np.abs(array) >= _LARGEST_EXACT_INTEGER  # NumPy rounds integers beside floats
        for entry in np.asarray(value, dtype=object)[large] if large.any() else ():
            exact(entry, name)
    return array


def _from_tensor(tensor: Any, name: str) -> NDArray[Any]:
    torch = sys.modules["torch"]
    if tensor.is_meta or tensor.is_quantized or tensor.is_complex():
        raise TypeError(f"{name} must be a real tensor with stored values; it is {tensor.dtype}")
    tensor = tensor.detach().cpu().to_dense().resolve_neg().clone()  # NumPy would pin the original
    if tensor.dtype == torch.bfloat16:
        return from_bfloat16(tensor.contiguous().view(torch.int16).numpy().view(np.uint16))
    if tensor.is_floating_point() and tensor.element_size() == 1:
        tensor = tensor.float()  # every 8-bit float is a normal float32, or zero
    return np.asarray(tensor.numpy())


def _widen(array: NDArray[Any]) -> Floats:
    """Widen short floats. A cast would read subnormals as zero under flush-to-zero."""
    flat = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("=")).ravel()
    info = np.finfo(flat.dtype)
    bits = flat.view(f"u{flat.itemsize}")
    sign = 1 << (8 * flat.itemsize - 1)
    magnitude = bits & (sign - 1)
    wide = flat.astype(np.float64)
    subnormal = magnitude < (1 << info.nmant)
    if subnormal.any():
        small = np.ldexp(magnitude[subnormal].astype(np.float64), info.minexp - info.nmant)
        wide[subnormal] = np.where(bits[subnormal] & sign, -small, small)
    return wide.reshape(array.shape)
