"""Pick the hit lines out of a Mistras AEwin listing, which mixes them with other records."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.experiment import headings
from nucleation.experiment.quantities import key_of
from nucleation.readers import records
from nucleation.readers.cell_values import matches
from nucleation.readers.sheet import OTHER_RECORDS

_CELL, _GAP = r"[^\s,;|]+", r"[\s,;|]+"
_HEADER = r"^\s*(?i:ID)\b"
_HITS_HEADER = rf"{_HEADER}.*\b(?i:AMP|ENER|DURATION|COUN|RISE|SIG)"


def mixes_records(head: pa.Array) -> bool:
    headers = head.filter(matches(head, _HEADER)).to_pylist()
    if headings.maker_of(re.findall(_CELL, " ".join(headers))) != "AEwin":
        return False
    ids = _ids(head)
    several_headers = len({*map(key_of, headers)}) > 1
    ids = ids[ids >= 0]
    serial = 2 * len(np.unique(ids)) > len(ids)
    return (several_headers and not serial) or records.are_record_types(ids)


def hit_lines(
    blocks: Iterable[tuple[pa.Array, np.ndarray]], left_out: Counter[str]
) -> Iterator[tuple[pa.Array, np.ndarray]]:
    """The lines from the hits' header on, with their numbers, but without the other records."""
    width = 0
    for texts, numbers in blocks:
        ids, headers = _ids(texts), matches(texts, _HITS_HEADER)
        begun = np.logical_or.accumulate(headers) | bool(width)
        if not width and headers.any():
            width = len(re.findall(_CELL, texts[headers.argmax()].as_py()))
        # A sample may have a short line for each channel, and channel 1 is then no hit.
        long = matches(texts, f"(?:{_CELL}{_GAP}){{{min(width // 2, 100)}}}{_CELL}")
        other = (ids >= 0) & ~((ids == 1) & long & begun)
        left_out[OTHER_RECORDS] += int(other.sum())
        kept = begun & ~other & (headers | ~matches(texts, rf"{_HEADER}|^\s*$"))
        yield texts.filter(kept), numbers[kept]


def _ids(texts: pa.Array) -> np.ndarray:
    """The whole number with which each line begins, or -1."""
    (ids,) = pc.extract_regex(texts, rf"^\s*(?P<id>\d+)(?:\.0*)?(?:{_GAP}|$)").flatten()
    return ids.fill_null("-1").cast(pa.float64()).to_numpy()
