"""The software and the kind of computer that a result was worked out with."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata

from rebar_nb.version import __version__

Software = dict[str, str]
_LIBRARIES = ("numpy", "pandas", "scipy", "scikit-learn")


def current() -> Software:
    return dict(_current())


def changes(then: Mapping[str, str]) -> list[tuple[str, str | None, str]]:
    """Each name with its version then, if that was recorded, and now."""
    return [(name, then.get(name), now) for name, now in current().items() if then.get(name) != now]


@cache
def _current() -> Software:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "rebar-nb": __version__,
        "python": platform.python_version(),
        **libraries,
        "platform": _platform(),
    }


def _platform() -> str:
    """With the kernels that BLAS and NumPy chose for this processor, since they decide the last bits."""
    import numpy as np
    import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded to be found.
    from threadpoolctl import threadpool_info

    kernels = {pool.get("architecture") for pool in threadpool_info() if pool["user_api"] == "blas"}
    widest = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])[-1:]
    return " ".join([platform.system(), platform.machine(), *sorted(filter(None, kernels)), *widest])
