"""What a local worker needs before its first task. Importing this module loads all of it."""

import distributed  # noqa: F401
import pyarrow as pa
from numba.core.registry import cpu_target

import pipeline.experiments.recording  # noqa: F401

cpu_target.target_context.refresh()
pa.array([0])
