% The master problem of `plan --method bilevel`: the upper level, with what the lower level has taught it.
% Its optimum is a lower bound on the true cost, and meets it once the cuts suffice.
%
%   minizinc --solver <a MIP solver> master.mzn schedule.dzn cuts.dzn

include "../schedule/parts/step_variables.mzn";
include "../schedule/parts/period_resources.mzn";
include "traffic_cuts.mzn";

solve :: known_schedule() minimize planned_cost;
