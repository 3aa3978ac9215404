from collections.abc import Sequence
from typing import Any

from .python.formulas import Formula as Formula
from .python.formulas import link as link
from .python.formulas import plain_variables as plain_variables
from .python.overriding import Overriding as Overriding

def record(formulas: Sequence[Formula]) -> tuple[list[Any], list[bytes]]: ...
