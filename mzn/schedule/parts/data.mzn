% The data of the upper level, in the notation of the report's sections 2.1 and 2.3.
%
% Tasks are numbered through all projects: the report's pair (u, w) is one index i here.

include "../../labels.mzn";

int: periods;
set of int: T = 1..periods;

% Projects
int: projects;
set of int: U = 1..projects;
array[U] of set of int: W;                      % the project's tasks, a range in their order
array[U] of bool: must_do;
array[U] of float: cancel_cost;                 % c^U
array[int] of string: project_name;

% Tasks
int: tasks;
set of int: I = 1..tasks;
array[I] of int: eta;                           % duration
array[I] of int: gamma;                         % minimum rest before the next task
array[I] of int: theta;                         % maximum rest before the next task
array[I] of int: window_first;                  % T_uw
array[I] of int: window_last;
array[I] of set of int: barred;                 % starts ruled out by bans, pins, allowed start times,
                                                % the frozen past, or a resource that does not serve then
array[I] of int: cost_row;                      % the task's row of start_cost, or 0 if it has none
array[int, int] of float: start_cost;           % by start: work costs, moves, deferral less benefit
array[int] of string: task_name;

% Resources
int: resources;
set of int: K = 1..resources;
array[I, K] of float: need;                     % g_uwk
array[K] of float: available;                   % Q_k
array[K] of float: resource_cost;               % c^K
array[int] of string: resource_name;

% Links: only those that are ever blocked
int: links;
set of int: L = 1..links;
array[I, L] of float: blocking;                 % b_uwl
array[L] of float: nominal;                     % C^nom
bool: overlap_sums;                             % blockings of one link add up; otherwise the largest counts
array[L] of int: fixed_row;                     % the link's rows of by_period, or 0 where it has none:
array[L] of int: weight_row;                    % fixed restrictions, blocking weights,
array[L] of int: room_row;                      % and C^nom - C_lt, with -1 for no reserve
array[int, int] of float: by_period;

% Rules
array[int, int] of L: apart;                    % pairs of links that are never blocked together
array[int, int] of U: follows;                  % pairs of projects: the second follows the first
array[int] of set of int: budget_periods;
array[int] of float: budget;
array[I] of float: spend_rate;                  % per period worked

% Costs
float: disruption_cost;                         % c^disr
float: zeta;
float: disturbed_period_cost;

% Lower bounds to inject (section 3). All but the simple one hold for schedules that cancel nothing.
bool: simple_resource_bound;
float: blocking_bound;                          % on B^LB
array[K] of float: peak_bound;                  % on q_k
float: resource_cost_bound;                     % on the sum of c^K q_k

array[int] of int: warm_start_times;            % a known schedule, with 0 for cancelled; or empty

% Constraint solvers count in integers, so each quantity is counted in parts of 1/scale.
% Costs that the scale does not divide are rounded down, which keeps the solver's bound valid.
float: cost_scale;
array[K] of float: need_scale;
float: blocking_scale;
array[int] of float: budget_scale;

constraint assert(periods >= 1 /\ 0.0 <= zeta /\ zeta <= 1.0, "periods must be positive, and zeta in 0..1");
constraint assert([i | u in U, i in W[u]] = [i | i in I] /\ forall(u in U)(card(W[u]) > 0),
                  "W must list the tasks in order, with at least one for each project");
constraint assert(forall(i in I)(eta[i] >= 1 /\ 0 <= gamma[i] /\ gamma[i] <= theta[i]),
                  "each task needs eta >= 1 and 0 <= gamma <= theta");
constraint assert(forall(i in I)(cost_row[i] = 0 \/ cost_row[i] in index_set_1of2(start_cost))
                  /\ forall(row in fixed_row ++ weight_row ++ room_row)(row in {0} union index_set_1of2(by_period)),
                  "a row number lies outside start_cost or by_period");
constraint assert((length(start_cost) = 0 \/ T subset index_set_2of2(start_cost))
                  /\ (length(by_period) = 0 \/ T subset index_set_2of2(by_period)),
                  "start_cost and by_period need a column for each period");

%------------------------------------------------------------------------------------------------------
% Derived

function int: whole(float: amount) = floor(amount + 1e-6);
function int: cost_units(float: cost) = whole(cost * cost_scale);

array[I] of U: project = [u | u in U, i in W[u]];
set of I: NOT_LAST = {i | i in I where i < max(W[project[i]])};

array[I, K] of int: g = array2d(I, K, [whole(need[i, k] * need_scale[k]) | i in I, k in K]);
array[K] of int: Q = [whole(available[k] * need_scale[k]) | k in K];
array[K] of set of I: users = [{i | i in I where g[i, k] > 0} | k in K];
array[L] of set of I: blockers = [{i | i in I where blocking[i, l] > 0} | l in L];
array[I] of set of L: links_of = [{l | l in L where blocking[i, l] > 0} | i in I];

function float: fixed(L: l, T: t) = if fixed_row[l] = 0 then 0.0 else by_period[fixed_row[l], t] endif;
function float: weight(L: l, T: t) = if weight_row[l] = 0 then 1.0 else by_period[weight_row[l], t] endif;
function float: room(L: l, T: t) = if room_row[l] = 0 then -1.0 else by_period[room_row[l], t] endif;
function int: weighted(float: amount, L: l, T: t) = whole(amount * weight(l, t) * blocking_scale);

% A task lies wholly inside its window and the horizon.
array[I] of set of int: open_starts =
  [(max(1, window_first[i])..min(periods, window_last[i]) - eta[i] + 1) diff barred[i] | i in I];
