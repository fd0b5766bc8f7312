% What holds at each moment of the clock. A moment is a period, or a part of one.

include "data.mzn";

set of int: M = if occurs(moments) then CLOCK else T endif;
array[M] of T: period_of = if occurs(moments) then fix(moment_period) else [t | t in T] endif;

array[L] of int: fixed_in = if occurs(moments) then fix(moment_fixed_row) else fixed_row endif;
array[L] of int: room_in = if occurs(moments) then fix(moment_room_row) else room_row endif;
array[int, int] of float: timeline =
  if occurs(moments) then array2d(1..deopt(moment_rows), M, fix(by_moment)) else by_period endif;
function float: fixed_at(L: l, M: m) = if fixed_in[l] = 0 then 0.0 else timeline[fixed_in[l], m] endif;
function float: room(L: l, M: m) = timeline[room_in[l], m];
test is_reserved(L: l) = room_in[l] > 0;

array[int] of set of int: clock_pattern = if occurs(moments) /\ occurs(cells) then fix(moment_pattern) else [{} | n in 1..0] endif;
array[int] of int: first_moment = if occurs(moments) /\ occurs(cells) then fix(cell_first_moment) else [] endif;
array[int] of int: last_moment = if occurs(moments) /\ occurs(cells) then fix(cell_last_moment) else [] endif;

% Of the starts that work in the moment's period, the first may have ended, and the last may not have begun.
function var int: works_at(I: i, M: m) = let { T: t = period_of[m] } in
  if is_plain[i] \/ absent(moments) then y(i, t)
  elseif not (m in clock_pattern[i]) then 0
  else starts_in(i,
    min([reached_from(i, t + 1)] ++ [first | first in reached_from(i, t)..reached_from(i, t + 1) - 1
                                             where last_moment[cell(i, first)] >= m]),
    t - bool2int(first_moment[cell(i, t)] > m)) endif;
