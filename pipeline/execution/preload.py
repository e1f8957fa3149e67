"""Imported by each local worker as it starts, so that its first task does not have to."""

import pipeline.experiments.base
import pipeline.tasks  # noqa: F401
