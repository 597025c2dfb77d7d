"""The methods that every result has: a run, a cycle, a calibration, an analysis, a fit, a study."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nucleation.experiment.notes import Note, warnings_among
from nucleation.files import PathLike, as_path, to_json, write_text
from processes.base.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result:
    """The methods that every result has."""

    def _content(self) -> dict[str, Any]:
        raise NotImplementedError

    def _main_table(self) -> Table:
        raise NotImplementedError

    def _notes(self) -> Sequence[Note]:
        raise NotImplementedError

    @property
    def warnings(self) -> list[Note]:
        """The notes that put some numbers in doubt. Each has a `code` and a `text`."""
        return warnings_among(self._notes())

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts, lists, numbers and text.

        Returns:
            What the result's command prints with `--json`, with the key "warnings".
        """
        warnings = [note.to_dict() for note in self.warnings]
        return json.loads(to_json(self._content() | {"warnings": warnings}))

    def to_pandas(self) -> "pd.DataFrame":
        """The result's main table. It needs pandas.

        Returns:
            The events of a run, the curve of a cycle, the runs of a study, the exponents of an
            analysis, or the estimates of a calibration or of a fit. An analysis has each
            direction's start, peak and finish too, and the hysteresis: in K, MPa or as a fraction.
        """
        return self._main_table().to_pandas()

    def plot(self, **options: object) -> "Figure":
        """Draw the result's main figure.

        Args:
            options: Keywords for the function of `nucleation.plots` that draws it, such as `ax`.

        Returns:
            The figure.
        """
        from nucleation.plots.results import main_figure  # late, as pictures are a higher layer

        return main_figure(self)(self, **options)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the files that the result's command writes with `--out`.

        Args:
            path: The folder to fill. A name that ends in `.json` takes `to_dict()` alone.
            overwrite: Whether to replace an earlier result.
        """
        from nucleation.plots.results import save_in_folder  # late, as above

        if as_path(path).suffix.lower() == ".json":
            write_text(path, to_json(self.to_dict()), overwrite)
        else:
            save_in_folder(self, path, overwrite)


def columns_of_estimates(
    estimates: Mapping[str, float], intervals: Mapping[str, tuple[float, float]]
) -> dict[str, np.ndarray]:
    low, high = np.reshape([intervals[name] for name in estimates], (-1, 2)).T
    values = np.array([*estimates.values()], float)
    return {"parameter": np.array([*estimates], str), "estimate": values, "low": low, "high": high}
