% The lower level: route one cyclic day of train volumes through the capacity that the works leave.
%
% This is the report's third flow model (section 2.2), with one layer per route of each relation. The
% trains that leave in one period form a cohort. It passes each node evenly during one period's length,
% shifted by the exact run time from the origin (nu_rpn), so flow never smears over many periods.
%
%   minizinc --solver <a MIP solver> route.mzn traffic.dzn

include "../labels.mzn";

%------------------------------------------------------------------------------------------------------
% Data

opt int: days;                                  % of the cycle; 1 if not given
int: periods;                                   % traffic periods of the whole cycle
set of int: T = 1..periods;
float: period_hours = 24 * (days default 1) / periods;

% A link whose two directions are blocked differently has a second row, after those of all links.
int: links;
set of int: L = 1..links;
array[L, T] of float: remaining;                % C_lt: the trains that link l can take in period t
bool: capacity_fixed;                           % false leaves C_lt open, to compile once for many days

int: relations;
set of int: R = 1..relations;
array[R] of float: cancel_cost;                 % per train
array[R] of float: delay_cost;                  % per train-hour
array[R] of int: max_wait;                      % whole periods, in all
array[int] of string: relation_name;

int: demands;
set of int: D = 1..demands;
array[D] of R: demand_relation;
array[D] of float: trains;                      % sigma_r

int: routes;
set of int: P = 1..routes;
array[P] of R: route_relation;
array[P] of float: detour_hours;                % run time beyond the relation's usual route
array[int] of string: route_name;

% A departure is one way to serve a demand: a route, and a period that overlaps the demand's hours.
int: departures;
set of int: K = 1..departures;
array[K] of P: departure_route;
array[D] of set of int: departures_of_demand;
array[P, T] of set of int: departures_at;

% A stage is a stretch of a route without a chance to wait: a link, or all of it if max_wait is 0.
int: stages;
set of int: G = 1..stages;
array[G] of P: stage_route;                     % a route's stages follow one another

% A track is what one capacity limit covers: a piece of a link, in one direction or, on single track, both.
int: tracks;
array[1..tracks] of L: track_link;
array[1..tracks] of set of int: passages_of;

% A passage is a stage's run over a track, with its times from the origin in periods (nu_rpn).
int: passages;
array[1..passages] of G: passage_stage;
array[1..passages] of float: enters;
array[1..passages] of float: leaves;

constraint assert(forall(d in D)(departures_of_demand[d] subset K), "departures_of_demand is out of range");
constraint assert(forall(a in 1..tracks)(passages_of[a] subset 1..passages), "passages_of is out of range");

set of int: WAIT = 0..max([0] ++ max_wait);
array[G] of bool: is_first = [g = 1 \/ stage_route[max(1, g - 1)] != stage_route[g] | g in G];
array[G] of int: most_waited = [if is_first[g] then 0 else max_wait[route_relation[stage_route[g]]] endif
                               | g in G];
array[int] of G: later = [g | g in G where not is_first[g]];

%------------------------------------------------------------------------------------------------------
% Variables

float: most = sum(trains);
array[D] of var 0.0..most: cancelled :: add_to_output;          % x^C
array[K] of var 0.0..most: departing :: add_to_output;          % x^O
array[L, T] of var 0.0..max([0.0] ++ array1d(remaining)): capacity :: add_to_output;

test departs(int: g, int: t) = card(departures_at[stage_route[g], t]) > 0;

% At the node before each later stage, of the trains that left the origin in period t: those that run on
% having waited w periods so far, and those that spend their w-th period of waiting there (x^Ni).
array[int, T, WAIT] of var float: onward :: add_to_output = array3d(index_set(later), T, WAIT, [
  if w <= most_waited[g] /\ departs(g, t) then let { var 0.0..most: x } in x else 0.0 endif
  | g in later, t in T, w in WAIT]);
array[int, T, WAIT] of var float: waiting :: add_to_output = array3d(index_set(later), T, WAIT, [
  if w in 1..most_waited[g] /\ departs(g, t) then let { var 0.0..most: x } in x else 0.0 endif
  | g in later, t in T, w in WAIT]);

% The same for the trains on any stage. Each route has one first stage, which `later` leaves out.
array[G, T, WAIT] of var float: running = array3d(G, T, WAIT, [
  if not is_first[g] then onward[g - stage_route[g], t, w]
  elseif w = 0 then sum(k in departures_at[stage_route[g], t])(departing[k])
  else 0.0 endif | g in G, t in T, w in WAIT]);

%------------------------------------------------------------------------------------------------------
% Constraints

% Every train leaves or is cancelled.
constraint forall(d in D)(sum(k in departures_of_demand[d])(departing[k]) + cancelled[d] = trains[d]);

% Flow balance: at a node, a cohort runs on or waits one more period. Time lost is never caught up.
constraint forall(n in index_set(later), t in T, w in 0..most_waited[later[n]] where departs(later[n], t))(
  running[later[n] - 1, t, w] + waiting[n, t, w]
  = running[later[n], t, w] + if w + 1 in WAIT then waiting[n, t, w + 1] else 0.0 endif
);

% The share of a cohort that passes a point, nu periods from the origin, `lag` periods after it left.
function float: share(float: nu, int: lag) = max(0.0, 1.0 - abs(nu - lag));

% The use of a track in a period: half the trains that enter it plus half the trains that leave it.
% `back` wraps round midnight, since the day is cyclic.
array[T, 0..periods - 1] of T: back =
  array2d(T, 0..periods - 1, [(t - 1 + periods - lag) mod periods + 1 | t in T, lag in 0..periods - 1]);

% The periods in which any train leaves.
set of int: LEAVING = {t | t in T where exists(p in P)(card(departures_at[p, t]) > 0)};

% The capacity constraint. A term is a passage by the trains that left some periods ago and have waited w.
constraint forall(a in 1..tracks)(let {
  array[int] of int: term = [i | p in passages_of[a], lag in floor(enters[p])..ceil(leaves[p]),
                                 w in 0..most_waited[passage_stage[p]], i in [p, lag, w]];
  set of int: N = 1..length(term) div 3;
  array[N, 1..3] of int: at = array2d(N, 1..3, term);
  array[N] of float: weight = [(share(enters[at[n, 1]], at[n, 2]) + share(leaves[at[n, 1]], at[n, 2])) / 2
                              | n in N];
  array[N] of int: ago = [(at[n, 2] + at[n, 3]) mod periods | n in N];
} in forall(t in {(left - 1 + lag) mod periods + 1 | lag in array2set(ago), left in LEAVING})(let {
  array[int] of int: now = [n | n in N where back[t, ago[n]] in LEAVING];
  % lin_exp is the sum of weight[n] * running[...], and compiles three times faster than that sum.
  var float: use = lin_exp([weight[n] | n in now],
                           [running[passage_stage[at[n, 1]], back[t, ago[n]], at[n, 3]] | n in now], 0.0);
} in use <= capacity[track_link[a], t]));
constraint capacity_fixed -> forall(l in L, t in T)(capacity[l, t] = remaining[l, t]);

%------------------------------------------------------------------------------------------------------
% F_d: the day's traffic cost

var float: cost :: add_to_output =
    sum(d in D)(cancel_cost[demand_relation[d]] * cancelled[d])
  + sum(k in K)(delay_cost[route_relation[departure_route[k]]] * detour_hours[departure_route[k]]
                * departing[k])
  + sum(n in index_set(later), t in T, w in WAIT)(
      delay_cost[route_relation[stage_route[later[n]]]] * period_hours * waiting[n, t, w]);

solve minimize cost;

output ["traffic cost " ++ show_float(0, 4, cost) ++ "\n"] ++
  [ "relation " ++ label(relation_name, r) ++ ": "
    ++ show_float(0, 2, sum(d in D where demand_relation[d] = r)(fix(cancelled[d]))) ++ " cancelled"
    ++ concat([", " ++ show_float(0, 2, sum(t in T, k in departures_at[p, t])(fix(departing[k])))
               ++ " on route " ++ label(route_name, p) | p in P where route_relation[p] = r]) ++ "\n"
  | r in R];
