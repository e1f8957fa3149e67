"""The law of chi-square over all tables with given margins, with the observed value marked."""

from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.volume_test import VolumeTests
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._tables.volume import VolumeTest


def draw_chi_square(ax: Any, test: VolumeTest, title: str) -> None:
    draws = test.chi2_draws
    bins = np.linspace(draws.min() - 1e-3, draws.max() * 1.001 + 1e-3, 51)
    ax.hist(draws, bins, density=True, color=style.LIGHT, label="uniform tables")
    volume = f"V = {test.volume:.3g}" if test.hits else f"V < {test.interval[1]:.2g}"
    doubt = "" if test.converged else "\nNOT CONVERGED"
    label = f"observed: {test.statistic:,.2f}\n{volume}{doubt}"
    ax.axvline(test.statistic, color=style.VERMILION, label=label)
    ax.locator_params(axis="x", nbins=5)
    ax.margins(y=0.3)
    style.label(ax, "chi-square", "probability density", title)
    ax.legend(loc="upper right")


def draw(experiment: VolumeTests, run: StoredRun, findings: Findings) -> style.Figures:
    if not (details := findings.details[: style.MAX_ROWS * style.MAX_COLUMNS]):
        return {}
    figure, axes = style.flowing_panels(len(details))
    for ax, (point, test) in zip(axes, details, strict=True):
        draw_chi_square(ax, test, findings.caption(point))
    return {run.manifest.name: figure}
