% The upper level as the report's section 2.3 writes it: faithful and untuned, as a baseline for speed.
% Equations (9), (11) and (12) are in parts/work.mzn and parts/estimate.mzn.
%
%   minizinc --solver <a MIP solver> report.mzn schedule.dzn switches.dzn

include "parts/estimate.mzn";

bool: min_rest_constraints;                     % (6)
bool: max_rest_constraints;                     % (7)
bool: event_separation;                         % (14) and (15). The report's experiments use these alone.
constraint assert(event_separation \/ (min_rest_constraints /\ max_rest_constraints),
                  "without event_separation, both rest constraints are needed");

constraint assert(forall(is_plain), "the report's formulation has no shifts, and no tasks cut by the horizon");

% T_uw. The report's (3) lets a task run on past the end of it, so late starts are closed below.
array[I] of set of int: SPAN = [max(1, window_first[i])..min(periods, window_last[i]) | i in I];
array[I] of set of int: START = open_starts;

array[I, T] of var 0..1: running;               % y_uwt
array[I, T] of var 0..1: starting;              % z_uwt
array[I] of var 0..periods: start :: add_to_output;     % e_uw
array[T] of var 0..max(highest_peak): x_bm;
array[T] of var int: blocking_terms = x_bm;

function var int: y(int: i, int: t) = if t in T then running[i, t] else 0 endif;
function var int: z(int: i, int: t) = if t in T then starting[i, t] else 0 endif;
function var int: starts_in(int: i, int: lo, int: hi) = sum(t in lo..hi)(z(i, t));
function var int: start_time(int: i) = start[i];
function array[int] of var int: decisions(int: i) = [start[i]];
function array[int] of int: decided(int: i, int: time) = [time];

constraint forall(i in I, t in T where not (t in START[i]))(z(i, t) = 0);

% (1) Each task is scheduled once, unless its project is cancelled.
constraint forall(i in I)(sum(t in SPAN[i])(z(i, t)) = 1 - s[project[i]]);

% (2) Ongoing work is linked to starts.
constraint forall(i in I, t in SPAN[i])(z(i, t) >= y(i, t) - y(i, t - 1));

% (3) The length of each task.
constraint forall(i in I, t in T)(sum(n in 1..min(eta[i], t))(z(i, t - n + 1)) = y(i, t));

% (4) No overlapping tasks within a project.
constraint forall(u in U, t in T)(sum(i in W[u])(y(i, t)) <= 1);

% (5) The order of tasks within a project.
constraint forall(u in U, i, later in W[u] where i < later, t in T)(sum(j in 1..t)(z(i, j) - z(later, j)) >= 0);

% (6) The minimum rest.
constraint if min_rest_constraints then forall(i in NOT_LAST, t in T)(
  sum(n in 1..min(gamma[i], periods - t))(z(i + 1, t + n)) <= sum(j in 1..t)(z(i, j)) - y(i, t)
) endif;

% (7) The maximum rest.
constraint if max_rest_constraints then forall(i in NOT_LAST, t in T)(
  sum(n in 1..min(theta[i], periods - t))(z(i + 1, t + n)) >= sum(j in 1..t)(z(i, j) - z(i + 1, j)) - y(i, t)
) endif;

% (8) Resource use.
constraint forall(k in K, t in T)(sum(i in I)(g[i, k] * y(i, t)) <= q[k]);

% (10) The largest blocking value of each period.
constraint forall(t in T)(
  fixed_peak[t] <= x_bm[t] /\
  forall(l in PILES)(
    if l in ADDING then pile_total(l, t) <= x_bm[t]
    else forall(u in U)(sum(i in W[u])(weighted(blocking[i, l], l, t) * y(i, t)) <= x_bm[t]) endif)
);

% (13) Event times. They are how the schedule is read out, so they are there even without (14) and (15).
constraint forall(i in I)(start[i] = sum(t in T)(t * z(i, t)));

% (14), (15) The separation of tasks.
constraint if event_separation then forall(i in NOT_LAST)(
     start[i + 1] - start[i] >= (1 - s[project[i]]) * (eta[i] + gamma[i])
  /\ start[i + 1] - start[i] <= (1 - s[project[i]]) * (eta[i] + theta[i])
) endif;

solve minimize estimate;
