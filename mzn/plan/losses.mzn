% The capacity that the schedule takes from the traffic, in the terms that cuts put prices on.

include "../schedule/parts/work.mzn";

% What several claims take from one side of a link at one moment, in trains per hour. A claim has an owner,
% a track (0 for none) and an amount. Of one owner's claims on one track, at most one holds.
function var float: combined(array[int] of int: owner, array[int] of int: track, array[int] of float: amount,
                             array[int] of var int: holds, float: most) = let {
  set of int: N = index_set(owner);
  array[int] of set of int: exclusive = [
    {m | m in N where owner[m] = owner[n] /\ track[m] = track[n]}
    | n in N where not exists(m in 1..n - 1)(owner[m] = owner[n] /\ track[m] = track[n])];
  array[N] of float: clipped = [min(most, each) | each in amount];
  % Tracks add up, and so do the claims without one if `overlap` is `sum`.
  array[int] of set of int: addend = [{n | n in N where track[n] = named} | named in array2set(track) diff {0}]
    ++ [claims | claims in exclusive where overlap_sums /\ track[min(claims)] = 0];
  var float: by_one = largest(N, exclusive, clipped, holds);
} in if length(addend) < 2 then by_one else let {
  % Clipping their sum at the capacity is not convex, so it takes a binary.
  float: excess = sum(claims in addend)(max(n in claims)(clipped[n])) - most;
  var 0..bool2int(excess > 1e-9): is_closed;
  var 0.0..most: total;
  constraint total >= by_one /\ total >= most * is_closed;
  constraint total >= sum(claims in addend)(largest(claims, exclusive, clipped, holds)) - excess * is_closed;
} in total endif;

% The largest of some claims that holds: a level is reached when a claim of at least that size does.
function var float: largest(set of int: some, array[int] of set of int: exclusive, array[int] of float: amount,
                            array[int] of var int: holds) =
  if exists(claims in exclusive)(some subset claims) then sum(n in some)(amount[n] * holds[n]) else let {
    array[int] of float: sorted = sort([0.0] ++ [amount[n] | n in some]);
    array[int] of float: level = [sorted[k] | k in index_set(sorted) where k = 1 \/ sorted[max(1, k - 1)] < sorted[k]];
    array[2..length(level)] of var 0.0..1.0: reached;
    constraint forall(k in 2..length(level), claims in exclusive where claims subset some)(
      reached[k] >= sum(n in claims where amount[n] >= level[k])(holds[n]));
  } in sum(k in 2..length(level))((level[k] - level[k - 1]) * reached[k]) endif;

%------------------------------------------------------------------------------------------------------
% By the clock. The arrays are `var` only so that they may be left out, and are read through fixed copies.

% A window is a range of one task's starts, such as those that work at some moment.
opt int: windows;
set of int: WINDOWS = 1..(windows default 0);
array[WINDOWS] of var int: window_task;
array[WINDOWS] of var int: window_from;
array[WINDOWS] of var int: window_to;
array[int] of int: task_of_window = fix(window_task);

array[WINDOWS] of var 0..1: is_used :: add_to_output;
constraint let {
  array[int] of int: first = fix(window_from);
  array[int] of int: last = fix(window_to);
} in forall(w in WINDOWS)(is_used[w] = starts_in(task_of_window[w], first[w], last[w]));

% A slice is a stretch of time on one side of a link, in which nothing changes and several jobs can work.
% A claim takes trains per hour from it, if its task starts in its window.
opt int: slices;
opt int: claims;
set of int: SLICES = 1..(slices default 0);
set of int: CLAIMS = 1..(claims default 0);
array[SLICES] of var int: slice_first;          % its claims
array[SLICES] of var int: slice_last;
array[SLICES] of var float: slice_least;        % what the restrictions take
array[SLICES] of var float: slice_most;         % what all claims take, which is at most the capacity
array[CLAIMS] of var int: claim_window;         % 0 for a restriction
array[CLAIMS] of var int: claim_track;
array[CLAIMS] of var float: claim_amount;

% The trains per hour that tasks take from a slice, beyond the restrictions.
array[SLICES] of var float: taken :: add_to_output = let {
  array[int] of int: first = fix(slice_first);
  array[int] of int: last = fix(slice_last);
  array[int] of float: least = fix(slice_least);
  array[int] of float: most = fix(slice_most);
  array[int] of int: window = fix(claim_window);
  array[int] of int: track = fix(claim_track);
  array[int] of float: amount = fix(claim_amount);
} in [let {
  set of int: here = first[c]..last[c];
  var 0.0..most[c] - least[c]: beyond;
  constraint least[c] + beyond >= combined(
    [if window[n] = 0 then -n else job[project[task_of_window[window[n]]]] endif | n in here],
    [track[n] | n in here], [amount[n] | n in here],
    [if window[n] = 0 then 1 else is_used[window[n]] endif | n in here], most[c]);
} in beyond | c in SLICES];

function var float: numbered_loss(int: n) = if n in WINDOWS then is_used[n] else taken[n - card(WINDOWS)] endif;

%------------------------------------------------------------------------------------------------------
% By work periods, where no windows are given: the trains per hour taken from link l in period t.

set of int: L_BLOCKED = if occurs(windows) then {} else L endif;
array[L_BLOCKED, T] of var float: blocked :: add_to_output = array2d(L_BLOCKED, T, [
  let { array[int] of I: task = set2array(blockers[l] intersect may_run[t]) } in
  combined([0] ++ [job[project[i]] | i in task], [0 | n in 0..length(task)],
           [fixed(l, t)] ++ [blocking[i, l] | i in task], [1] ++ [y(i, t) | i in task], nominal[l])
  | l in L_BLOCKED, t in T]);
