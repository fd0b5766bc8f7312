% What all formulations share: cancelling, resource peaks, the work cost and the injected resource bounds.
%
% A formulation supplies
%   START[i], SPAN[i]   the periods in which task i might start, and might run
%   z(i, t), y(i, t)    whether it starts, and whether it runs, in period t
%   starts_in(i, a, b)  whether it starts in a..b; tight_windows.mzn makes START, SPAN and y from this
%   start_time(i)       its first period, if its project is done

include "data.mzn";
include "rules.mzn";

array[U] of var 0..1: s :: add_to_output;       % the project is not done
constraint forall(u in U where must_do[u])(s[u] = 0);

% One way of a choice is done, or the choice is cancelled.
array[C] of bool: is_required = if card(C) > 0 then fix(choice_must_do) else [] endif;
array[C] of var int: choice_cancelled = [
  let { var 0..bool2int(not is_required[c]): none; constraint none + sum(u in CHOICE[c])(1 - s[u]) = 1 } in none
  | c in C];

array[T] of set of I: may_run = [{i | i in I where t in SPAN[i]} | t in T];

% q_k, with (9): the peak use of a resource is limited.
array[K] of var int: q = [let { var 0..Q[k]: peak } in peak | k in K];

predicate within_peak(K: k) = forall(t in T)(sum(i in users[k] intersect may_run[t])(g[i, k] * y(i, t)) <= q[k]);
test matters(K: k) = resource_cost[k] > 0 \/ sum(i in users[k])(g[i, k]) > Q[k];

% x^d: a period is disturbed when any task runs.
set of int: PRICED = if disturbed_period_cost > 0 then T else {} endif;
array[PRICED] of var 0..1: x_d;
constraint forall(t in PRICED)(
  forall(own in by_job(may_run[t]))(sum(i in own)(y(i, t)) <= x_d[t])
  /\ x_d[t] <= sum(i in may_run[t])(y(i, t))
);

% The work cost is the sum of price[n] * bought[n]: cancellations, peaks, starts and disturbed periods.
array[int] of float: price = cancel_cost ++ if card(C) > 0 then fix(choice_cancel_cost) else [] endif
  ++ [resource_cost[k] / need_scale[k] | k in K]
  ++ [start_cost[cost_row[i], t] | i in I where cost_row[i] > 0, t in START[i]] ++ [disturbed_period_cost | t in PRICED];
function array[int] of var int: bought() =
  s ++ choice_cancelled ++ q ++ [z(i, t) | i in I where cost_row[i] > 0, t in START[i]] ++ x_d;

function var float: work_cost() = let { array[int] of var int: x = bought() } in sum(n in index_set(x))(price[n] * x[n]);
function var int: work_units() =
  let { array[int] of var int: x = bought() } in sum(n in index_set(x))(cost_units(price[n]) * x[n]);
function var int: resource_units() = sum(k in K)(cost_units(resource_cost[k] / need_scale[k]) * q[k]);

%------------------------------------------------------------------------------------------------------
% Injected bounds. Cancelling a job can undercut a bound, so `if_all_done` then drops it to 0 or less.

function var int: if_all_done(int: bound) =
  bound * (1 - sum(u in U where card(WAYS[u]) = 1)(s[u]) - sum(choice_cancelled));

constraint simple_resource_bound ->
  forall(u in U, k in K)(q[k] >= (1 - s[u]) * max(i in W[u])(g[i, k]));
constraint forall(k in K where peak_bound[k] > 0)(q[k] >= if_all_done(whole(peak_bound[k] * need_scale[k])));

% Rounded costs may fall short of the exact ones by one unit for each unit of a peak.
int: rounding = sum(k in K where resource_cost[k] / need_scale[k] * cost_scale
                                 > cost_units(resource_cost[k] / need_scale[k]) + 1e-6)(Q[k]);
constraint if resource_cost_bound > 0
           then resource_units() >= if_all_done(max(0, cost_units(resource_cost_bound) - rounding)) endif;

%------------------------------------------------------------------------------------------------------
% The schedule, for people and for the caller

function string: schedule_text(array[int] of int: start) = concat([
  label(project_name, u) ++ ":" ++
  if fix(s[u]) = 1 then if forall(v in WAYS[u])(fix(s[v]) = 1) then " cancelled" else " not chosen" endif
  else concat([" " ++ label(task_name, i) ++ " \(start[i] + overhang[i])-\(end_of(i, start[i]))" | i in W[u]])
  endif ++ "\n"
  | u in U]) ++ concat([
  "peak of " ++ label(resource_name, k) ++ ": \(max([0.0] ++ [
    sum(j in users[k] where fix(s[project[j]]) = 0 /\ t in start[j]..end_of(j, start[j]) /\ t in pattern[j])(need[j, k])
    | i in users[k] where fix(s[project[i]]) = 0,
      t in (start[i]..if is_plain[i] then start[i] else end_of(i, start[i]) endif) intersect pattern[i]]))\n"
  | k in K]);

% The known schedule as a warm start.
array[int] of I: HINTED = [i | i in index_set(warm_start_times)];
function ann: known_schedule() = if length(HINTED) = 0 then empty_annotation else warm_start(
  [s[u] | u in U] ++ [v | i in HINTED, v in decisions(i)],
  [bool2int(warm_start_times[min(W[u])] = 0) | u in U] ++ [v | i in HINTED, v in decided(i, warm_start_times[i])]
) endif;
