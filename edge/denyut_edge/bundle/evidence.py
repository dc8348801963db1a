"""A bundle's estimator: the ELM in the core, or any other through onnxruntime."""

import numpy as np
from numpy.typing import ArrayLike

from denyut_edge.bundle.file import Bundle
from denyut_edge.errors import DenyutError
from denyut_edge.model.elm import LIMIT, ONE
from denyut_edge.native.events import Rows
from denyut_edge.native.model import Steps

_ERRORS_ONLY_AS_EXCEPTIONS = 4
_BLOCK_ROWS = 4096


def evidence_from_chances(chances: ArrayLike) -> Rows:
    """Log odds, in the integers that the core's decision takes."""
    second = np.clip(np.nan_to_num(np.asarray(chances, float), nan=0.5), 1e-9, 1 - 1e-9)
    # Rounded away from zero, so that a narrow win stays one. A tie goes to the first label.
    log_odds = np.log(second / (1 - second)) * ONE
    rounded = np.where(log_odds > 0, np.ceil(log_odds), np.minimum(np.floor(log_odds), -1))
    return np.asarray(np.clip(rounded, -LIMIT, LIMIT), np.int32)


class Estimator:
    def __init__(self, bundle: Bundle) -> None:
        self._steps = Steps(bundle.blob)
        self._session = None
        if bundle.graph:
            import onnxruntime

            options = onnxruntime.SessionOptions()
            options.intra_op_num_threads = 1
            options.log_severity_level = _ERRORS_ONLY_AS_EXCEPTIONS
            try:
                self._session = onnxruntime.InferenceSession(
                    bundle.graph, options, ["CPUExecutionProvider"], enable_fallback=0
                )
                self.evidence(np.zeros((1, bundle.parameters.input_count), np.int32))
            except Exception as error:  # onnxruntime's errors share no narrower base
                raise DenyutError(
                    f"the {bundle.task} bundle's graph does not run ({type(error).__name__}). "
                    "Update onnxruntime, or train the model again."
                ) from error

    def evidence(self, inputs: Rows) -> Rows:
        """The second label's log odds for each row of inputs, in Q12."""
        if self._session is None or not len(inputs):
            return self._steps.infer(inputs)
        blocks = np.split(self._steps.scale(inputs), range(_BLOCK_ROWS, len(inputs), _BLOCK_ROWS))
        scores = [self._session.run(["scores"], {"features": block})[0] for block in blocks]
        return evidence_from_chances(np.concatenate(scores)[:, 1])
