"""What the project's tools and benchmarks may use. It needs the extra ``grade``."""

from .command import grade
from .records import Records
from .releasing.set_errors import find_set_errors

__all__ = ["Records", "find_set_errors", "grade"]
