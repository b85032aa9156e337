"""Says how to mend the one broken set of packages that pip installs without complaint."""

import numpy as np

try:
    import pyarrow  # noqa: F401
except ImportError as error:
    if isinstance(error, ModuleNotFoundError) or not np.__version__.startswith("1."):
        raise
    # From version 26 pyarrow needs NumPy 2, but does not declare it.
    raise ImportError(
        f"the installed pyarrow does not work with NumPy {np.__version__} ({error}): "
        'run pip install "pyarrow<26" to keep this NumPy, or else pip install "numpy>=2"'
    ) from error
