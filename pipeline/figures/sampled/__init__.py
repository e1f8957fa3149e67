"""The figures of a `samples` experiment, a module for each question that they answer.

`histograms`: what is the law at each point? `growth`: does it settle as the size grows, and at
what scale? `limits`: is a given law its limit? `joint`: how do two observables go together?
`diagram`: what does a typical partition look like? Each has a function `draw`.
"""

MOST_PANELS = 12  # of one kind, in one figure. A longer sweep is shown at evenly spaced points
