"""Newton's method for the multinomial and the Cox model. The other families' fits are compiled."""

from collections.abc import Callable

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.null_model import NoFitError
from daskglobal.stats.kernels.glm_fits import HALVINGS, ITERATIONS, SINGULAR
from daskglobal.stats.outcomes import Status

_CONVERGED = 1e-9


def maximise(objective: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Floats:
    """Newton's method with step halving. `objective` gives the log-likelihood, its gradient and the information.

    Under separation the likelihood levels off while the steps stay long, so it is the step that must become small.
    """
    coefficients = start
    with np.errstate(all="ignore"):
        value, gradient, information = objective(coefficients)
        for _ in range(ITERATIONS):
            try:
                step = np.linalg.solve(information, gradient)
            except np.linalg.LinAlgError:
                break
            if np.abs(step).max(initial=0) < _CONVERGED * (1 + np.abs(coefficients).max(initial=0)):
                # Separation can also end with weights that round to zero, and so with no step at all.
                spectrum = np.linalg.eigvalsh(information)
                if len(spectrum) and not spectrum[0] > SINGULAR * max(spectrum[-1], 1):
                    break
                return coefficients + step
            for _ in range(HALVINGS):
                trial = objective(coefficients + step)
                if trial[0] >= value - 1e-10 * (1 + abs(value)):
                    break
                step = step / 2
            else:
                break
            coefficients, (value, gradient, information) = coefficients + step, trial
    raise NoFitError(Status.not_converged)
