% The data of the upper level, in the notation of the report's sections 2.1 and 2.3.
%
% Tasks are numbered through all projects: the report's pair (u, w) is one index i here.
%
% An `opt` parameter may be left out, together with the arrays that it sizes. Such arrays are declared `var`
% only to make that possible, and are read with `fix`: as a whole, since MiniZinc 2.6 cannot always
% fix one element.

include "../../labels.mzn";

int: periods;
set of int: T = 1..periods;

% Projects
int: projects;
set of int: U = 1..projects;
array[U] of set of int: W;                      % the project's tasks, a range in their order
array[U] of bool: must_do;
array[U] of float: cancel_cost;                 % c^U: paid whenever the project is not done
array[int] of string: project_name;

% Choices: at most one of the ways is done
opt int: choices;
set of int: C = 1..(choices default 0);
array[C] of var set of U: ways;
array[C] of var bool: choice_must_do;
array[C] of var float: choice_cancel_cost;      % paid if none is

% Tasks
int: tasks;
set of int: I = 1..tasks;
array[I] of int: eta;                           % duration: the fewest periods that it works
array[I] of int: gamma;                         % minimum rest before the next task
array[I] of int: theta;                         % maximum rest before the next task
array[I] of int: window_first;                  % T_uw
array[I] of int: window_last;
array[I] of set of int: barred;                 % starts ruled out by bans, pins, allowed start times,
                                                % the frozen past, or a resource that does not serve then
array[I] of int: cost_row;                      % the task's row of start_cost, or 0 if it has none
array[int, int] of float: start_cost;           % by start: work and choice costs, moves, deferral less benefit
array[int] of string: task_name;

% Footprints, for the tasks that work in shifts or are cut by the horizon. Such a task works those periods
% of its pattern that lie from its start to its end. It has a cell for each period of its window.
opt int: cells;
set of int: CELLS = 1..(cells default 0);
set of int: I_SHAPES = 1..(if occurs(cells) then tasks else 0 endif);
array[I_SHAPES] of var int: first_cell;         % 0 for a plain task
array[I_SHAPES] of var int: task_overhang;      % real start less start here, if pinned outside the horizon
array[I_SHAPES] of var set of T: period_pattern;
array[CELLS] of var int: cell_end;              % the last period, if it starts in this one
array[CELLS] of var int: cell_reached_from;     % the first start that ends in this period or later
array[index_set(budget), CELLS] of var float: cell_spend;       % if it starts in this period

% Resources
int: resources;
set of int: K = 1..resources;
array[I, K] of float: need;                     % g_uwk
array[K] of float: available;                   % Q_k
array[K] of float: resource_cost;               % c^K
array[int] of string: resource_name;

% Links: only those that are ever blocked. Where works name tracks or directions, each l is one track of one
% side of a link, or stands for all that the side loses without a track.
int: links;
set of int: L = 1..links;
array[I, L] of float: blocking;                 % b_uwl
array[L] of float: nominal;                     % C^nom
bool: overlap_sums;                             % blockings of one link add up; otherwise the largest counts
array[L] of int: fixed_row;                     % the link's rows of by_period, or 0 where it has none:
array[L] of int: weight_row;                    % fixed restrictions, blocking weights,
array[L] of int: room_row;                      % and C^nom - C_lt, with -1 for no reserve
array[int, int] of float: by_period;
opt float: fixed_total;                         % the restrictions' part of B^UB, where by_period hides some

opt int: sides;                                 % what has one remaining capacity: a link, or one direction
set of int: L_TRACKS = 1..(if occurs(sides) then links else 0 endif);
array[L_TRACKS] of var 1..(sides default 1): link_side;
array[L_TRACKS] of var bool: link_is_track;
array[I, L_TRACKS] of var float: counted_blocking;      % in B^UB: every blocking once, even on two sides

% The clock, for reserves and `apart`: periods cut into moments in which nothing changes on their links.
% Without it, the moments are the periods.
opt int: moments;
opt int: moment_rows;
set of int: CLOCK = 1..(moments default 0);
set of int: L_CLOCK = 1..(if occurs(moments) then links else 0 endif);
array[CLOCK] of var T: moment_period;
array[L_CLOCK] of var int: moment_fixed_row;    % as fixed_row and room_row, but of by_moment
array[L_CLOCK] of var int: moment_room_row;
array[1..(moment_rows default 0), CLOCK] of var float: by_moment;
array[if occurs(moments) then I_SHAPES else 1..0 endif] of var set of CLOCK: moment_pattern;
array[if occurs(moments) then CELLS else 1..0 endif] of var int: cell_first_moment;
array[if occurs(moments) then CELLS else 1..0 endif] of var int: cell_last_moment;

% Rules
array[int, int] of L: apart;                    % pairs of links that are never blocked together
array[int, int] of U: follows;                  % pairs of projects: the second follows the first, if that is
                                                % the way in which its job is done
array[int] of set of int: budget_periods;
array[int] of float: budget;
array[I] of float: spend_rate;                  % per period worked, for plain tasks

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
constraint assert(forall(i in I)(eta[i] >= bool2int(is_plain[i]) /\ 0 <= gamma[i] /\ gamma[i] <= theta[i]),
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

% A job is a choice, or a project that is in none. It goes by its first way. Its tasks never run together.
array[C] of set of U: CHOICE = if card(C) > 0 then fix(ways) else [{} | n in 1..0] endif;
array[U] of set of U: WAYS = [array_union([{u}] ++ [CHOICE[c] | c in C where u in CHOICE[c]]) | u in U];
array[U] of U: job = [min(WAYS[u]) | u in U];
array[U] of set of I: JOB_TASKS = [array_union([W[v] | v in WAYS[u]]) | u in U];
function array[int] of set of I: by_job(set of I: some) =
  [some intersect JOB_TASKS[u] | u in {job[project[i]] | i in some}];

array[I] of int: cells_from = if occurs(cells) then fix(first_cell) else [0 | i in I] endif;
array[I] of int: overhang = if occurs(cells) then fix(task_overhang) else [0 | i in I] endif;
array[I] of bool: is_plain = [cells_from[i] = 0 | i in I];
array[I_SHAPES] of set of T: shift_pattern = if occurs(cells) then fix(period_pattern) else [{} | n in 1..0] endif;
array[I] of set of T: pattern = [if is_plain[i] then T else shift_pattern[i] endif | i in I];
array[CELLS] of int: ending = if occurs(cells) then fix(cell_end) else [] endif;
array[CELLS] of int: reaching = if occurs(cells) then fix(cell_reached_from) else [] endif;
function int: cell(I: i, int: t) = cells_from[i] + max(0, min(t, window_last[i]) - window_first[i]);
function int: end_of(I: i, int: t) = if is_plain[i] then t + eta[i] - 1 else ending[cell(i, t)] endif;

% A later start never ends sooner. So the starts that work in period t are reached_from(i, t)..t.
function int: reached_from(I: i, int: t) =
  if is_plain[i] then t - eta[i] + 1
  elseif t <= end_of(i, window_first[i]) then window_first[i]
  elseif t > window_last[i] then window_last[i] + 1
  else reaching[cell(i, t)] endif;

array[I, K] of int: g = array2d(I, K, [whole(need[i, k] * need_scale[k]) | i in I, k in K]);
array[K] of int: Q = [whole(available[k] * need_scale[k]) | k in K];
array[K] of set of I: users = [{i | i in I where g[i, k] > 0} | k in K];
array[L] of set of I: blockers = [{i | i in I where blocking[i, l] > 0} | l in L];
array[I] of set of L: links_of = [{l | l in L where blocking[i, l] > 0} | i in I];

function float: fixed(L: l, T: t) = if fixed_row[l] = 0 then 0.0 else by_period[fixed_row[l], t] endif;
function float: weight(L: l, T: t) = if weight_row[l] = 0 then 1.0 else by_period[weight_row[l], t] endif;
function int: weighted(float: amount, L: l, T: t) = whole(amount * weight(l, t) * blocking_scale);

% Unless it is pinned, a task lies wholly inside its window and the horizon.
array[I] of set of int: open_starts =
  [(max(1, window_first[i])..min(periods, window_last[i]) - (eta[i] - 1) * bool2int(is_plain[i])) diff barred[i] | i in I];
