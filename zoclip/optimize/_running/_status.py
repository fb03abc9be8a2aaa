"""Why a run ended, as a number and in words."""

from enum import IntEnum


class Status(IntEnum):
    """The first two count as success; 99 is SciPy's code for a callback."""

    BUDGET = 0
    MAXITER = 1
    NOT_FINITE = 2
    DIVERGED = 3
    NO_STEP = 4
    CONSTANT = 5
    INTERRUPTED = 6
    ERROR = 7
    RUNNING = 8
    STAYED = 9
    UNCONFIRMED = 10
    CALLBACK = 99


SUCCESSES = (Status.BUDGET, Status.MAXITER)
MESSAGES = {
    Status.BUDGET: "The budget is spent.",
    Status.MAXITER: "Reached maxiter.",
    Status.NOT_FINITE: "The objective is mostly NaN or infinite at x; check it, or add bounds.",
    Status.DIVERGED: "The iterates overflowed; lower the step, or use a method that clips.",
    Status.NO_STEP: "The budget is too small for one iteration; raise it.",
    Status.CONSTANT: "The objective had the same value at every point tried; start elsewhere.",
    Status.INTERRUPTED: "Interrupted; x is the estimate so far.",
    Status.ERROR: "Ended by an exception; x is the estimate so far.",
    Status.RUNNING: "Not finished; x is the estimate so far.",
    Status.STAYED: "Nothing measurably better than x0 was found, so x0 is returned.",
    Status.UNCONFIRMED: "Noise hides whether x is better than x0; raise the budget.",
    Status.CALLBACK: "Stopped by the callback.",
}
