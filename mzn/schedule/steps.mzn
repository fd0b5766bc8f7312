% The upper level with step variables: the report's problem, with a far tighter relaxation.
%
%   minizinc --solver <CP-SAT or a MIP solver> steps.mzn schedule.dzn

include "parts/step_variables.mzn";
include "parts/period_resources.mzn";
include "parts/blocking_levels.mzn";
include "parts/symmetry.mzn";

array[int] of var int: blocking_terms = [x_bm(t) | t in T where blocking_counts];

solve :: known_schedule() minimize estimate;
