# The twin of python/overriding.py.

from types import MethodType

from .python.overriding import IS_WATCHING


cdef class Overriding:
    cdef object original, ours, kinds, retries
    cdef dict __dict__

    def __init__(self, original, ours, kinds, retries=None):
        self.original, self.ours, self.kinds, self.retries = original, ours, kinds, retries

    def __get__(self, instance, owner):
        return self if instance is None else MethodType(self, instance)

    def __call__(self, left, other):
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
