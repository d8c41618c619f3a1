"""Every tolerance of the method, and its reason. Lengths are in standard deviations of the portfolio."""

# The certificate.
TOLERANCE = 1e-8  # of each test: about the square root of a double's precision
COARSE_MULTIPLIERS = 1e4  # multipliers that sum to this round as coarsely as TOLERANCE, which then grows with them
OUT_OF_REACH = 1e3  # limits that no point within this distance can meet are infeasible

# Ties.
JITTER = 1e-10  # each row is loosened by a different amount of this order, so that no two ever tie
LIMIT_JITTER = 5e-12  # finer, since a sliver of a volatile asset is much risk in a calm portfolio
CALM = 1e-2  # a portfolio with less than this share of the wildest asset's risk has LIMIT_JITTER cut in proportion
FINEST = 2e-3  # the deepest such cut: the weights' own rounding is not far below
LARGEST_POLISH = 1e-7  # a larger final move would be more than the removal of jitter
TOUCHING = 1e-9  # a given start lies on the rows that are this near: a few jitters

# Limits.
LIMIT_PRICE = 1e7  # the exact penalty on a broken limit: far above any limit's multiplier
WORTH_CROSSING = 1e-9  # a term changes sign for no smaller gain, or rounding could flip it back and forth

# The active set and the line search.
SMALLEST_PIVOT = 1e-11  # below this a row depends on those already active
FLAT = 1e-11  # a slope or a rate this small, for a unit step, is rounding
WORTH_RELEASING = 1e-10  # the least fall in L, for a unit step, for which a row is released
STEEP = 1e3  # a longer gradient, as while a limit is broken, coarsens FLAT and WORTH_RELEASING in proportion
FAR = 1e7  # a step this long shows that the problem is unbounded

# The balance of the two bounds.
LEAST_CURVATURE = 1e-10  # the least weight of the first bound, so that H can always be factored
BALANCED = 1e-10  # |ψ| at which θ is found
LAST_STEP = 2e-5  # a Newton step this short leaves an error of its square, and needs no check
LARGEST_TAU = 1e13  # beyond this the cost is flat on the face, and its multipliers are as good as zero
THINNEST_BALL = 1e-24  # of radius squared: a bound at the least variance keeps a ball that can be divided by

# Floating point.
PRECISION = 1e-15  # a share of a number that rounding can hide: the least pivot, and the least step in θ
NEARLY_ZERO = 1e-300  # stands for zero where it would be divided by, or its sign is needed
