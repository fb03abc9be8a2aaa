"""Minimize your own noisy function: in one call, through SciPy, or by ask and tell."""

from zoclip._compat import old_paths as _old_paths
from zoclip.optimize._interface._minimize import minimize, scipy_method
from zoclip.optimize._interface._optimizer import Optimizer

__all__ = ["Optimizer", "minimize", "scipy_method"]

_old_paths.install()
