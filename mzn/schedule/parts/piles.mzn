% How blockings combine. Those of one track count once, and the tracks of a side add up. Those without a
% track combine by overlap_sums, with each other and with that sum. So a side loses the largest of its piles.

include "data.mzn";

array[L] of int: side_of = if occurs(sides) then fix(link_side) else [l | l in L] endif;
array[L] of bool: is_track = if occurs(sides) then fix(link_is_track) else [false | l in L] endif;

% A pile is the l that add up, and goes by the first of them.
array[L] of set of L: PILE = [
  if occurs(sides) then {other | other in L where side_of[other] = side_of[l] /\ (overlap_sums \/ is_track[other] = is_track[l])}
  else {l} endif | l in L];
set of L: PILES = {min(PILE[l]) | l in L};
set of L: ADDING = {p | p in PILES where overlap_sums \/ card(PILE[p]) > 1};   % beyond their largest blocking
array[L] of set of I: pile_blockers = [array_union([blockers[other] | other in PILE[l]]) | l in L];

% At least what l loses to restrictions of `base`, and to those of the tasks that work.
function var int: loss(L: l, int: base, array[int] of I: task, array[int] of int: amount, array[int] of var int: works) =
  if length(task) = 0 \/ (overlap_sums /\ not is_track[l]) then base + sum(n in index_set(task))(amount[n] * works[n])
  else let {
    var base..max([base] ++ amount): largest;
    constraint forall(u in {job[project[i]] | i in task})(
      largest >= base + sum(n in index_set(task) where job[project[task[n]]] = u)(max(0, amount[n] - base) * works[n]));
  } in largest endif;
