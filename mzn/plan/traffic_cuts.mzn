% What the upper level knows of the lower: each day's extra traffic cost F_d, bounded from below by cuts.
%
% F_d is convex in the capacity taken away. So the capacity prices (the report's lambda_lt) of any routed
% day give a plane that lies under F_d on every day with the same demand.

include "../schedule/parts/work.mzn";

int: days;
set of int: D = 1..days;
array[D] of T: day_first_period;                % a day's work periods are its slots, counted from 0

int: cuts;
array[1..cuts] of float: cut_constant;
array[1..cuts] of set of D: cut_days;
array[1..cuts] of set of int: cut_terms;
array[int] of L: term_link;
array[int] of int: term_slot;
array[int] of float: term_price;

% An entry is what one task alone would cost a day, if it starts in one of the given periods.
array[int] of D: floor_day;
array[int] of set of int: floor_entries;        % of tasks that never share a day
array[int] of I: entry_task;
array[int] of set of int: entry_starts;
array[int] of float: entry_cost;

% The trains per hour taken from link l in period t. Remaining capacity never falls below 0.
array[L, T] of var float: blocked :: add_to_output = array2d(L, T, [taken(l, t) | l in L, t in T]);

function var float: taken(L: l, T: t) = let {
  set of I: here = blockers[l] intersect may_run[t];
  float: least = min(nominal[l], fixed(l, t));
} in if card(here) = 0 then least else let {
  array[int] of float: amount = sort([least] ++ [max(least, min(nominal[l], blocking[i, l])) | i in here]);
  array[int] of float: level = [amount[n] | n in index_set(amount) where n = 1 \/ amount[max(1, n - 1)] < amount[n]];
  float: total = fixed(l, t) + sum(u in {project[i] | i in here})(max(i in here intersect W[u])(blocking[i, l]));
  var least..nominal[l]: x;

  % The largest blocking counts: a level is reached when a task of at least that size runs.
  array[2..length(level)] of var 0.0..1.0: reached;
  constraint forall(n in 2..length(level), u in {project[i] | i in here})(
    reached[n] >= sum(i in here intersect W[u] where blocking[i, l] >= level[n])(y(i, t)));
  constraint x >= least + sum(n in 2..length(level))((level[n] - level[n - 1]) * reached[n]);

  % Or blockings add up. Clipping their sum at the capacity is not convex, so it takes a binary.
  constraint if overlap_sums then let {
    var 0..bool2int(total > nominal[l]): is_closed;
  } in x >= nominal[l] * is_closed
       /\ x >= fixed(l, t) + sum(i in here)(blocking[i, l] * y(i, t)) - (total - nominal[l]) * is_closed endif;
} in x endif;

array[D] of var float: day_cost :: add_to_output;
constraint forall(d in D)(day_cost[d] >= 0.0);

constraint forall(c in 1..cuts, d in cut_days[c])(
  day_cost[d] >= cut_constant[c] + sum(n in cut_terms[c] where day_first_period[d] + term_slot[n] in T)(
    term_price[n] * blocked[term_link[n], day_first_period[d] + term_slot[n]])
);

% More blocking never makes a day cheaper, so it costs at least what any one of its tasks would alone.
constraint forall(f in index_set(floor_day))(
  day_cost[floor_day[f]] >= sum(n in floor_entries[f])(entry_cost[n] * sum(t in entry_starts[n])(z(entry_task[n], t)))
);

var float: planned_cost = work_cost() + sum(day_cost);

output ["cost with the cuts so far " ++ show_float(0, 4, planned_cost) ++ "\n" ++ schedule_text(fix(start))];
