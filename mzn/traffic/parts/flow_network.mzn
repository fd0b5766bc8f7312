% What the two flow models of the report's Appendix B share: a layered space-time network of direct,
% forward and inventory arcs, its flow balance and capacities, and the day's cost.
% The models differ in their layers, and in how they limit the flow that stays within a period.

include "../../labels.mzn";

%------------------------------------------------------------------------------------------------------
% Data

int: periods;                                   % traffic periods of the day
set of int: T = 1..periods;
float: period_hours = 24 / periods;             % delta_t
bool: cyclic;                                   % arcs wrap round midnight; otherwise all trains arrive by then

int: links;
set of int: L = 1..links;
array[L, T] of float: remaining;                % C_lt: the trains that link l can take in period t

int: layers;                                    % train types h, or relations r
set of int: H = 1..layers;

% A node of a layer: N^P. With a period, it is one of the report's vertices v_nth or v_ntr.
int: nodes;
set of int: N = 1..nodes;
array[H] of set of N: stations_of;              % the rest lie inside long links, where no train can stand

% A leg is a layer's run over an allowed link (L^P), or a piece of a long one, in one direction.
int: legs;
set of int: A = 1..legs;
array[A] of float: nu;                          % run time, as a share of a period
array[H] of set of A: legs_of;
array[N] of set of A: legs_into;
array[N] of set of A: legs_from;

% A track is what one capacity limit covers: a piece of a link, in one direction or, on single track, both.
int: tracks;
array[1..tracks] of L: track_link;
array[1..tracks] of set of A: legs_over;        % A^Tr_l

int: relations;
set of int: R = 1..relations;
array[H] of set of R: relations_of;
array[N] of set of R: starting_at;              % o_r = n
array[N] of set of R: ending_at;                % d_r = n
array[R] of float: mt;                          % run time of the fastest route, in periods
array[R] of float: cancel_cost;                 % per train
array[R] of float: delay_cost;                  % per train-hour
array[R] of int: max_wait;                      % whole periods
array[int] of string: relation_name;

int: demands;
set of int: D = 1..demands;
array[R] of set of D: demands_of;
array[D] of float: trains;                      % sigma_r
array[D] of set of T: T_O;                      % the periods in which they may leave

constraint assert(forall(a in A)(0.0 <= nu[a] /\ nu[a] <= 0.5),
                  "a leg may take at most half a period: cut longer links into pieces");

%------------------------------------------------------------------------------------------------------
% Variables

function T: before(T: t) = if t > 1 then t - 1 else periods endif;
set of N: STATIONS = array_union(stations_of);

array[D] of var 0.0..infinity: x_C;                             % cancelled
array[R, T] of var 0.0..infinity: x_D;                          % arriving at the destination
array[A, T] of var 0.0..infinity: x_direct :: add_to_output;    % x^Tr,d
array[A, T] of var 0.0..infinity: x_forward :: add_to_output;   % x^Tr,f
array[N, T] of var 0.0..infinity: x_inventory;                  % x^Ni
array[D, T] of var float: leaving = array2d(D, T, [
  if t in T_O[d] then let { var 0.0..trains[d]: x } in x else 0.0 endif | d in D, t in T]);

% The trains of a relation that have left and not yet arrived when period t ends.
array[R, T] of var 0.0..infinity: underway;
array[R] of var 0.0..infinity: cancelled :: add_to_output;
array[R] of var 0.0..infinity: delay_hours :: add_to_output;

function var float: x_O(R: r, T: t) = sum(d in demands_of[r])(leaving[d, t]);
function var float: running(R: r) = sum(t in T)(x_O(r, t));
function var float: waited(H: h) = sum(n in stations_of[h], t in T)(x_inventory[n, t]);

% The source/sink balance of a vertex.
function var float: x_OD(N: n, T: t) =
  sum(r in starting_at[n])(x_O(r, t)) - sum(r in ending_at[n])(x_D[r, t]);

% What reaches a vertex from the period before.
function var float: carried_over(N: n, T: t) =
  x_inventory[n, before(t)] + sum(p in legs_into[n])(x_forward[p, before(t)]);

% The right-hand side of the share-within-period constraints: the flow that is at node n early enough to
% run on for `onward` of a period, and still arrive within period t.
function var float: in_time(N: n, T: t, float: onward) =
    carried_over(n, t)
  + (1 - onward) * x_OD(n, t)
  + sum(p in legs_into[n])((1 - nu[p] - onward) / (1 - nu[p]) * x_direct[p, t]);

%------------------------------------------------------------------------------------------------------
% Constraints

% (16), (20) Source and sink flows: every train leaves or is cancelled, and all that leave arrive.
constraint forall(d in D)(sum(t in T_O[d])(leaving[d, t]) + x_C[d] = trains[d]);
constraint forall(r in R)(cancelled[r] = sum(d in demands_of[r])(x_C[d]));
constraint forall(r in R, t in T)(underway[r, t] = underway[r, before(t)] + x_O(r, t) - x_D[r, t]);

% (17), (21) Flow balance.
constraint forall(n in N, t in T)(
  x_OD(n, t) + carried_over(n, t) + sum(p in legs_into[n])(x_direct[p, t])
  = x_inventory[n, t] + sum(a in legs_from[n])(x_direct[a, t] + x_forward[a, t])
);
constraint forall(n in N diff STATIONS, t in T)(x_inventory[n, t] = 0.0);

% The arcs out of the last period wrap round to the first. A day that is not cyclic leaves them empty.
constraint if not cyclic then
  forall(a in A)(x_forward[a, periods] = 0.0) /\ forall(n in N)(x_inventory[n, periods] = 0.0)
endif;

% The trains under way are those in the network. With the balance, it is enough to say so at midnight.
constraint forall(h in H)(
  sum(r in relations_of[h])(underway[r, periods])
  = sum(a in legs_of[h])(x_forward[a, periods]) + sum(n in stations_of[h])(x_inventory[n, periods])
);

% (19), (23) Capacity: departing and arriving trains take one half each.
constraint forall(k in 1..tracks, t in T)(
  sum(a in legs_over[k])(x_direct[a, t] + (x_forward[a, t] + x_forward[a, before(t)]) / 2)
  <= remaining[track_link[k], t]
);

% Flow does not remember how long it has stood, so max_wait holds for a layer's trains on average.
constraint forall(h in H)(waited(h) <= sum(r in relations_of[h])(max_wait[r] * running(r)));

%------------------------------------------------------------------------------------------------------
% The day's traffic cost

% Delay is the time under way beyond the fastest route. Standing at a node always counts, which is the
% report's penalty on inventory.
constraint forall(r in R)(
  delay_hours[r] >= period_hours * (sum(t in T)(underway[r, t]) - mt[r] * running(r))
);
constraint forall(h in H)(sum(r in relations_of[h])(delay_hours[r]) >= period_hours * waited(h));

% Where it costs nothing, flow could dawdle, take detours or run in circles. A slight price stops that.
float: slight = 1e-4 * min([1.0] ++ [price | price in cancel_cost ++ delay_cost where price > 0]);

solve minimize sum(r in R)(cancel_cost[r] * cancelled[r] + (delay_cost[r] + slight) * delay_hours[r])
             + slight * sum(a in A, t in T)((nu[a] + 0.01) * (x_direct[a, t] + x_forward[a, t]) + x_forward[a, t])
             + slight * 2 * sum(x_inventory);

output [ "traffic cost "
         ++ show_float(0, 4, sum(r in R)(cancel_cost[r] * fix(cancelled[r]) + delay_cost[r] * fix(delay_hours[r])))
         ++ "\n" ] ++
  [ "relation " ++ label(relation_name, r) ++ ": " ++ show_float(0, 2, abs(fix(cancelled[r]))) ++ " cancelled, "
    ++ show_float(0, 2, abs(fix(delay_hours[r]))) ++ " train-hours of delay\n"
  | r in R];
