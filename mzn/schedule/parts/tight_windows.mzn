% The earliest and latest start that a task's project leaves it, through the rest limits.

include "data.mzn";

% The values that the next task's start, less this one's, can take if there is no rest between them.
array[I] of set of int: strides = [
  if not (i in NOT_LAST) then {0}
  elseif is_plain[i] \/ card(open_starts[i]) = 0 then {eta[i] - overhang[i + 1]}
  else {end_of(i, t) + 1 - overhang[i + 1] - t | t in open_starts[i]} endif | i in I];
array[I] of int: least_offset = [sum(j in min(W[project[i]])..i - 1)(min(strides[j]) + gamma[j]) | i in I];
array[I] of int: most_offset = [sum(j in min(W[project[i]])..i - 1)(max(strides[j]) + theta[j]) | i in I];

% The least that the start of task j can exceed that of task i, in the same project.
function int: least_gap(I: i, I: j) =
  if i <= j then least_offset[j] - least_offset[i] else most_offset[j] - most_offset[i] endif;

array[I] of int: first_open = [if card(open_starts[i]) > 0 then min(open_starts[i]) else periods + 1 endif | i in I];
array[I] of int: last_open = [if card(open_starts[i]) > 0 then max(open_starts[i]) else 0 endif | i in I];
array[I] of int: earliest = [max(j in W[project[i]])(first_open[j] + least_gap(j, i)) | i in I];
array[I] of int: latest = [min(j in W[project[i]])(last_open[j] - least_gap(i, j)) | i in I];
array[U] of bool: fits = [forall(i in W[u])(earliest[i] <= latest[i]) | u in U];

array[I] of set of int: START = [if fits[project[i]] then earliest[i]..latest[i] else {} endif | i in I];
array[I] of set of int: SPAN = [
  if fits[project[i]] then (earliest[i]..end_of(i, latest[i])) intersect pattern[i] else {} endif | i in I];

constraint forall(u in U where not fits[u])(s[u] = 1);

function var int: y(int: i, int: t) = if t in pattern[i] then starts_in(i, reached_from(i, t), t) else 0 endif;
