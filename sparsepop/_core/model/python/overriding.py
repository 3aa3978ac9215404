"""An operator of another library that hands expressions over to us."""

from collections.abc import Callable
from contextvars import ContextVar
from types import MethodType
from typing import Any

# True inside an operator that has a `retries`. A constraint then refuses to pass for True or False.
IS_WATCHING = ContextVar("is_watching", default=False)


class Overriding:
    """`ours` if the right side is one of `kinds`, or if `original` fails and `retries` holds of a side.

    The compiled class adds no frame to the stack, so the library's warnings still point at its caller.
    """

    def __init__(
        self, original: Callable[[Any, Any], Any], ours: Callable[[Any, Any], Any], kinds: tuple[type, ...],
        retries: Callable[[Any], bool] | None = None,
    ) -> None:  # fmt: skip
        self.original, self.ours, self.kinds, self.retries = original, ours, kinds, retries

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __call__(self, left: Any, other: Any) -> Any:
        if isinstance(other, self.kinds):
            return self.ours(left, other)
        if self.retries is None:
            return self.original(left, other)
        token = IS_WATCHING.set(True)
        try:
            return self.original(left, other)
        except Exception:
            if not (self.retries(left) or self.retries(other)):
                raise
        finally:
            IS_WATCHING.reset(token)
        return self.ours(left, other)
