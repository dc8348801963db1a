"""Denyut's public interface. Whatever `__all__` doesn't name may change between releases."""

import importlib
from typing import TYPE_CHECKING

from denyut_edge import __version__
from denyut_edge.errors import DenyutError, DenyutWarning

if TYPE_CHECKING:
    from denyut.batch.cohort import run_batch
    from denyut.datasets.recordings import Reading
    from denyut.estimators.bayes import BayesNetClassifier
    from denyut.estimators.elm import ElmClassifier
    from denyut.estimators.forest import ForestClassifier
    from denyut.estimators.hmm import HmmClassifier
    from denyut.estimators.svm import SvmClassifier
    from denyut.evaluation.evaluate import evaluate
    from denyut.evaluation.result import Evaluation
    from denyut.export.inputs import export_inputs
    from denyut.export.writing import export_bundle, export_estimator
    from denyut.files.ecg import open_ecg
    from denyut.files.intervals import read_intervals
    from denyut.heart.beats import detect_beats, grade_signal
    from denyut.heart.hrv import hrv_from_ecg, hrv_from_intervals, measure_hrv
    from denyut.heart.waves import mark_waves, measure_waves, typical_beat
    from denyut.link.link import Link
    from denyut.link.loading import load_bundle
    from denyut.live.recording import record_device
    from denyut.pulse.evaluation import evaluate_pulse
    from denyut.pulse.measure import measure_pulse
    from denyut.report.page import write_report
    from denyut.simulation.simulation import Simulation
    from denyut.synthetic import synthetic_heart
    from denyut.tasks.episodes import find_episodes
    from denyut.tasks.inputs import Input
    from denyut.tasks.task import Alert, Smoothing, Task
    from denyut.training.predict import predict
    from denyut.training.train import calibrate, train
    from denyut_edge.bundle.file import Bundle, open_bundle, save_bundle
    from denyut_edge.extractors import Extractor, Stretch

__all__ = [
    "Alert",
    "BayesNetClassifier",
    "Bundle",
    "DenyutError",
    "DenyutWarning",
    "ElmClassifier",
    "Evaluation",
    "Extractor",
    "ForestClassifier",
    "HmmClassifier",
    "Input",
    "Link",
    "Reading",
    "Simulation",
    "Smoothing",
    "Stretch",
    "SvmClassifier",
    "Task",
    "__version__",
    "calibrate",
    "detect_beats",
    "evaluate",
    "evaluate_pulse",
    "export_bundle",
    "export_estimator",
    "export_inputs",
    "find_episodes",
    "grade_signal",
    "hrv_from_ecg",
    "hrv_from_intervals",
    "load_bundle",
    "mark_waves",
    "measure_hrv",
    "measure_pulse",
    "measure_waves",
    "open_bundle",
    "open_ecg",
    "predict",
    "read_intervals",
    "record_device",
    "run_batch",
    "save_bundle",
    "synthetic_heart",
    "train",
    "typical_beat",
    "write_report",
]

# Loaded on first use, so that `denyut --help` doesn't wait for SciPy, nor `beats` need OpenCV.
_HOMES = {
    "denyut.batch.cohort": ["run_batch"],
    "denyut.datasets.recordings": ["Reading"],
    "denyut.estimators.bayes": ["BayesNetClassifier"],
    "denyut.estimators.elm": ["ElmClassifier"],
    "denyut.estimators.forest": ["ForestClassifier"],
    "denyut.estimators.hmm": ["HmmClassifier"],
    "denyut.estimators.svm": ["SvmClassifier"],
    "denyut.evaluation.evaluate": ["evaluate"],
    "denyut.evaluation.result": ["Evaluation"],
    "denyut.export.inputs": ["export_inputs"],
    "denyut.export.writing": ["export_bundle", "export_estimator"],
    "denyut.files.ecg": ["open_ecg"],
    "denyut.files.intervals": ["read_intervals"],
    "denyut.heart.beats": ["detect_beats", "grade_signal"],
    "denyut.heart.hrv": ["hrv_from_ecg", "hrv_from_intervals", "measure_hrv"],
    "denyut.heart.waves": ["mark_waves", "measure_waves", "typical_beat"],
    "denyut.link.link": ["Link"],
    "denyut.link.loading": ["load_bundle"],
    "denyut.live.recording": ["record_device"],
    "denyut.pulse.evaluation": ["evaluate_pulse"],
    "denyut.pulse.measure": ["measure_pulse"],
    "denyut.report.page": ["write_report"],
    "denyut.simulation.simulation": ["Simulation"],
    "denyut.synthetic": ["synthetic_heart"],
    "denyut.tasks.episodes": ["find_episodes"],
    "denyut.tasks.inputs": ["Input"],
    "denyut.tasks.task": ["Alert", "Smoothing", "Task"],
    "denyut.training.predict": ["predict"],
    "denyut.training.train": ["calibrate", "train"],
    "denyut_edge.bundle.file": ["Bundle", "open_bundle", "save_bundle"],
    "denyut_edge.extractors": ["Extractor", "Stretch"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'denyut' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
