% The upper level with one start time per task and `cumulative`, as the report's section 2.3 suggests.
% Its size hardly depends on the horizon, and it suits constraint solvers.
%
%   minizinc --solver gecode starts.mzn schedule.dzn

include "cumulative.mzn";
include "parts/tight_windows.mzn";
include "parts/blocking_levels.mzn";
include "parts/blocking_shadows.mzn";
include "parts/symmetry.mzn";

% The tasks of a cancelled project wait at their earliest start, and use nothing.
array[I] of var T: start :: add_to_output;
constraint forall(i in I)(
  if fits[project[i]] then start[i] in START[i] /\ (s[project[i]] = 1 -> start[i] = earliest[i])
  else start[i] = 1 endif
);
constraint forall(i in I where card(barred[i]) > 0)(s[project[i]] = 0 -> start[i] in open_starts[i]);

function var int: z(int: i, int: t) = bool2int(s[project[i]] = 0 /\ start[i] = t);
function var int: starts_in(int: i, int: lo, int: hi) = bool2int(s[project[i]] = 0 /\ start[i] <= hi /\ start[i] >= lo);
function var int: start_time(int: i) = start[i];
function array[int] of var int: decisions(int: i) = [start[i]];
function array[int] of int: decided(int: i, int: time) = [if time > 0 then time else lb(start[i]) endif];

% (14), (15) Order and rest.
constraint forall(i in NOT_LAST where fits[project[i]])(
  if forall(j in W[project[i]])(is_plain[j]) then
    start[i + 1] - start[i] >= eta[i] + gamma[i] /\ start[i + 1] - start[i] <= eta[i] + theta[i]
  else
    let { var int: ended = [end_of(i, t) | t in START[i]][start[i] - earliest[i] + 1] } in
    s[project[i]] = 0 -> start[i + 1] + overhang[i + 1] - ended - 1 in gamma[i]..theta[i]
  endif
);

% (8) Resource use. A peak that costs nothing may as well stand at its limit.
constraint forall(k in K)(
  let { array[int] of I: task = [i | i in users[k] where fits[project[i]]] } in
  forall(i in task where g[i, k] > Q[k])(s[project[i]] = 1) /\
  if resource_cost[k] = 0 then q[k] = Q[k] endif /\
  if length(task) = 0 \/ not matters(k) then true
  elseif exists(i in task)(not is_plain[i]) then within_peak(k)
  else
    cumulative([start[i] | i in task], [eta[i] | i in task], [g[i, k] * (1 - s[project[i]]) | i in task], q[k])
  endif
);

array[int] of var int: blocking_terms =
  if not blocking_counts then [] elseif shadows_apply then unshaded_blockings() else [x_bm(t) | t in T] endif;

solve :: known_schedule()
      :: seq_search([int_search(s ++ q, input_order, indomain_min), int_search(start, dom_w_deg, indomain_min)])
      minimize estimate;
