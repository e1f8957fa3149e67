"""What a local worker needs before its first task. Importing this module loads all of it."""

import distributed  # noqa: F401
import pyarrow as pa

import pipeline.experiments.recording  # noqa: F401

pa.array([0])  # Arrow imports pandas at its first array, if pandas is installed
