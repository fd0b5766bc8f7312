% The master problem of Appendix A: set partitioning over whole project schedules, the columns.
% Resources, rules and traffic tie the projects together as in master.mzn.
%
%   minizinc --solver <a MIP solver> columns.mzn schedule.dzn cuts.dzn columns.dzn

include "../schedule/parts/tight_windows.mzn";
include "../schedule/parts/period_resources.mzn";
include "traffic_cuts.mzn";

int: columns;
array[1..columns] of U: column_project;
array[1..columns] of int: column_first;         % where its tasks' starts begin in column_start
array[int] of T: column_start;
bool: pricing;                                  % opens the probes below

% Task i's start t is number offset[i] + t.
array[I] of int: offset = [sum(j in 1..i - 1)(card(START[j])) - earliest[i] + 1 | i in I];
set of int: STARTS = 1..sum(i in I)(card(START[i]));

array[1..columns] of var 0..1: chosen;          % y_uv

% A probe stands for one entry of a column that is yet to be made. The caller holds it at 0 and reads its
% reduced cost, which is the dual price of that entry. A new column is the sum of its entries' probes.
array[U] of var 0..bool2int(pricing): project_probe :: add_to_output;

% The caller does not know START, so there is a probe for each period of each task's window.
array[I] of int: window_length = [max(0, window_last[i] - window_first[i] + 1) | i in I];
array[I] of int: probe_offset = [sum(j in 1..i - 1)(window_length[j]) - window_first[i] + 1 | i in I];
array[1..if pricing then sum(window_length) else 0 endif] of var 0..1: start_probe :: add_to_output;
function var int: probe(I: i, T: t) = if pricing then start_probe[probe_offset[i] + t] else 0 endif;

% Also held at 0. It keeps the rows that new columns will need. Without it, the compiler would fix at 1 the
% probe of a project that must be done, and merge a start's probe with the variables that cuts are put on.
array[U] of var 0..bool2int(pricing): stand_in :: add_to_output;

% Exactly one schedule is chosen for each project, or it is not done.
constraint forall(u in U where fits[u])(
  sum(v in 1..columns where column_project[v] = u)(chosen[v]) + project_probe[u] + stand_in[u] + s[u] = 1
);

array[STARTS] of var 0..1: starting;
constraint forall(i in I)(let {
  array[int] of int: own = [v | v in 1..columns where column_project[v] = project[i]];
  int: w = i - min(W[project[i]]);
} in forall(t in START[i])(
  z(i, t) = sum(v in own where column_start[column_first[v] + w] = t)(chosen[v]) + probe(i, t)
            + stand_in[project[i]]
));

function var int: z(int: i, int: t) = if t in START[i] then starting[offset[i] + t] else 0 endif;
function var int: starts_in(int: i, int: lo, int: hi) = sum(t in (lo..hi) intersect START[i])(z(i, t));
function var int: start_time(int: i) = start[i];
function array[int] of var int: decisions(int: i) = [start[i]];
function array[int] of int: decided(int: i, int: time) = [time];

array[I] of var 0..periods: start :: add_to_output;
constraint forall(i in I)(start[i] = sum(t in START[i])(t * z(i, t)));

solve minimize planned_cost;
