% The master problem of `plan --method bilevel`: the upper level, with what the lower level has taught it.
% Its optimum is a lower bound on the true cost, and meets it once the cuts suffice.
%
%   minizinc --solver <a MIP solver> master.mzn schedule.dzn cuts.dzn

include "../schedule/parts/step_variables.mzn";
include "../schedule/parts/period_resources.mzn";
include "traffic_cuts.mzn";

% What each step stands for, so that a caller who keeps the compiled model can hold tasks in place.
array[I] of var int: first_step :: add_to_output;
array[I] of var int: step_count :: add_to_output;
constraint forall(i in I)(first_step[i] = earliest[i] /\ step_count[i] = steps[i]);

solve :: known_schedule() minimize planned_cost;
