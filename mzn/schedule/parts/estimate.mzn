% The estimate of section 2.3: the work cost, plus a disruption cost between B^LB and B^UB.
% A formulation supplies blocking_terms, which add up to B^LB: in the report, the x^{b,m}_t.

include "work.mzn";

bool: blocking_counts = disruption_cost * zeta > 0;

% The largest value that one task, or the fixed restrictions, put on any link.
function int: task_peak(I: i, T: t) = max([0] ++ [weighted(blocking[i, l], l, t) | l in links_of[i]]);
set of L: RESTRICTED = {l | l in L where fixed_row[l] > 0};
array[T] of int: fixed_peak = [max([0] ++ [weighted(fixed(l, t), l, t) | l in RESTRICTED]) | t in T];

% The conservative form of (10), where the blockings of one link add up.
function var int: link_total(L: l, T: t) =
  weighted(fixed(l, t), l, t) + sum(i in blockers[l] intersect may_run[t])(weighted(blocking[i, l], l, t) * y(i, t));
function set of L: links_at(T: t) = array_union([links_of[i] | i in may_run[t]]);
array[T] of int: highest_peak = [max([fixed_peak[t]] ++
  if overlap_sums
  then [weighted(fixed(l, t), l, t) + sum(i in blockers[l] intersect may_run[t])(weighted(blocking[i, l], l, t))
       | l in links_at(t)]
  else [task_peak(i, t) | i in may_run[t]] endif) | t in T];

% (11). An injected bound may lift B^LB above the sum.
int: least_B_LB = whole(blocking_bound * blocking_scale);
var 0..max(sum(highest_peak), least_B_LB): B_LB;
constraint if least_B_LB > 0 then B_LB >= sum(blocking_terms) /\ B_LB >= if_all_done(least_B_LB) else B_LB = sum(blocking_terms) endif;

% (12). Without weights, a task adds the same wherever it runs.
function var int: B_UB() =
    sum(l in RESTRICTED, t in T)(weighted(fixed(l, t), l, t))
  + sum(i in I, l in links_of[i])(
      if weight_row[l] = 0 then eta[i] * weighted(blocking[i, l], l, 1) * (1 - s[project[i]])
      else sum(t in SPAN[i])(weighted(blocking[i, l], l, t) * y(i, t)) endif);

var int: estimate = work_units()
  + cost_units(disruption_cost * zeta / blocking_scale) * B_LB
  + cost_units(disruption_cost * (1 - zeta) / blocking_scale) * B_UB();

output ["estimate " ++ show_float(0, 4, estimate / cost_scale) ++ "\n" ++ schedule_text(fix(start))];
