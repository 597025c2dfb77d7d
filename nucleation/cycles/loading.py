"""Open a saved run or cycle."""

from typing import TYPE_CHECKING, cast

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.fillings import Filling
from nucleation.cycles.result import Cycle
from nucleation.files import PathLike
from nucleation.run import Run
from processes.base.errors import InputError

if TYPE_CHECKING:

    class RunOrCycle(Run, Cycle):
        """For type checkers, which cannot know what a file holds."""


def load(path: PathLike) -> "RunOrCycle":
    """Read a saved run or cycle. It runs no code, not even that which made the file.

    Args:
        path: Its file, or the folder that `nucleation run` or `nucleation cycle` filled.

    Returns:
        The run or the cycle, as it was saved.

    Examples:
        >>> import nucleation
        >>> run = nucleation.simulate(max_events=100, seed=1)
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     run.save(f"{folder}/run.parquet")
        ...     nucleation.load(f"{folder}/run.parquet").n_events
        100
    """
    return cast("RunOrCycle", load_either(path))


def load_either(path: PathLike) -> Run | Cycle:
    from nucleation.storage import cycles, loading, parquet

    file = loading.file_in(path)
    if file is None or not (stored := cycles.read_cycle(file)):
        return Run(loading.load_record(path))
    with parquet.damage_reported(file):
        try:
            conditions = Conditions(**stored.details["conditions"])
        except InputError as error:
            raise InputError(f"{file} is damaged: {error}") from None
        function = stored.details["hysteresis_function"]
        loads = stored.details.get("loads", [conditions.load])
        fillings = [
            Filling(Run(each.record), each.plates, each.fine, load)
            for each, load in zip([stored, *stored.refills], loads, strict=True)
        ]
        starts = [(at, fillings[number]) for at, number in stored.details.get("starts", [(0, 0)])]
        return Cycle(fillings[0].run, conditions, stored.plates, stored.fine, function, starts)
