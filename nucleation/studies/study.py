"""`Study`, the result of a parameter sweep: its table of runs, summary and histograms."""

import json
from collections.abc import Sequence
from functools import cached_property, partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.experiment.notes import Note, warning
from nucleation.files import PathLike, Writer, as_path
from nucleation.result import Result
from nucleation.statistics.sizes.lengths import edge_at_or_above, slope_window, slopes
from nucleation.storage import parquet
from nucleation.storage.folder import STUDY
from nucleation.storage.studies import read_parts, read_study_manifest, write_study_manifest
from nucleation.storage.tables import arrow_table, write_csv
from nucleation.studies.grid import Point, columns_naming, leading_in, varied_in
from nucleation.studies.replicates import MEASURED, NOTES, SUMMARY, Failure, dense_counts
from processes.base.errors import InputError, check_choice, check_whole
from processes.base.table import SHOWN_ROWS, Table
from processes.base.text import Displayed, Rows, cell
from processes.geometries.choice import geometry_of
from processes.log.record import keywords_in
from processes.log.tally import EDGES
from processes.parameters import AXES

OWN_COLUMNS = (
    *("point", "replicate", "seed", "runs", "theory", "low", "high", "mean", "error", "complete"),
    *(name + end for name in SUMMARY for end in ("", "_error")),
)
TABLES = ("table.parquet", "table.csv", "summary.csv", "histograms.csv")
MEASURED_ENDS = ("", "_error", "_runs")  # of the summary's columns for each measured number


class Study(Result, Displayed):
    """The result of a sweep: a row for each finished run, by grid point and then by replicate.

    `nucleation.sweep` and `nucleation.load_study` make one.

    Attributes:
        seed: The study's random seed, from which the seed of each run is derived.
        failures: For each run that failed, its "point", "replicate", "seed" and "error".
    """

    def __init__(self, manifest: dict[str, Any], parts: Sequence[pa.Table]) -> None:
        self._manifest = manifest
        self.seed: int = manifest["seed"]
        self._points: list[Point] = list(manifest["points"].values())
        self._keys: list[str] = list(manifest["points"])
        self.failures: list[Failure] = sorted(
            manifest["failures"], key=itemgetter("point", "replicate")
        )
        self._rows = pa.concat_tables(parts, promote_options="default") if parts else pa.table({})
        self._point = np.empty(0, int)
        if parts:
            point = pc.index_in(self._rows["point"], pa.array(self._keys)).to_numpy()
            replicate = self._rows["replicate"].to_numpy()
            rank = point.astype(np.int64) * manifest["replicates"] + replicate
            order = np.unique(rank, return_index=True)[1]
            self._rows, self._point = self._rows.take(order), point[order].astype(int)

    def parameters(self, row: int) -> dict[str, Any]:
        """The keywords with which `simulate` repeats one row of the table.

        Args:
            row: The number of the run's row in `table`, from 0.

        Returns:
            The keywords, with the run's seed and settings.
        """
        row = check_whole("row", row, 0, len(self._point) - 1)
        seed = self._rows["seed"][row].as_py()
        return keywords_in({**self._points[self._point[row]], **self._remarks(row)}) | {
            "seed": seed
        }

    def _remarks(self, row: int) -> dict[str, list[str] | bool]:
        noted = NOTES in self._rows.column_names and self._rows[NOTES][row].as_py()
        return json.loads(noted or "{}")

    @property
    def _measured(self) -> list[str]:
        names = self._rows.column_names
        return sorted(name.removeprefix(MEASURED) for name in names if name.startswith(MEASURED))

    @cached_property
    def _naming(self) -> dict[str, np.ndarray]:
        named = columns_naming(self._points, {*OWN_COLUMNS, *self._measured})
        return {"point": np.array(self._keys)} | named

    def _described(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Columns that name these points."""
        return {name: column[points] for name, column in self._naming.items()}

    @cached_property
    def table(self) -> Table:
        """Each run's parameters, seed and summary, and whatever was measured on it."""
        columns = self._described(self._point)
        for name in ("replicate", "seed", *SUMMARY):
            values = self._rows[name].to_numpy() if len(self._rows) else np.empty(0)
            columns[name] = values.astype(str) if name == "stop" else values
        for name in self._measured:
            columns[name] = _padded(self._rows[MEASURED + name].combine_chunks())
        return Table(columns)

    def _rows_of(self, point: int) -> slice:
        return slice(*np.searchsorted(self._point, [point, point + 1]).tolist())

    def _complete_length(self, point: int) -> float:
        """The length down to which all of a point's runs are complete."""
        return self.table["complete_length"][self._rows_of(point)].max()

    def counts(self, point: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Give the histograms of plate lengths at one point of the grid.

        Args:
            point: The key of the grid point, from the column "point". By default the first point.

        Returns:
            The counts, with a row for each run, and the edges of the bins.
        """
        key = self._keys[0] if point is None else check_choice("point", point, self._keys)
        return self._counts(self._keys.index(key))

    def _counts(self, point: int) -> tuple[np.ndarray, np.ndarray]:
        rows = self._rows_of(point)
        if rows.start == rows.stop:
            raise InputError(f"point {self._keys[point]} has no finished run: see the failures")
        counts, first = dense_counts(self._rows[rows])
        return counts, EDGES[first : first + counts.shape[1] + 1]

    @cached_property
    def histograms(self) -> Table:
        """For each point and bin of length: the mean count of a run, with its standard error."""
        parts = [np.empty((6, 0))]
        for point in np.unique(self._point):
            counts, edges = self._counts(point)
            complete = edges[:-1] >= EDGES[edge_at_or_above(self._complete_length(point))]
            parts.append(
                np.array([[point] * len(complete), edges[:-1], edges[1:], *_mean(counts), complete])
            )
        points, low, high, mean, error, complete = np.hstack(parts)
        values = {"low": low, "high": high, "mean": mean, "error": error, "complete": complete > 0}
        return Table(self._described(points.astype(int)) | values)

    @cached_property
    def summary(self) -> Table:
        """For each point: means and the pooled length exponent, with errors across realisations.

        A measured number `x` has its mean `x`, the standard error `x_error`, and `x_runs`, the
        number of runs that gave it a value other than NaN.
        """
        from nucleation.theory.exponent import rough_exponent

        points = np.unique(self._point)
        found: list[list[float | np.ndarray]] = []
        for point in points:
            rows, parameters = self._rows_of(point), self._points[point]["parameters"]
            means = [_mean(self.table[name][rows]) for name in ("events", "covered_fraction")]
            steered = self._remarks(rows.start).get("steered")
            exact = np.nan if steered else rough_exponent(parameters) or np.nan
            found.append([*means[0], *means[1], *self._pooled_slope(point), exact])
        names = [name + end for name in SUMMARY[:2] + SUMMARY[3:4] for end in ("", "_error")]
        values = dict(zip([*names, "theory"], np.array(found).reshape(-1, 7).T, strict=True))
        columns = self._described(points) | {"runs": np.bincount(self._point)[points]} | values
        for name in (name for name in self._measured if self.table[name].ndim == 1):
            samples = [self.table[name][self._rows_of(point)] for point in points]
            while name in AXES or any(name + end in columns for end in MEASURED_ENDS):
                name = f"measure.{name}"
            of_points = zip(*map(_mean_of_given, samples), strict=True)
            for end, column in zip(MEASURED_ENDS, of_points, strict=True):
                columns[name + end] = np.array(column)
        return Table(columns)

    def _pooled_slope(self, point: int) -> tuple[float, float]:
        """With the jackknife's error."""
        parameters, (counts, edges) = self._points[point]["parameters"], self._counts(point)
        complete = self._complete_length(point)
        window = slope_window(complete, geometry_of(parameters).typical_side)
        first, total = int(np.searchsorted(EDGES, edges[0])), counts.sum(axis=0)
        without = slopes(total - counts, window, first)
        error = np.sqrt(len(counts) - 1) * without.std() if len(counts) > 1 else np.nan
        return float(slopes(total, window, first)), float(error)

    def _notes(self) -> list[Note]:
        text = f"{len(self.failures):,} run(s) failed, and the means are those of the others."
        return [warning("runs-failed", text, ["sizes"], count=len(self.failures))] * bool(
            self.failures
        )

    def _content(self) -> dict[str, Any]:
        points = [self.summary.row(row) for row in range(len(self.summary))]
        return {
            "seed": self.seed,
            "runs": len(self.table),
            "points": points,
            "failures": self.failures,
        }

    def _main_table(self) -> Table:
        return self.table

    def writers(self, resumable: bool = False) -> dict[str, Writer]:
        """For the package's own use: what writes each of the study's files.

        Args:
            resumable: Whether to add the files that `load_study` opens and `sweep` resumes.

        Returns:
            A function for each file's name.
        """
        files: dict[str, Writer] = dict.fromkeys(TABLES, self._write_table)
        if resumable:
            manifest = self._manifest | {"keep_events": False}
            files[STUDY] = lambda path: write_study_manifest(path.parent, manifest)
            header = {"kind": "study part", "seed": self.seed}
            if len(self._rows):
                files["parts/all.parquet"] = partial(parquet.write_table, self._rows, header=header)
        return files

    def _write_table(self, file: Path) -> None:
        if file.suffix == ".csv":
            write_csv(getattr(self, file.stem), file, overwrite=False)
        else:
            header = {"kind": "study table", "seed": self.seed}
            parquet.write_table(arrow_table(self.table), file, header)

    def _title(self) -> str:
        failed = f", {len(self.failures):,} failed" * bool(self.failures)
        hidden = f" (the first {SHOWN_ROWS} are shown)" * (len(self._keys) > SHOWN_ROWS)
        points = f"{len(self._keys):,} point{'s' * (len(self._keys) != 1)}{hidden}"
        return f"Study of {len(self._point):,} runs{failed}, seed {self.seed}, at {points}"

    def _details(self) -> Rows:
        """Not from `summary`, whose theory takes a while for each point."""
        described = self._naming
        names = varied_in(Table(described)) or leading_in(Table(described))
        yield *names, "runs", "length_exponent"
        for point, runs in enumerate(np.bincount(self._point, minlength=len(self._keys))):
            if point == SHOWN_ROWS:
                break
            slope, error = self._pooled_slope(point) if runs else (np.nan, np.nan)
            found = f"{slope:.3f}" + f" ± {error:.3f}" * bool(np.isfinite(error))
            settings = (cell(described[name][point]) for name in names)
            yield *settings, runs, found if np.isfinite(slope) else "-"


def _mean(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean, n = samples.mean(axis=0), len(samples)
    return mean, samples.std(axis=0, ddof=1) / n**0.5 if n > 1 else mean * np.nan


def _mean_of_given(samples: np.ndarray) -> tuple[float, float, int]:
    """The mean of the numbers that are not NaN, its standard error, and their count."""
    given = samples[~np.isnan(samples)]
    with np.errstate(invalid="ignore", over="ignore"):  # a measure may be infinite
        mean, error = _mean(given) if len(given) else (np.nan, np.nan)
    return float(mean), float(error), len(given)


def measured_in(summary: Table) -> list[str]:
    """The names of a summary's measured means."""
    names = summary.keys()
    return names[names.index("theory") + 1 :: len(MEASURED_ENDS)]


def _padded(lists: pa.ListArray) -> np.ndarray:
    """A matrix with NaN for what a run did not give, or a plain column if each gave one number."""
    sizes = np.diff(lists.offsets)
    matrix = np.full((len(lists), max(sizes.max(), 1)), np.nan)
    matrix[np.arange(matrix.shape[1]) < sizes[:, np.newaxis]] = lists.flatten().to_numpy(
        zero_copy_only=False
    )
    return matrix[:, 0] if matrix.shape[1] == 1 else matrix


def load_study(folder: PathLike) -> Study:
    """Read what a sweep has finished so far.

    Args:
        folder: The folder that was given to `sweep` as `out`.

    Returns:
        The study of the finished runs.
    """
    folder = as_path(folder)
    manifest = read_study_manifest(folder)
    return Study(manifest, read_parts(folder, manifest))
