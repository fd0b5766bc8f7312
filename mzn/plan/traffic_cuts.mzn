% What the upper level knows of the lower: each day's extra traffic cost F_d, bounded from below by cuts.
% With `cycle_days`, a day here is a cycle: the days that are routed together.
%
% F_d is convex in the capacity taken away. So the capacity prices (the report's lambda_lt) of any routed
% day give a plane that lies under F_d on every day with the same demand.

include "losses.mzn";

int: days;
set of int: D = 1..days;
array[D] of var float: day_cost :: add_to_output;
constraint forall(d in D)(day_cost[d] >= 0.0);

int: cuts;
array[1..cuts] of float: cut_constant;
array[1..cuts] of set of D: cut_days;
array[1..cuts] of set of int: cut_terms;
array[int] of float: term_price;

% A term prices one of the windows, or after them one of the slices, of losses.mzn.
array[1..if occurs(windows) then length(term_price) else 0 endif] of var int: term_number;
array[int] of int: loss_priced = fix(term_number);

% Where no windows are given, it prices a link in one of the day's work periods, counted from 0.
array[D] of T: day_first_period;
array[int] of L: term_link;
array[int] of int: term_slot;

function var float: term(int: n, D: d) =
  if occurs(windows) then numbered_loss(loss_priced[n])
  elseif day_first_period[d] + term_slot[n] in T then blocked[term_link[n], day_first_period[d] + term_slot[n]]
  else 0.0 endif;

constraint forall(c in 1..cuts, d in cut_days[c])(
  day_cost[d] >= cut_constant[c] + sum(n in cut_terms[c])(term_price[n] * term(n, d))
);

% More blocking never makes a day cheaper, so it costs at least what any one of its tasks would alone.
% Such a floor is a cut on windows. It may also be given by entries: a task's cost at a set of starts.
array[int] of D: floor_day;
array[int] of set of int: floor_entries;        % of tasks that never share a day
array[int] of I: entry_task;
array[int] of set of int: entry_starts;
array[int] of float: entry_cost;
constraint forall(f in index_set(floor_day))(
  day_cost[floor_day[f]] >= sum(n in floor_entries[f])(entry_cost[n] * sum(t in entry_starts[n])(z(entry_task[n], t)))
);

var float: planned_cost = work_cost() + sum(day_cost);

% The schedule is printed as a table that `renewal-mzn evaluate` reads.
output ["cost with the cuts so far " ++ show_float(0, 4, planned_cost) ++ "\nproject\ttask\tstart\n"] ++ [
  label(project_name, project[i]) ++ "\t" ++ label(task_name, i) ++ "\t\(start[i] + overhang[i])\n"
  | i in I where fix(s[project[i]]) = 0];
