"""What programs call: `run` and `load`, and the `Run` that they return."""

import copy
import functools
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from distributed import Client

from pipeline.errors import BadInput
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.experiments.planning.plan import make_plan
from pipeline.figures import report, style
from pipeline.figures.style import Figures
from pipeline.runs.recomputing import adopted_folder
from pipeline.runs.results import Results, conclude
from pipeline.runs.running import complete
from pipeline.runs.sampling import PointsFailed


class Run:
    """A stored run, as `pipeline.run` and `pipeline.load` return it.

    Printed, or as the last line of a notebook's cell, it shows its findings.

    Attributes
    ----------
    data : pyarrow.Table
        Every row, in the order of points, chains and steps. `.to_pandas()` gives a data frame.
    summary : pyarrow.Table
        The findings; docs/results.md lists their columns.
    config : dict
        The config, with its defaults and its seed filled in.
    complete : bool
        Whether every chain has finished.
    folder : pathlib.Path
        Where it is stored.

    Examples
    --------
    >>> run = pipeline.run("limit_laws", "small", overrides={"chains": 50}, plot=False)
    >>> run.summary["observable"].to_pylist()[:3], "limit_laws" in run.figures()
    (['ones', 'parts', 'largest'], True)
    """

    def __init__(self, _results: Results) -> None:
        self._results = _results
        self.complete = _results.run.is_complete
        self.folder = _results.run.folder

    @functools.cached_property
    def data(self) -> pa.Table:
        return self._results.run.table()

    @functools.cached_property
    def summary(self) -> pa.Table:
        return self._results.summary()

    @property
    def config(self) -> dict[str, Any]:
        manifest = self._results.run.manifest
        return copy.deepcopy(manifest.config) | {"seed": manifest.seed}

    def states(self) -> list[Any]:
        """The stored states, as the library returns them: one for each row of `data`, in order.

        The config must have `state` in its `record`. A chain that is written in Python alone gives
        its states as they are stored: as integers, or lists of them.

        Examples
        --------
        >>> small = {"sweep.n": [100], "chains": 5, "record": ["state"]}
        >>> run = pipeline.run("limit_laws", "states", overrides=small, plot=False)
        >>> [partition.n for partition in run.states()]
        [100, 100, 100, 100, 100]
        """
        run = self._results.run
        if "state" not in self._results.experiment.recorded():
            how = "Add state to `record` and run it again; its other columns stay as they are"
            if not self._results.experiment.recorded():
                how = "Only samples and traces can record them"
            raise BadInput(f"{self.folder} has no stored states. {how}")
        states: list[Any] = []
        for point in run.points:
            restore = point.known_sampler().restore
            for table in run.tables(point, ["state"]):
                states += map(restore, table["state"].to_pylist())
        return states

    def figures(self) -> Figures:
        """Draw the figures anew, as {name: Matplotlib figure}, to restyle and save."""
        return self._results.draw()

    def __repr__(self) -> str:
        return f"Run in {self.folder}\n{self._results.findings_text()}"

    def _repr_html_(self) -> str:
        section = self._results.section(f"Run in {self.folder}")
        section.figures = [style.png(figure) for figure in self.figures().values()]
        return report.fragment(section, self._results.warning)


def load(folder: str | os.PathLike[str]) -> Run:
    """Open a stored run, finished or not. Nothing is sampled or written, and no user's code runs.

    Parameters
    ----------
    folder : path
        The run's folder, which holds run.json.

    Returns
    -------
    A `Run`. A folder that holds no run raises ValueError.

    Examples
    --------
    >>> _ = pipeline.run("limit_laws", "small", overrides={"chains": 50}, plot=False)
    >>> pipeline.load("small").config["chains"]
    50
    """
    return Run(Results(Path(folder).expanduser()))


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    client: Client | None = None,
    fresh: bool = False,
    plot: bool = True,
) -> Run:
    """Run an experiment, or what is missing of it, as `burnside run` does.

    Parameters
    ----------
    config : path, name or dict
        A YAML file, the name of a shipped config, or a dict with the same keys. In a dict,
        `record` may hold functions of the state, `sampler` may hold chains or what makes them, and
        files are relative to the working folder.
    out : path, optional
        The run's folder. By default it is results/<config name>; for a dict, results/<kind>-<hash
        of the dict>. A run that is already there is finished or extended.
    overrides : dict, optional
        Keys to change, as `--set` does. A dot goes down a level, and None removes a key.
    workers : int, optional
        Processes on this machine; by default, the allocated cores.
    client : distributed.Client, optional
        Your own Dask client, in place of local workers. It is left open.
    fresh : bool
        Move the stored run aside, and start again.
    plot : bool
        Whether to save the figures.

    Returns
    -------
    A `Run`. A bad config raises ValueError. If points fail, the others are finished and summed up
    for `load`, and then RuntimeError is raised. An estimate that has not converged gives a
    RuntimeWarning. The logger "pipeline" hears what is being done.

    Examples
    --------
    >>> run = pipeline.run("limit_laws", overrides={"sweep.n": [100], "chains": 50}, plot=False)
    >>> run.complete, run.data.num_rows
    (True, 50)
    """
    failed = None
    with Placement(workers, client=client) as placement:
        placement.get_ready()
        plan = make_plan(
            config, overrides or {}, out=None if out is None else Path(out).expanduser()
        )
        folder = plan.folder
        with workers_on_demand(placement) as cluster:
            if out is None and isinstance(config, Mapping) and not fresh:
                folder = adopted_folder(plan, cluster)
            try:
                complete(plan, folder, cluster, fresh=fresh, logged=False)
            except PointsFailed as error:
                failed = error
    results = conclude(folder, plot)
    if failed is not None:
        failed.add_note(f"The other points' findings: pipeline.load({str(folder)!r})")
        raise failed
    if not results.findings.converged:
        warnings.warn("an estimate has not converged: see the summary", RuntimeWarning, 2)
    return Run(results)
