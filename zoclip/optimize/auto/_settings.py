"""Every constant that was chosen for `auto`. Those of published formulas stay in the formulas.

A *pair* is two evaluations, and a share of the budget is a share of the run's pairs. The *noise* is
the median difference within a close pair, and a *z* is a threshold in standard deviations.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on the development problems of the benchmark."""

    # Scaling. Lengths are natural logarithms of multiples of the guess.

    # The variance of log |x0| that is put down to chance, and not to unlike units.
    chance_variance: float = 2.5
    # Scaling stops at this share of the budget, or after this many pairs for the common unit.
    scaling_share: float = 1 / 3
    scaling_pairs: int = 500
    # The share of the budget after which it gives up on a plateau.
    plateau_share: float = 0.5
    # The probes of a round, and how many of them share one close pair.
    round_probes: int = 6
    group_probes: int = 3
    # The fewest of the latest close pairs that give the value at x0.
    baseline_pairs: int = 4
    # A probe is bent if its rise exceeds this share of its slope, for shared and unshared noise.
    shared_bend: float = 0.06
    unshared_bend: float = 0.2
    # The unit in multiples of the length at which probes begin to bend. It is short if f is made of
    # planes, because a descent that starts too far out on a hinge loss does not come back.
    shared_unit: float = 16.0
    unshared_unit: float = 2.5
    kinked_unit: float = 0.5
    # How many of the probes nearest to that length describe f there.
    nearest_probes: int = 8
    # This many probes check a length, from this much beyond it.
    checks: int = 3
    check_beyond: float = 2.5
    # A length above the guess must change the value this many times more than shorter ones do.
    growth: float = 4.0
    # f levels off if the checks rise by less than these multiples of the rise and of the noise.
    level_growth: float = 6.0
    level_noises: float = 100.0
    # The unit is then this quantile of the length, because noise hides many of the bends.
    level_quantile: float = 0.25
    # The lines along which f is searched for dents.
    dent_lines: int = 3
    # A probe has crossed a stair if it is this many times steeper than those that saw a plane.
    stair: float = 20.0
    # A change is felt above the first multiple of the noise, and is plain above the second.
    felt: float = 1.5
    plain: float = 3.0
    # The chances that a probe is judged too long when it is far too short, and far too long.
    # Shared noise never fakes a bend, but it can hide one under a steep slope.
    shared_chances: tuple[float, float] = (0.05, 0.7)
    unshared_chances: tuple[float, float] = (0.12, 0.8)
    # How fast the one chance turns into the other, per unit of length.
    verdict_slope: float = 2.5
    # The prior of the common unit is Student's law with this scale and half a degree of freedom.
    prior_scale: float = 1.7
    # A variable's own unit is most often the common one. This is the weight of each longer one.
    own_prior_floor: float = 0.01
    # A bisection ends when the lengths that are left, but for `doubt` on each side, span this much.
    bracket: float = 3.0
    own_bracket: float = 4.0
    # The doubt is at most the first number. A larger budget buys less: the second over its pairs.
    most_doubt: float = 0.1
    doubt_pairs: float = 30.0
    # A bisection gives up after this many probes that changed the value.
    most_probes: int = 50
    own_rounds: int = 20
    # A probe is at most this much longer than any before it, because far values may overflow.
    leap: float = 5.0
    # Variables get their own units if there are this many pairs for each,
    pairs_per_variable: float = 25
    # and if that is at least this much longer than the common unit, since a search can learn less.
    least_own: float = 2.0

    # All searches.

    # A close pair's distance from the centre, as a share of a probe's.
    closeness: float = 1e-4
    # No variable's spread exceeds this multiple of its width or, if that is more, this multiple of
    # the distance that it has come.
    reach: float = 6.0
    travel_reach: float = 1.0
    # If f levels off, both multiples are this number over the root of d.
    level_reach: float = 1.5
    # Nor does a spread exceed this share of the distance between the variable's bounds.
    box_share: float = 0.25
    # Noise widens a cloud only to this share of those limits, so that its shape can still change.
    mean_reach: float = 0.5
    # Above this dimension only the axes are scaled, since a matrix costs more than a run can learn.
    largest_matrix: int = 200
    # A search has converged when its spread is this share of its first width.
    least_spread: float = 1e-13
    # The share of its spread with which a search hands its cloud to the next.
    handover: float = 0.8

    # Evolution.

    # Evolution and regression need at most this dimension, and this many pairs per coefficient.
    largest_model: int = 20
    pairs_per_coefficient: float = 4
    # The share of the budget for the first evolution, under unshared and under shared noise,
    unshared_evolution: float = 0.12
    shared_evolution: float = 0.4
    # and the share of what is left for each later one.
    restart_share: float = 0.7
    # Under shared noise it runs only if more than this share of the probes showed f to be concave.
    dent_share: float = 0.1
    # The population is as large as leaves this many generations per variable,
    generations: float = 6
    # or this many if evolution is to take the whole budget, and has at most this many pairs each.
    long_generations: float = 12
    most_parents: int = 10
    # The share of a generation that the centre moves towards.
    elite: float = 0.4
    # A point that lies one spread outside the bounds falls behind this share of its generation.
    excursion_cost: float = 1.0
    # The first spread, as a share of the first width.
    first_spread: float = 0.3
    # The first width in multiples of the guess, if scaling has found no unit.
    blind_width: float = 2.5
    # Bounds nearer than this many widths set the spread, to this share of the way to the far one.
    near_bounds: float = 50
    bound_spread: float = 0.4
    # Each restart is this much wider than the one before, in a cycle of this many widths.
    widening: float = 3.0
    widths: int = 4
    # Generations in a row whose better half ties, after which the population is on a plateau.
    tied_generations: int = 8
    # A value fails if it exceeds that at x0 by this multiple of the noise, and of the best gain.
    penalty: float = 300.0
    # Evolution goes on while more than this share of its points fail, over so many generations.
    failing_share: float = 0.1
    failing_memory: int = 8
    # The noise is wild while the values have fallen by less than this multiple of the noise at x0,
    wild_fall: float = 5.0
    # and the quantiles that follow lie this many times farther apart at the top than at the bottom.
    wild_skew: float = 2.7
    skew_quantiles: tuple[float, float, float, float] = (0.05, 0.25, 0.5, 0.8)

    # Descent.

    # A batch has this many probes, plus the second number times the root of d,
    least_batch: float = 2.5
    batch_per_root_d: float = 2.3
    # but is small enough to leave this many steps. Later it grows like the root of the pairs used.
    least_steps: int = 20
    batch_growth: float = 0.4
    # Probes for each close pair, and how many of the latest close pairs measure the noise.
    probes_per_close_pair: int = 15
    noise_window: int = 15
    # The noise is at most this multiple of their lower quartile, so that rare spikes do not count.
    quartile_noise: float = 5.0
    # The first step in units, and the first radius in units times the fourth root of d.
    first_step: float = 0.9
    first_radius: float = 1.7
    # Points turn back within this share of a variable's first spread from a bound.
    margin: float = 0.25
    # Near a bound, a variable's spread is cut to this share of its distance from there.
    clearance: float = 0.5
    # After an evolution, the radius under shared noise keeps this share, so as to smooth the dents.
    dent_radius: float = 0.3
    # The clipping level in median differences, and how often it can double under shared noise.
    clip_level: float = 1.7
    doublings: int = 12
    # It rises past outliers whose bias has the first z, and stays while that has the second.
    bias_z: float = 2.5
    lasting_bias_z: float = 1.0
    # Under unshared noise, a difference or a rise loses weight beyond this many medians.
    outlier: float = 5.0
    # Running means forget after about this many batches, and sums of evidence start as if this
    # many pairs had been seen.
    memory: int = 20
    prior_pairs: int = 30
    # The logarithm of the step length changes by this multiple of the steps' agreement, per step
    # that is remembered, and within these limits.
    step_rate: float = 5.0
    step_change: tuple[float, float] = (-0.5, 0.3)
    # The fewest steps that are remembered, and their number in multiples of the steps that it would
    # take to reach the minimum of a quadratic.
    least_path: float = 3.0
    newton_paths: float = 2.8
    # The weight of the latest batch in the running estimate of that number.
    newton_rate: float = 0.3
    # A step that is this many times longer than such a quadratic calls for is cut back.
    overshoot: float = 2.0
    # Early steps shrink unless they agree by this much. That fades over this many steps.
    lean: float = 0.2
    lean_steps: float = 50
    # The radius widens until differences are this multiple of the noise,
    signal: float = 6.0
    # by this factor in a step.
    radius_change: float = 1.35
    # Of a widened radius, one batch in this many checks a radius that is shorter by this factor.
    check_every: int = 5
    narrowing: float = 3.0
    # The rate at which the shape is learnt, and the multiple of the median excess rise at which an
    # excess is clipped.
    shape_rate: float = 0.5
    excess_clip: float = 3.0
    # Noise in the rises slows that learning by these factors, for shared and unshared noise.
    shared_shape_noise: float = 2.0
    unshared_shape_noise: float = 0.8
    # The descent has converged after this many probes in a row whose two values tie.
    tied_probes: int = 120
    # It has stalled when noise has widened its radius to this many steps.
    stalled_radius: float = 6.0
    # It goes on all the same if the noise is below this share of that at x0, and so falls with f.
    fallen_noise: float = 0.1

    # Regression. Distances are in spreads of the cloud, per variable.

    # A batch has as many pairs as this share of the coefficients, or of the pairs that have fitted.
    coefficient_share: float = 0.3
    fitted_share: float = 0.1
    # One pair in this many is a close pair, and the others lie between these distances.
    close_every: int = 8
    distances: tuple[float, float] = (0.4, 1.2)
    # The fit takes pairs up to this distance, and at least this many for each coefficient,
    window: float = 1.4
    least_pairs: float = 0.75
    # from the latest this many pairs.
    archive: int = 10_000
    # Rounds of reweighting, and the precision of the prior that a coefficient is 0.
    reweightings: int = 5
    prior_precision: float = 0.01
    # A curvature counts as at least this many of its standard errors, times the root of d.
    curvature_floor: float = 2.0
    # Along an axis with less curvature than that, a step needs a slope with this z.
    slope_z: float = 2.0
    # The longest step.
    trust: float = 1.0
    # The cloud's axes follow this power of the curvature. They, and its size, change by at most
    # this factor in a step.
    curvature_power: float = 0.25
    cloud_change: float = 1.4
    # Near a bound, a spread is cut to the distance from there, or to this share of its reach.
    spread_at_bound: float = 0.002
    # The quadratic fits if its differences err by at most this multiple of the noise,
    misfit: float = 2.8
    # if it explains this share of the probes' rise, and if no cubic term has this z.
    explained_rise: float = 0.35
    cubic_z: float = 2.5
    # A cloud that does not fit shrinks, but not below this multiple of the step.
    spread_per_step: float = 1.5
    # Each cubic term that is found at a step shorter than this slows the cloud's later growth.
    settled_step: float = 0.15
    # A step is taken back if it ends above the batch before by this multiple of its scatter.
    setback: float = 10.0

    # Comparison.

    # The share of the budget and the most pairs that are kept for it, before and after some answer
    # has clearly beaten x0, and the fewest pairs.
    unproven_reserve: tuple[float, int] = (0.08, 300)
    proven_reserve: tuple[float, int] = (0.02, 200)
    least_reserve: int = 9
    # In a short run, those fewest pairs are cut to this share of the budget.
    largest_reserve_share: float = 0.16
    # A search's answer becomes a candidate this many times in a run.
    milestones: int = 8
    # The most candidates in a comparison. The oldest are left out.
    most_candidates: int = 12
    # The most pairs for each candidate in the first round, and the first pairs of a duel.
    screening_pairs: int = 4
    duel_pairs: int = 7
    # One point clearly beats another at the first z, and beats it measurably at the second.
    clear_z: float = 2.1
    measurable_z: float = 1.3
    # The answer is kept unless its z against x0 is below this. Only shared noise biases a search.
    shared_least_z: float = 0.7
    unshared_least_z: float = -0.7
    # Under shared noise a duel clips its gains at this multiple of their median, to see their mean.
    shared_duel_level: float = 3.0
    # The tails are heavy if a descent has seen a difference of this multiple of the median.
    heavy_tail: float = 10.0
    # The gains are skewed if their far losses outnumber their far wins with this z.
    skew_z: float = 0.7
    # Their mean must then exceed a multiple of the difference between their two tails at this
    # quantile, over a power of the pairs. The power is that of a mean's error at tail index 1.6.
    tail: float = 0.1
    skew_allowance: float = 4.3
    skew_decay: float = 0.375
    # With this many pairs, a duel under heavy tails can end if the gains vary by less than their
    # median. Otherwise it takes more pairs than this, and half of those that it is allowed.
    skew_pairs: int = 28
    # A variable may have run off if it has come this many first widths. It has if going as far
    # again changes the value by less than plain noise and this share of the gain.
    far: float = 5.0
    negligible: float = 1e-6
