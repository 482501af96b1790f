"""Put chains in the form that ArviZ takes, with their warnings."""

import warnings
from collections.abc import Sequence
from typing import Any

from .._core import Array, Reason


def inference_data(
    variables: dict[str, Array],
    divergent: Array | None,
    by_observation: dict[str, Array],
    observed: Array | None,
    reasons: Sequence[Reason],
) -> Any:
    """Build ArviZ's object. ``by_observation`` has groups with a row for each draw."""
    try:
        import arviz
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install arviz") from error
    groups: dict[str, Any] = {"posterior": _renamed_for_arviz(variables)}
    if divergent is not None:
        groups["sample_stats"] = {"diverging": divergent}
    if observed is not None:
        groups["observed_data"] = {"y": observed}
    chains_and_draws = next(iter(variables.values())).shape[:2]
    for name, rows in by_observation.items():
        if rows.ndim == 1 or (observed is not None and rows[0].shape != observed.shape):
            wanted = (
                "" if observed is None else f" The data have shape {observed.shape}."
            )
            raise ValueError(
                f"{name} returned shape {rows.shape}. It must give each draw one value "
                f"for every observation, and not their sum.{wanted}"
            )
        groups[name] = {"y": rows.reshape(*chains_and_draws, *rows.shape[1:])}

    is_old_arviz = arviz.__version__.startswith("0.")
    result = arviz.from_dict(**groups) if is_old_arviz else arviz.from_dict(groups)
    # A netCDF file can store text and integers, but no booleans.
    for attributes in (result.attrs, result.posterior.attrs):
        attributes.update(reliable=int(not reasons), warnings="\n".join(reasons))
    return result


def _renamed_for_arviz(variables: dict[str, Array]) -> dict[str, Array]:
    """Rename any variable that ArviZ would drop, for sharing its name with an axis."""
    axes = {"chain", "draw"} | {
        f"{name}_dim_{axis}"
        for name, values in variables.items()
        for axis in range(values.ndim - 2)
    }
    renamed: dict[str, Array] = {}
    for name, values in variables.items():
        new = name
        while new in axes or (new != name and new in {*variables, *renamed}):
            new += "_"
        if new != name:
            message = f"ArviZ has an axis called {name!r}, so that variable is {new!r}."
            warnings.warn(message, stacklevel=4)
        renamed[new] = values
    return renamed
