"""Where each search starts, and how wide, given what scaling has found."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._cloud import Cloud
from zoclip.optimize.auto.phases._dents import Dents
from zoclip.optimize.auto.phases._descent import Descent
from zoclip.optimize.auto.phases._evolution import Evolution


def first_search(task: Task, scaling: Dents, x: Array) -> Evolution | Descent:
    """Enter the findings of scaling in the task, and begin to search from x."""
    settings, common, units = task.settings, scaling.common, scaling.units
    task.levels_off = common.levels_off
    if task.policy.values_compare:
        soundings = common.soundings
        task.noise = soundings.noise
        task.level = median(soundings.centres.ravel())
        task.usual_change = max(soundings.noise, soundings.gain) or math.inf

    share = task.policy.evolution_share(
        scaling.is_dented or not common.is_found, task.affords_model
    )
    if not share:
        task.width = units
        return Descent(task, Cloud(x, units / math.sqrt(task.d), settings))
    if not common.is_found:
        wider = settings.blind_width * task.guess
    elif scaling.is_dented and not common.levels_off:
        wider = task.guess
    else:
        wider = common.best_length * task.guess
    task.width = np.maximum(units, wider)
    cloud = _wide_cloud(task, x, np.maximum(units / math.sqrt(task.d), wider))
    return Evolution(task, cloud, share * task.pairs)


def restart(task: Task, x: Array, number: int, affordable: int) -> Evolution:
    """Look around x once more, at another width, after a search has converged there."""
    settings = task.settings
    task.levels_off = False
    width = task.guess * settings.widening ** (number % settings.widths)
    cloud = _wide_cloud(task, x, np.maximum(width, task.width / task.d))
    return Evolution(task, cloud, settings.restart_share * affordable)


def _wide_cloud(task: Task, x: Array, width: Array) -> Cloud:
    """Return an evolution's first cloud. Bounds that are not far off say where to look."""
    settings, box = task.settings, task.box
    is_near = box.width < settings.near_bounds * width
    across = settings.bound_spread * np.maximum(x - box.low, box.high - x)
    spread = np.where(is_near, across, settings.first_spread * width)
    task.width = np.where(is_near, box.width, np.maximum(task.width, spread * math.sqrt(task.d)))
    return Cloud(x, spread, settings)
