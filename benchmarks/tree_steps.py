"""The tree chain against exact trees, to a million vertices. It takes about six minutes.

Few chains can be afforded, so watch the number of leaves: it is nearly normal, and its standard
deviation is only 0.4 sqrt(n). `settled` is the step from which the chains' mean stays within
`noise` of that of exact trees, a simultaneous 99% bound. `late_offset` is the largest difference
between the mean of any observable over the last ten steps and its mean in exact trees.
Both are in standard deviations of one exact tree.
"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import t as student

import samplers
from pipeline.text import Row
from samplers._trees.chains import Polya

NAMES = [observable.name for observable in Polya.observables]
SIZES = ((100, 4000, 20_000), (10**4, 100, 2000), (10**5, 12, 200), (10**6, 4, 80))


def measure() -> Iterator[Row]:
    for n, chains, draws in SIZES:
        exact = samplers.sampler("trees.exact", n=n).observe(NAMES, draws, rng=1, workers=1)
        default = Polya(n).default_steps()
        for start, steps in (("path", default // 3), ("star", 2 * default // 3)):
            chain = samplers.sampler("trees.burnside", n=n, start=start)
            traces = chain.trace(NAMES, steps, chains=chains, rng=2, workers=1)
            offsets = {k: (traces[k].mean(0) - exact[k].mean()) / exact[k].std() for k in NAMES}
            noise = student.isf(0.005 / steps, draws - 1) * (1 / chains + 1 / draws) ** 0.5
            settled = 1 + int(np.flatnonzero(np.abs(offsets["leaves"]) > noise).max())
            late = max(abs(offset[-10:].mean()) for offset in offsets.values())
            row: Row = {"case": f"n = {n:,}, {start}", "chains": chains, "steps": steps}
            row |= {"noise": float(noise), "settled": settled, "late_offset": float(late)}
            yield row | {"default": default, "margin": round(default / settled, 1)}
