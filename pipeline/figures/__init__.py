"""All drawing. Everything here works from findings or stored rows, and never samples."""

import contextlib
import importlib
import os
import sys

# Jupyter exports MPLBACKEND, and Matplotlib refuses to load where that backend is not installed.
# Our figures need no backend, so it is set afterwards, and only if it can be.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        with contextlib.suppress(ValueError):
            importlib.import_module("matplotlib").rcParams["backend"] = _backend
    finally:
        os.environ["MPLBACKEND"] = _backend
