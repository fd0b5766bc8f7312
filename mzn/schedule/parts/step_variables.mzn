% A schedule as step variables: begun(i, t) is 1 from the period in which task i starts.
% The rest limits become implications between steps, so each project's relaxation has whole vertices.

include "tight_windows.mzn";
include "work.mzn";

array[I] of int: steps = [max(0, card(START[i]) - 1) | i in I];
array[I] of int: steps_before = [sum(j in 1..i - 1)(steps[j]) | i in I];
array[1..sum(steps)] of var 0..1: step :: add_to_output;

function var int: begun(int: i, int: t) =
  if not fits[project[i]] \/ t < earliest[i] then 0
  elseif t >= latest[i] then 1 - s[project[i]]
  else step[steps_before[i] + t - earliest[i] + 1] endif;

function var int: z(int: i, int: t) = begun(i, t) - begun(i, t - 1);
function var int: starts_in(int: i, int: lo, int: hi) = if lo > hi then 0 else begun(i, hi) - begun(i, lo - 1) endif;
function var int: start_time(int: i) = start[i];
function array[int] of var int: decisions(int: i) = [step[steps_before[i] + n] | n in 1..steps[i]];
function array[int] of int: decided(int: i, int: time) = [bool2int(time in 1..earliest[i] + n - 1) | n in 1..steps[i]];

array[I] of var 0..periods: start :: add_to_output;
constraint forall(i in I)(start[i] = sum(t in START[i])(t * z(i, t)));

% (1) A task that has begun stays begun, and it begins only where it may.
constraint forall(i in I, t in START[i])(if t in open_starts[i] then z(i, t) >= 0 else z(i, t) = 0 endif);

% (5), (6), (7) Order and rest.
constraint forall(i in NOT_LAST)(
     forall(t in START[i + 1])(begun(i + 1, t) <= begun(i, reached_from(i, t + overhang[i + 1] - gamma[i]) - 1))
  /\ forall(t in START[i])(begun(i, t) <= begun(i + 1, end_of(i, t) + 1 + theta[i] - overhang[i + 1]))
);
