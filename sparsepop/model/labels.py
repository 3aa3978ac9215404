"""Arrays of expressions whose axes have labels. Data with labels of their own are matched by those."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from numbers import Number
from typing import Any

import numpy as np

from ..support.errors import InputError, PlaceError
from .broadcasting import PolynomialArray, apply_function, apply_ufunc, viewed

# The place of each label. None for an axis that is only counted.
Axis = dict[Any, int] | None


class LabelledArray(PolynomialArray):
    """Indexing, arithmetic, comparisons, `T` and sums keep the labels. Other operations drop them."""

    __pandas_priority__ = __array_priority__ = 5000  # above a DataFrame's, which so leaves operators to us
    labels: tuple[Axis, ...] = ()

    def __reduce__(self) -> Any:
        return labelled, (np.asarray(self), self.labels)

    def __getitem__(self, place: Any) -> Any:
        axes, array = list(self.labels), np.asarray(self)
        keys = place if isinstance(place, tuple) else (place,)
        if not axes or any(key is None or key is Ellipsis or getattr(key, "ndim", 0) > 1 for key in keys):
            return viewed(array)[place]
        if len(keys) > len(axes):  # the last axis has tuples as labels
            keys = (*keys[: len(axes) - 1], keys[len(axes) - 1 :])
        for number, key in reversed(list(enumerate(keys))):
            places, own = _places(axes[number], key), axes[number]
            array = np.asarray(viewed(array)[(slice(None),) * number + (places, ...)])
            if array.ndim < len(axes):
                del axes[number]
            elif own is not None:
                names = list(own)
                axes[number] = {names[i]: k for k, i in enumerate(np.arange(len(own))[places].tolist())}
        return labelled(array, axes) if array.ndim else array.item()

    def __repr__(self) -> str:
        return repr(_by_place(self))

    def __str__(self) -> str:
        return str(_by_place(self))

    def __iter__(self) -> Any:
        rows = np.asarray(self)
        return iter(rows) if self.ndim < 2 else (labelled(row, self.labels[1:]) for row in rows)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        ours = [given for given in inputs if axes_of(given)]
        main = max(ours, key=np.ndim, default=None)
        if main is None or method not in ("__call__", "reduce"):
            return apply_ufunc(self, ufunc, method, *inputs, **options)
        axes = list(main.labels)
        if method == "reduce":
            gone = options.get("axis", 0)
            gone = np.arange(main.ndim)[slice(None) if gone is None else np.atleast_1d(gone)]
            axes = [axis for k, axis in enumerate(axes) if k not in gone]
        elif ufunc is np.matmul:
            inputs, axes = _contracted(*inputs)
        else:
            inputs = tuple(given if given is main else aligned(given, axes) for given in inputs)
        result = apply_ufunc(self, ufunc, method, *inputs, **options)
        return result if options.get("out") else labelled(result, axes)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.sum and args and args[0] is self:
            return self.sum(*args[1:], **kwargs)
        if function is np.dot and len(args) == 2 and all(isinstance(a, Mapping) or np.ndim(a) for a in args):
            return self.__array_ufunc__(np.matmul, "__call__", *args)
        return apply_function(self, function, types, _by_place(args), kwargs)

    @property
    def T(self) -> Any:
        return labelled(np.asarray(self).T, self.labels[::-1])

    def copy(self, order: Any = "C") -> Any:
        return labelled(np.array(self, order=order), self.labels)

    def holding(self, entries: Any) -> Any:
        return labelled(super().holding(entries), self.labels)

    def entry_labels(self) -> list[Any]:
        """Of the entries, in their order: labels, or for several axes tuples of them."""
        axes = [range(size) if axis is None else axis for size, axis in zip(self.shape, self.labels)]
        return list(axes[0] if len(axes) == 1 else product(*axes))


def labelled(array: Any, axes: Sequence[Axis]) -> Any:
    """Unless the labels do not fit its shape."""
    if not isinstance(array, np.ndarray) or array.dtype != object or array.ndim != len(axes):
        return array
    if not any(axes) or any(axis is not None and len(axis) != size for axis, size in zip(axes, array.shape)):
        return viewed(np.asarray(array))
    made = array.view(LabelledArray)
    made.labels = tuple(axes)
    return made


def axes_of(array: Any) -> tuple[Axis, ...]:
    """Empty unless it is an array of ours with labels."""
    return array.labels if isinstance(array, LabelledArray) else ()


def _labels_of(data: Any) -> tuple[Axis, ...]:
    if hasattr(data, "iloc"):
        return tuple({label: k for k, label in enumerate(axis)} for axis in data.axes)
    return axes_of(data)


def label_text(label: Any) -> str:
    return ", ".join(map(label_text, label)) if isinstance(label, tuple) else str(label)


def axis_of(given: Iterable[Any], place: str) -> dict[Any, int]:
    names = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    try:
        axis = {name.item() if isinstance(name, np.generic) else name: k for k, name in enumerate(names)}
    except TypeError:
        raise InputError(f"the labels of {place} must be texts, numbers or tuples of those") from None
    if len(axis) < len(names):
        twice = next(name for k, name in enumerate(names) if axis[name] != k)
        raise InputError(f"{place} has the label {twice!r} twice")
    return axis


def aligned(data: Any, axes: Sequence[Axis]) -> Any:
    """A dict, pandas data or a labelled array, in the order of the last of these axes. Others stay."""
    if isinstance(data, Mapping) and axes and axes[-1] is not None:
        return _from_mapping(data, axes)
    if not (own := _labels_of(data)) or not any(axes):
        return data
    array = np.asarray(data)
    for back, (ours, theirs) in enumerate(zip(axes[::-1], own[::-1]), 1):
        if ours is not None and theirs is not None and ours is not theirs:
            if len(theirs) < array.shape[-back]:
                raise InputError("the data have a label twice")
            array = array.take([_entry(theirs, label) for label in ours], axis=-back)
    return array


def _from_mapping(data: Mapping[Any, Any], axes: Sequence[Any]) -> Any:
    """Its keys are tuples of labels, or those of the last axis, or it holds a dict for each row."""
    key, item = next(iter(data.items()), (None, None))
    if isinstance(item, Mapping) and len(axes) > 1 and axes[0] is not None:
        return np.array([_from_mapping(_entry(data, label), axes[1:]) for label in axes[0]], dtype=object)
    if isinstance(key, tuple) and len(key) == len(axes) > 1 and all(axes):
        entries = [_entry(data, labels) for labels in product(*axes)]
        return np.array(entries, dtype=object).reshape([len(axis) for axis in axes])
    return np.array([_entry(data, label) for label in axes[-1]], dtype=object)


def _entry(data: Mapping[Any, Any], label: Any) -> Any:
    if label not in data:
        raise InputError(f"the data have no entry for the label {label!r}")
    return data[label]


def _contracted(left: Any, right: Any) -> tuple[tuple[Any, Any], list[Axis]]:
    """The two sides of a matrix product with their common axis in one order, and the axes that remain."""
    ours, theirs = (list(_labels_of(side)) or [None] * max(1, np.ndim(side)) for side in (left, right))
    if max(len(ours), len(theirs)) > 2:
        return (left, right), []
    if isinstance(left, LabelledArray) and ours[-1] is not None:
        right = aligned(right, [ours[-1], None][: len(theirs)])
    else:
        left = aligned(left, theirs[:1])
    return (left, right), ours[:-1] + theirs[1:]


def _places(axis: Axis, key: Any) -> Any:
    """A slice or a mask goes by place. So does a number, unless the axis has numbers as labels."""
    if axis is None or isinstance(key, slice) or (isinstance(key, np.ndarray) and key.dtype == bool):
        return key
    if not isinstance(key, str | tuple) and isinstance(key, Iterable):
        return np.array([_places(axis, item) for item in key], dtype=np.int64)
    if key in axis:
        return axis[key]
    if isinstance(key, int | np.integer) and not isinstance(next(iter(axis), None), Number):
        return key
    shown = ", ".join(map(repr, list(axis)[:8])) + ", ..." * (len(axis) > 8)
    raise PlaceError(f"the array has no label {key!r}; its labels there are {shown}")


def _by_place(given: Any) -> Any:
    """NumPy's own functions index by place."""
    if type(given) in (list, tuple):
        return type(given)(map(_by_place, given))
    return given.view(PolynomialArray) if isinstance(given, LabelledArray) else given
