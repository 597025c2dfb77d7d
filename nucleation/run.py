"""A finished run."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nucleation.experiment.notes import Note, warning
from nucleation.files import PathLike, writing
from nucleation.result import Result
from nucleation.statistics.sizes.lengths import is_short, slope_window, slopes
from processes.base.errors import InputError, check_whole
from processes.base.table import Table
from processes.base.text import Displayed, Rows, cell
from processes.log.genealogy import build_tree
from processes.log.graphml import write_graphml
from processes.log.record import Record
from processes.log.tally import EDGES

if TYPE_CHECKING:
    import networkx as nx
    from numpy.typing import ArrayLike

    from nucleation.geometry.partition import Partition
    from nucleation.mechanics.field import Field


class Run(Result, Displayed):
    """What `simulate` and `load` return."""

    def __init__(self, record: Record) -> None:
        self.record = record  # for the package's own use: the manual's names are the public ones

    @property
    def provenance(self) -> dict[str, Any]:
        """The parameters, scheduler's settings, engine, package version and stop."""
        return copy.deepcopy(self.record.provenance)

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords with which `simulate` repeats this run."""
        return self.record.parameters

    @property
    def seed(self) -> int:
        """The one that was given, or else drawn."""
        return self.parameters["seed"]

    @property
    def engine(self) -> str:
        """`"compiled"` or `"simpy"`."""
        return self.record.provenance["engine"]

    @property
    def n_events(self) -> int:
        """The number of plates."""
        return self.record.tally.events

    @property
    def covered_fraction(self) -> float:
        """Of the sample, or of the window if the run has one."""
        return self.record.tally.covered_fraction

    @property
    def complete_length(self) -> float:
        """Every plate at least this long is in the run. Statistics must not go below it."""
        return self.record.tally.complete_length(self.parameters["min_length"])

    def histogram(self, horizontal: bool | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Counts of plates by length, and the edges of the bins: 20 a decade, closed below.

        Args:
            horizontal: Count only horizontal plates (True) or vertical ones (False). Not on cells.

        Returns:
            The counts, and the edges of the bins, which are one more.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> counts, edges = run.histogram()
            >>> int(counts.sum()), len(edges) - len(counts)
            (100, 1)
        """
        if horizontal is not None:
            self.record.geometry.require("horizontal", "horizontal")
        both = self.record.tally.counts.sum(axis=0)
        counts = both if horizontal is None else self.record.tally.counts[int(horizontal)]
        used = np.flatnonzero(both)
        first, last = (used[0], used[-1] + 1) if len(used) else (0, 0)
        return counts[first:last].copy(), EDGES[first : last + 1].copy()

    def summary(self) -> dict[str, Any]:
        """The totals, and the paper's length exponent: the slope of counts in logarithmic bins.

        Returns:
            The run's keywords, with `engine`, `stop`, `events`, `covered_fraction`,
            `complete_length`, `length_exponent`, `fit_window` and `warnings`. The exponent and
            its window are None if nothing could be fitted. Over a window of less than a decade
            the exponent differs much between seeds; `analyze` gives one with an error.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> run.summary()["stop"]
            'max_events'
        """
        parameters = self.parameters
        window = slope_window(self.complete_length, self.record.geometry.typical_side)
        slope = float(slopes(self.record.tally.counts.sum(axis=0), window))
        if "window" in parameters:  # long plates meet it more often, which biases the slope
            slope = np.nan
        return {
            **self.record.geometry.summarised(parameters),
            "engine": self.engine,
            "stop": self.record.provenance["stop"],
            "events": self.n_events,
            "covered_fraction": self.covered_fraction,
            "complete_length": self.complete_length,
            "length_exponent": None if np.isnan(slope) else slope,
            "fit_window": None if np.isnan(slope) else [float(EDGES[edge]) for edge in window],
            "warnings": [note.to_dict() for note in self.warnings],
        }

    @property
    def events(self) -> Table:
        """One row per nucleation, in time order."""
        return self.record.log.events

    @property
    def series(self) -> Table:
        """What the scheduler gave to `sample.record`: a row for each call, with its `time`."""
        series = self.record.series
        return Table({"time": np.empty(0)}) if series is None else series

    def batches(self) -> Iterator[Table]:
        """The events in tables of bounded size. For a run in parts they come in no order.

        Returns:
            Tables with the columns of `events`.
        """
        return self.record.log.batches()

    @property
    def remaining(self) -> Table:
        """The rectangles or cells left untransformed."""
        return self.record.log.remaining

    @property
    def n_steps(self) -> int:
        """The number of distinct event times: generations in Model A, events in Model B."""
        return len(self.record.log.step_ends) - 1

    def untransformed(self, step: int) -> Table:
        """The components of the untransformed set after `step` steps.

        Args:
            step: From 0, the whole sample, to `n_steps`.

        Returns:
            A row for each rectangle or cell.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> run.untransformed(0)["area"].tolist()
            [1.0]
        """
        return self.record.log.untransformed(self.record.log.events_by(step))

    @cached_property
    def genealogy(self) -> "nx.DiGraph":
        """The tree of rectangle ids (for a domain, a forest), with geometry, plates and marks."""
        import networkx as nx

        return nx.freeze(build_tree(self.record.log, self.record.log.marks))

    def descendants(self, rectangle: int) -> set[int]:
        """The paper's D(D): the ids of all rectangles inside this one, itself included.

        Args:
            rectangle: An id from the `rectangle` column of `events` or `remaining`.

        Returns:
            The ids.
        """
        import networkx as nx

        self._row_of(rectangle)
        return {int(rectangle)} | nx.descendants(self.genealogy, rectangle)

    def plate(self, rectangle: int) -> dict[str, float] | None:
        """The event that split this rectangle, or None if it remains.

        Args:
            rectangle: An id from the `rectangle` column of `events` or `remaining`.

        Returns:
            Its row of `events`, by column, or None.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> run.plate(0)["generation"]
            1
        """
        row = self._row_of(rectangle)
        return self.events.row(row) if row >= 0 else None

    def _row_of(self, rectangle: int) -> int:
        node = check_whole("rectangle", rectangle, 0, 2**63 - 1)
        row = int(self.record.log.rows_of(np.array([node]))[0])
        if row < 0 and node not in self.remaining["rectangle"]:
            raise InputError(
                f"rectangle {node} is not in this run: take ids from the 'rectangle' column of "
                "run.events or run.remaining (the sample, or its first rectangle, is 0)"
            )
        return row

    def deformation(
        self,
        *,
        gamma: float = 0.5,
        M: "ArrayLike | None" = None,
        depth: int | None = None,
        tolerance: float | None = None,
        step: int | None = None,
        threads: int | None = None,
    ) -> "Field":
        """The deformation y, with every plate filled by convex integration. Not on cells.

        Args:
            gamma: The shear γ of the two wells.
            M: The gradient on the edge and in austenite; by default the paper's diag(0.939, 1.064).
            depth: How often each point is refined; 3 if neither this nor `tolerance` is given.
            tolerance: Refine each point until its deficits and its distance to the wells are all
                under this.
            step: How many steps have passed; by default all.
            threads: How many to evaluate with; by default all cores.

        Returns:
            The field, which gives y and ∇y at any points.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> run.deformation(depth=2).gradient([[0.3, 0.4]]).shape
            (1, 2, 2)
        """
        from nucleation.mechanics.field import field_of

        return field_of(self.record, gamma, M, depth, tolerance, step, threads)

    def mean_strain(self) -> np.ndarray:
        """The sample's mean transformation strain after each event.

        It is the sum of sym(b⊗m) over the plates so far, each weighted by its share of the sample.

        Returns:
            An array of shape (events, d, d), in d dimensions.
        """
        self.record.require_whole("the mean strain")
        from nucleation.crystals.strain import mean_strain

        return mean_strain(self.record)

    def internal_stress(
        self, points: "ArrayLike", *, step: int | None = None, poisson: float | None = None
    ) -> np.ndarray:
        """The stress that the plates cause, over the shear modulus. It needs shape strains.

        This model is ours. Each plate is a dislocation loop along its rim, in an infinite isotropic
        medium, with the non-singular stress of Cai, Arsenlis, Weinberger and Bulatov (2006). It
        holds in the austenite, and is only a rough guide within a plate's thickness of its rim.
        A plane sample is in plane strain. The applied `stress` is not included.

        Args:
            points: A row of coordinates for each point, in the sample's units.
            step: How many steps have passed; by default all.
            poisson: Poisson's ratio. By default that of an elastic run, or else 0.33.

        Returns:
            An array of shape (points, 3, 3).

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(habits="steel", max_events=10, seed=1)
            >>> run.internal_stress([[0.5, 0.5, 0.5]]).shape
            (1, 3, 3)
        """
        from nucleation.geometry.stress import internal_stress

        return internal_stress(self.record, self.partition, points, step, poisson)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the whole run as one Parquet file, which `nucleation.load` reads.

        Args:
            path: The file to write, by custom `*.parquet`.
            overwrite: Whether to replace a file that exists.
        """
        from nucleation.storage.runs import save

        save(self.record, path, overwrite)

    @cached_property
    def partition(self) -> "Partition":
        """For the package's own use: where the plates are."""
        from nucleation.geometry.choice import partition_of

        return partition_of(self.record)

    def section(
        self,
        *,
        pixels: int = 512,
        normal: "str | Sequence[float] | None" = None,
        offset: float | None = None,
        step: int | None = None,
    ) -> np.ndarray:
        """A plane section as an array: the plate at the centre of each square pixel.

        Args:
            pixels: The number of pixels along the section's longer side.
            normal: The normal of the plane, in three dimensions: "x", "y", "z" (the default) or
                three numbers.
            offset: The plane's distance from the origin along the normal, in sample units. By
                default the plane passes through the sample's centre.
            step: How many steps have passed; by default all.

        Returns:
            For each pixel its plate's row of `events`; -1 in austenite, and -2 outside the sample.
            Row 0 of the array is the bottom. A run of a window gives that window. The
            (column, row) of a pixel runs along (y, z) for the normal "x", along (x, z) for "y",
            and along (x, y) for "z" and in two dimensions.

        Examples:
            >>> import nucleation
            >>> nucleation.simulate(width=2, max_events=100, seed=1).section(pixels=64).shape
            (32, 64)
        """
        from nucleation.geometry.pixels import section_array

        return section_array(self.partition, pixels, normal, offset, step)

    def save_plates(
        self,
        path: PathLike,
        *,
        step: int | None = None,
        min_length: float = 0,
        overwrite: bool = False,
    ) -> None:
        """Write the plates as polygons or solids, for ParaView.

        Args:
            path: A name that ends in `.vtu`.
            step: How many steps have passed; by default all.
            min_length: Leave out shorter plates.
            overwrite: Whether to replace a file that exists.
        """
        from nucleation.geometry.export import save_plates

        save_plates(self.partition, path, step, min_length, overwrite)

    def save_voxels(
        self, path: PathLike, *, voxels: int = 64, step: int | None = None, overwrite: bool = False
    ) -> Table:
        """Write a grid for DAMASK, and beside it a table of its materials.

        Args:
            path: A name that ends in `.vti`. `grid.vti` gets the table `grid-materials.csv`.
            voxels: Along the sample's longest side.
            step: How many steps have passed; by default all.
            overwrite: Whether to replace a file that exists.

        Returns:
            The table of materials: a row for each variant or austenite of a grain that occurs.

        Examples:
            >>> import nucleation
            >>> run = nucleation.simulate(max_events=100, seed=1)
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     materials = run.save_voxels(f"{folder}/grid.vti", voxels=64)
            >>> materials["variant"].tolist()
            [-1, 0, 1]
        """
        self.record.require_whole("a grid of voxels")
        from nucleation.geometry.export import save_voxels

        return save_voxels(self.partition, path, voxels, step, overwrite)

    def to_csv(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the log as text, with a header.

        Args:
            path: The file to write.
            overwrite: Whether to replace a file that exists.
        """
        from nucleation.storage.tables import write_csv

        write_csv(self.events, path, overwrite)

    def to_graphml(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the genealogy as GraphML.

        Args:
            path: The file to write.
            overwrite: Whether to replace a file that exists.
        """
        with writing(path, overwrite) as temporary, temporary.open("w", encoding="utf-8") as file:
            write_graphml(self.record.log, file)

    def _content(self) -> dict[str, Any]:
        return self.summary()

    def _main_table(self) -> Table:
        return self.events

    def _notes(self) -> list[Note]:
        stop, given = self.record.provenance["stop"], self.record.provenance["parameters"]
        if stop == "scheduler":
            text = f"Scheduler {given['model']} ended before any stop, with rectangles active."
            if given["model"] == "elastic":
                text += " The stress holds them back for ever: lower the coupling."
            return [warning("scheduler-ended", text, ["sizes"])]
        if given["model"] == "elastic" and not given["min_length"]:
            text = (
                "Without min_length, an elastic avalanche runs down into ever smaller cells, and "
                "larger ones wait for it to end. Its sizes then mean nothing: give a min_length."
            )
            return [warning("endless-avalanche", text, ["sizes"])]
        if given["model"] == "elastic" and stop in ("max_events", "coverage"):
            text = f"The stop on {stop} may have cut the last avalanche short: leave that one out."
            return [warning("avalanche-cut-short", text, ["sizes"])]
        if self.n_events or stop not in ("min_length", "max_time"):
            return []
        text = f"No plate formed by max_time {given['max_time'] or 0:g}: give a later one."
        if stop == "min_length":
            text = (
                f"No plate formed, as min_length {given['min_length'] or 0:g} leaves no room for "
                "one: give a smaller one, in the sample's units."
            )
        return [warning("no-plates", text, ["sizes"])]

    def _details(self) -> Rows:
        summary = self.summary()
        names = (
            *("rule", "habits", "grains", "stress", "delta", "p", "width", "height", "depth"),
            "stop",
            "complete_length",
            "length_exponent",
        )
        details = {name: cell(summary[name]) for name in names if name in summary}
        if ends := self.record.provenance.get("delta_range"):
            details["delta"] = "each plate's own, from {:.3g} to {:.3g}".format(*ends)
        if summary["fit_window"] and is_short(*summary["fit_window"]):
            details["length_exponent"] = (
                f"{summary['length_exponent']:.1f} (rough: less than a decade of lengths)"
            )
        if domain := summary.get("domain"):
            details["domain"] = f"{len(domain):,} rectangle{'s' * (len(domain) > 1)}"
        return [*details], [*details.values()]

    def _title(self) -> str:
        return (
            f"Run of model {self.parameters['model']}, seed {self.seed}: "
            f"{self.n_events:,} events, {self.covered_fraction:.1%} covered"
            + ", in a window alone"
            * ("window" in self.parameters)
        )


def load(path: PathLike) -> Run:
    """A saved run, or the run of a saved cycle. `nucleation.load` gives a cycle whole."""
    from nucleation.storage.loading import load_record

    return Run(load_record(path))
