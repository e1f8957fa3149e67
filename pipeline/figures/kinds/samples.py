"""The figures of a `samples` experiment: those of the package `sampled` that apply to it."""

from pipeline.experiments.kinds.samples import SampleFindings, Samples
from pipeline.figures import style
from pipeline.figures.sampled import diagram, growth, histograms, joint, limits
from pipeline.store.run import StoredRun


def draw(experiment: Samples, run: StoredRun, findings: SampleFindings) -> style.Figures:
    figures = style.numbered(run.manifest.name, histograms.draw(run, findings.details))
    figures |= growth.draw(run, findings.details)
    figures |= limits.draw(run, findings)
    figures |= joint.draw(run, findings.pairs)
    for figure in figures.values():
        style.footnote(figure, *findings.left_out)
    if "state" in experiment.record:
        figures |= diagram.draw(run)
    return figures
