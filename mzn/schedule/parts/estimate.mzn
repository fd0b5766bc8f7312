% The estimate of section 2.3: the work cost, plus a disruption cost between B^LB and B^UB.
% A formulation supplies blocking_terms, which add up to B^LB: in the report, the x^{b,m}_t.

include "work.mzn";

bool: blocking_counts = disruption_cost * zeta > 0;

% The largest value that one task, or the fixed restrictions, put on any link.
function int: task_peak(I: i, T: t) = max([0] ++ [weighted(blocking[i, l], l, t) | l in links_of[i]]);
set of L: RESTRICTED = {l | l in L where fixed_row[l] > 0};
array[T] of int: fixed_peak = [
  max([0] ++ [sum(other in PILE[l])(weighted(fixed(other, t), other, t)) | l in RESTRICTED]) | t in T];

% The conservative form of (10), where the blockings of a pile add up.
function var int: pile_total(L: p, T: t) = sum(l in PILE[p])(
  let { array[int] of I: task = set2array(blockers[l] intersect may_run[t]) } in
  loss(l, weighted(fixed(l, t), l, t), task, [weighted(blocking[i, l], l, t) | i in task], [y(i, t) | i in task]));
array[I] of set of L: adding_piles = [{min(PILE[l]) | l in links_of[i]} intersect ADDING | i in I];
function set of L: adding_at(T: t) = array_union([adding_piles[i] | i in may_run[t]]);
array[T] of int: highest_peak = [max([fixed_peak[t]] ++ [task_peak(i, t) | i in may_run[t]] ++ [
  sum(l in PILE[p])(weighted(fixed(l, t), l, t) + sum(i in blockers[l] intersect may_run[t])(weighted(blocking[i, l], l, t)))
  | p in adding_at(t)]) | t in T];

% (11). An injected bound may lift B^LB above the sum.
int: least_B_LB = whole(blocking_bound * blocking_scale);
var 0..max(sum(highest_peak), least_B_LB): B_LB;
constraint if least_B_LB > 0 then B_LB >= sum(blocking_terms) /\ B_LB >= if_all_done(least_B_LB) else B_LB = sum(blocking_terms) endif;

% (12). Without weights, a plain task adds the same wherever it runs.
array[I, L] of float: counted = if occurs(sides) then array2d(I, L, fix(counted_blocking)) else blocking endif;
function var int: B_UB() =
    if occurs(fixed_total) then whole(deopt(fixed_total) * blocking_scale)
    else sum(l in RESTRICTED, t in T)(weighted(fixed(l, t), l, t)) endif
  + sum(i in I)(
      let { set of L: by_time = {l | l in links_of[i] where weight_row[l] > 0 \/ not is_plain[i]} } in
      sum(l in links_of[i] diff by_time)(eta[i] * weighted(counted[i, l], l, 1)) * (1 - s[project[i]])
      + sum(t in SPAN[i] where card(by_time) > 0)(sum(l in by_time)(weighted(counted[i, l], l, t)) * y(i, t)));

var int: estimate = work_units()
  + cost_units(disruption_cost * zeta / blocking_scale) * B_LB
  + cost_units(disruption_cost * (1 - zeta) / blocking_scale) * B_UB();

output ["estimate " ++ show_float(0, 4, estimate / cost_scale) ++ "\n" ++ schedule_text(fix(start))];
