"""The exceptions that users meet."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class TooLargeError(InputError):
    """A relaxation that cannot fit in memory."""
