"""The summary statistics that compare recorded with simulated hits, free of gain and units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nucleation.inference.relative_hits import RelativeHits, energy_line

LOUDER_SHARES = np.array([0.8, 0.6, 0.4, 0.25, 0.12, 0.06, 0.03, 0.01, 0.003])
GAPS = np.array([1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 2.5])
BURSTS = np.array([3, 4, 6, 9])
CLASSES = np.array([0.3, 0.6, 0.85])  # of size, by the share of smaller hits
PARTS = 8
ROW = 8  # hits, whose sizes are compared
NEIGHBOURS = 25  # on either side of a gap, which give the local mean gap
SHORT, PAUSE = 0.2, 5.0  # of that mean


class Feature(NamedTuple):
    title: str
    x_label: str
    y_label: str
    share: bool  # whether its values are shares of the hits
    point: str  # one point of the curve in words, for its x
    lower: str  # the sentence that says what it means if the hits lie under the model's curve
    higher: str  # and if they lie over it
    shape: str = ""  # and if only the curve's shape is wrong
    x_words: str = ""  # one x with its unit
    floor: float = 0.0  # if above 0, values scatter in proportion to themselves plus this


FEATURES = {
    "sizes": Feature(
        "sizes",
        "level over the threshold (dB)",
        "share of louder hits",
        True,
        "The share of hits more than {:.3g} dB over the threshold",
        lower="Fewer hits are loud than in the model.",
        higher="More hits are loud than in the model.",
        shape="The distribution of sizes has a different shape from the model's.",
        x_words="{:.3g} dB over the threshold",
    ),
    "energy": Feature(
        "energy against amplitude",
        "",
        "slope of log energy on log amplitude",
        False,
        "The slope of log energy on log amplitude",
        lower="The energy grows more slowly with the amplitude than in the model.",
        higher="The energy grows faster with the amplitude than in the model.",
    ),
    "waiting": Feature(
        "waiting times",
        "wait over the local mean wait",
        "share of shorter waits",
        True,
        "The share of waits under {:g} times the local mean wait",
        lower="The hits have fewer short waits than the model.",
        higher="The hits have more short waits than the model.",
        shape="The distribution of waiting times has a different shape from the model's.",
        x_words="{:g} times the mean wait",
    ),
    "clustering": Feature(
        "clustering",
        "hits in a row",
        "share of hits that begin a burst",
        True,
        "The share of hits that begin a quick burst of {:g} hits",
        lower="The hits come in bursts less often than in the model.",
        higher="The hits come in bursts more often than in the model.",
        shape="The mix of short and long bursts differs from the model's.",
        x_words="bursts of {:g} hits",
    ),
    "aftershocks": Feature(
        "aftershocks",
        "level over the threshold (dB)",
        "share quickly followed by a hit",
        True,
        "Among hits near {:.3g} dB over the threshold, the share with a quick aftershock",
        lower="Some hits have fewer aftershocks than in the model.",
        higher="Some hits have more aftershocks than in the model.",
        shape="Aftershocks depend on a hit's size in a different way from the model's.",
        x_words="hits {:.3g} dB over the threshold",
    ),
    "decline": Feature(
        "how sizes fall as the transformation proceeds",
        "share of hits recorded so far",
        "mean level over the threshold (dB)",
        False,
        "After {:.0%} of the hits, the mean level in dB over the threshold",
        lower="In a part of the recording, the hits are quieter than in the model.",
        higher="In a part of the recording, the hits are louder than in the model.",
        shape="The sizes change with time in a different way from the model's.",
        x_words="{:.0%} of the hits",
        floor=0.5,
    ),
    # However the grains' Ms spreads, each grain's large plates come together, and before its small.
    "likeness": Feature(
        "likeness of sizes",
        "",
        f"correlation of levels among {ROW} hits in a row",
        False,
        "The correlation of the levels among {:g} hits in a row",
        lower="Consecutive hits are less alike in size than in the model.",
        higher="Consecutive hits are more alike in size than in the model.",
        floor=0.005,
    ),
}


def difference_in_words(name: str, x: float, higher: bool) -> str:
    """What it means that the hits lie over or under the model's curve at this x."""
    if name == "waiting" and x >= 1:  # the curve is cumulative, so its end is about long waits
        return f"The hits have {'fewer' if higher else 'more'} long waits than the model."
    return FEATURES[name].higher if higher else FEATURES[name].lower


@dataclass(frozen=True)
class FeatureBins:
    """Where the curves are taken. The lab's own hits settle that, for every simulation alike."""

    x: dict[str, np.ndarray]  # by feature, of those that the lab's columns allow
    classes: np.ndarray
    ceiling: float

    @classmethod
    def of(cls, hits: RelativeHits, ceiling: float) -> "FeatureBins":
        x = {"sizes": _cuts(hits.level, 1 - LOUDER_SHARES)}
        classes = _cuts(hits.level, CLASSES)
        if hits.energy is not None:
            x["energy"] = np.zeros(1)
        if hits.time is not None:
            member = np.searchsorted(classes, hits.level)
            typical = np.bincount(member, hits.level) / np.bincount(member)
            x |= {"waiting": GAPS, "clustering": BURSTS, "aftershocks": typical}
            x["decline"] = (np.arange(PARTS) + 0.5) / PARTS
            x["likeness"] = np.array([ROW])
        return cls(x, classes, ceiling)

    @property
    def slices(self) -> dict[str, slice]:
        ends = np.cumsum([len(x) for x in self.x.values()]).tolist()
        return {
            name: slice(end - len(x), end)
            for (name, x), end in zip(self.x.items(), ends, strict=True)
        }

    def curves(self, hits: RelativeHits) -> np.ndarray:
        """All of them, end to end."""
        found = {"sizes": _share_above(hits.level, self.x["sizes"])}
        if hits.energy is not None:
            found["energy"] = np.array(energy_line(hits, self.ceiling)[:1])
        if hits.time is not None:
            gaps = _local_gaps(hits.time)
            elapsed, member = (
                np.append(0, np.cumsum(gaps)),
                np.searchsorted(self.classes, hits.level[:-1]),
            )
            count = len(self.classes) + 1
            found |= {
                "waiting": 1 - _share_above(gaps, GAPS),
                "clustering": np.array(
                    [np.mean(elapsed[k - 1 :] - elapsed[: 1 - k] < SHORT * (k - 1)) for k in BURSTS]
                ),
                "aftershocks": np.bincount(member, gaps < SHORT, count)
                / np.maximum(np.bincount(member, minlength=count), 1),
                "decline": np.array([part.mean() for part in np.array_split(hits.level, PARTS)]),
                "likeness": _likeness(hits.level),
            }
        return np.concatenate([found[name] for name in self.x])

    def summaries(self, curves: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
        """Of these features, for each row of curves. Waits also enter by their histogram."""
        steady, slices = self.stabilised(curves), self.slices
        parts = [steady[:, slices[name]] for name in names if name in slices]
        if "waiting" in slices:
            shares = np.diff(curves[:, slices["waiting"]], prepend=0, append=1)
            parts.append(np.sqrt(np.maximum(shares, 0)))
        return np.hstack(parts)

    def stabilised(self, curves: np.ndarray) -> np.ndarray:
        """A variance-stabilising transform: the scatter no longer depends on the value."""
        steady = np.array(curves)
        for name, part in self.slices.items():
            if FEATURES[name].share:
                steady[:, part] = np.arcsin(np.sqrt(np.clip(curves[:, part], 0, 1)))
            elif floor := FEATURES[name].floor:
                steady[:, part] = np.log(np.maximum(curves[:, part], 0) + floor)
        return steady


def _likeness(level: np.ndarray) -> np.ndarray:
    """The mean correlation of two hits in a row of ROW. The root tames the loudest."""
    x = np.sqrt(level + 0.5)
    total = np.append(0, np.cumsum(x - x.mean()))
    square = np.mean((total[ROW:] - total[:-ROW]) ** 2)
    return np.array([square / (ROW * max(x.var(), 1e-300)) - 1]) / (ROW - 1)


def _cuts(levels: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Midway between two distinct levels, so that rounding decides nothing."""
    distinct = np.unique(levels.round(6))
    above = np.searchsorted(distinct, np.quantile(levels, shares, method="lower") + 1e-5)
    above = np.unique(np.clip(above, 1, len(distinct) - 1))
    return (distinct[above - 1] + distinct[above]) / 2


def _share_above(values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    return 1 - np.searchsorted(np.sort(values), cuts, side="right") / len(values)


def _local_gaps(time: np.ndarray) -> np.ndarray:
    """Each gap over the mean of those around it, which a smooth distortion of time leaves alone.

    A pause, as when the ramp stalls or a grain has finished, counts for little in that mean.
    """
    gaps = np.diff(time)
    usual = _local_mean(np.minimum(gaps, PAUSE * _local_mean(gaps)))
    usual = _local_mean(np.minimum(gaps, PAUSE * usual))
    # The last factor keeps a ratio of whole ticks from falling on a round threshold.
    return gaps / np.maximum(usual, 1e-300) * (1 + 1e-7)


def _local_mean(gaps: np.ndarray) -> np.ndarray:
    def around(total: np.ndarray) -> np.ndarray:
        padded = np.concatenate([np.zeros(NEIGHBOURS + 1), total, np.full(NEIGHBOURS, total[-1])])
        return padded[2 * NEIGHBOURS + 1 :] - padded[: len(total)]

    return around(np.cumsum(gaps)) / around(np.arange(1.0, len(gaps) + 1))
