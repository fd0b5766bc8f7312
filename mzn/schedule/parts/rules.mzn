% The rules beyond the report's section 2.3, each once, for every formulation.
% Rules on one task alone reach the formulations as open_starts.

include "data.mzn";

% Appendix A: blockings leave the capacity that is reserved for traffic.
constraint forall(l in L where room_row[l] > 0, t in T where room(l, t) >= 0)(
  let { set of I: tasks_here = blockers[l] intersect may_run[t] } in
  fixed(l, t) <= room(l, t) + 1e-9 /\
  if overlap_sums then
    sum(i in tasks_here)(whole(blocking[i, l] * blocking_scale) * y(i, t))
    <= whole((room(l, t) - fixed(l, t)) * blocking_scale)
  else
    forall(i in tasks_here where blocking[i, l] > room(l, t) + 1e-9)(y(i, t) = 0)
  endif
);

% Two links are never blocked together, by tasks or by fixed restrictions.
function array[int] of var int: blocked_by(L: l, T: t) =
  [sum(i in W[u] intersect blockers[l] intersect may_run[t])(y(i, t))
  | u in {project[i] | i in blockers[l] intersect may_run[t]}] ++ [1 | n in 1..1 where fixed(l, t) > 0];

constraint forall(pair in index_set_1of2(apart), t in T)(
  forall(one in blocked_by(apart[pair, 1], t), other in blocked_by(apart[pair, 2], t))(one + other <= 1)
);

% A project follows another: it is done only if the other is, and starts after the other has ended.
constraint forall(pair in index_set_1of2(follows))(
  let { I: last = max(W[follows[pair, 1]]); U: u = follows[pair, 2] } in
  s[follows[pair, 1]] <= s[u] /\
  start_time(min(W[u])) + (2 * periods + eta[last]) * s[u] >= start_time(last) + eta[last]
);

% The spend in a budget's periods stays within it.
constraint forall(b in index_set(budget))(
  sum(i in I where spend_rate[i] > 0, t in SPAN[i] intersect budget_periods[b])(
    whole(min(spend_rate[i], 2 * budget[b] + 1) * budget_scale[b]) * y(i, t))
  <= whole(budget[b] * budget_scale[b])
);
