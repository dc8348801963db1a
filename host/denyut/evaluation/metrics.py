"""Scores of a table of predictions, and how much they depend on who was in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SCORES = (
    "accuracy",
    "balanced_accuracy",
    "sensitivity",
    "specificity",
    "auroc",
    "kappa",
    "coverage",
    "majority_baseline",
)
DRAWS = 2000


@dataclass(frozen=True)
class Tally:
    """All that the scores need, person by person, so that resampling people is cheap.

    counts: by person, true label and verdict (first label, second label, unsure).
    wins: how often a second-label window of one person outscores a first-label one of another.
    """

    people: NDArray[np.str_]
    counts: Floats
    wins: Floats

    @classmethod
    def of(
        cls, person: NDArray[np.str_], truth: NDArray[Any], label: NDArray[Any], score: Floats
    ) -> "Tally":
        """`truth` is 0 or 1; `label` is 0, 1 or negative for unsure."""
        people, who = np.unique(person, return_inverse=True)
        counts = np.zeros((len(people), 2, 3))
        np.add.at(counts, (who, truth, np.where(label < 0, 2, label)), 1)
        first, second = ((label >= 0) & (truth == y) for y in (0, 1))
        order = np.argsort(score[second])
        high, high_who = score[second][order], who[second][order]
        low, low_who = score[first], who[first]
        wins = np.zeros((len(people), len(people)))
        for other in np.unique(low_who):
            theirs = np.sort(low[low_who == other])
            beaten = np.searchsorted(theirs, high, "left") + np.searchsorted(theirs, high, "right")
            wins[:, other] = np.bincount(high_who, beaten / 2, len(people))
        return cls(people, counts, wins)

    def _weighted(self, weights: Floats) -> dict[str, Floats]:
        """Each score, for each row of weights of the people. NaN where it is not defined."""
        counts = np.tensordot(weights, self.counts, 1)
        judged = counts[:, :, :2]
        true, called, total = judged.sum(axis=2), judged.sum(axis=1), judged.sum(axis=(1, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            specificity, sensitivity = (judged[:, y, y] / true[:, y] for y in (0, 1))
            accuracy = np.trace(judged, axis1=1, axis2=2) / total
            by_chance = np.sum(true * called, axis=1) / total**2
            kappa = (accuracy - by_chance) / (1 - by_chance)
            return {
                "accuracy": accuracy,
                "balanced_accuracy": (sensitivity + specificity) / 2,
                "sensitivity": sensitivity,
                "specificity": specificity,
                "auroc": np.sum(weights @ self.wins * weights, axis=1) / true.prod(axis=1),
                "kappa": np.where(true.all(axis=1), kappa, np.nan),
                "coverage": total / counts.sum(axis=(1, 2)),
                "majority_baseline": true.max(axis=1) / total,
            }

    def scores(self, chosen: NDArray[np.bool_] | None = None) -> dict[str, float | None]:
        """Over the windows with a verdict, of everyone or of the `chosen` people."""
        weights = np.ones(len(self.people)) if chosen is None else chosen.astype(float)
        return {name: plain(value[0]) for name, value in self._weighted(weights[None]).items()}

    def each_person(self) -> list[dict[str, float | None]]:
        scores = self._weighted(np.eye(len(self.people)))
        return [
            dict(zip(scores, map(plain, row), strict=True))
            for row in np.transpose([*scores.values()])
        ]

    def coverage_by_class(self) -> list[float | None]:
        counts = self.counts.sum(axis=0)
        return [plain(1 - row[2] / row.sum()) if row.any() else None for row in counts]

    def intervals(self, seed: int) -> dict[str, list[float] | None]:
        """95% percentile intervals, from drawing as many people again with replacement."""
        people = len(self.people)
        weights = np.random.default_rng(seed).multinomial(people, [1 / people] * people, DRAWS)
        return {
            name: np.nanpercentile(drawn, [2.5, 97.5]).tolist()
            if people > 1 and np.isfinite(drawn).any()
            else None
            for name, drawn in self._weighted(weights.astype(float)).items()
        }


def plain(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if np.isfinite(value) else None
