% The rules beyond the report's section 2.3, each once, for every formulation.
% Rules on one task alone reach the formulations as open_starts.

include "clock.mzn";
include "piles.mzn";

function int: parts(float: amount) = whole(amount * blocking_scale);

% Appendix A: blockings leave the capacity that is reserved for traffic.
constraint forall(p in PILES where is_reserved(p), m in M where room(p, m) >= 0)(
  let { float: left = room(p, m) - sum(l in PILE[p])(fixed_at(l, m)) } in
  left >= -1e-9 /\
  if p in ADDING then
    sum(l in PILE[p])(let { array[int] of I: task = set2array(blockers[l] intersect may_run[period_of[m]]) } in
      loss(l, parts(fixed_at(l, m)), task, [parts(blocking[i, l]) | i in task], [works_at(i, m) | i in task])
      - parts(fixed_at(l, m)))
    <= parts(left)
  else
    forall(i in blockers[p] intersect may_run[period_of[m]] where blocking[i, p] > room(p, m) + 1e-9)(works_at(i, m) = 0)
  endif
);

% Two links are never blocked together, by tasks or by fixed restrictions.
function array[int] of var int: blocked_by(L: l, M: m) =
  [sum(i in own)(works_at(i, m)) | own in by_job(blockers[l] intersect may_run[period_of[m]])]
  ++ [1 | n in 1..1 where fixed_at(l, m) > 0];

constraint forall(pair in index_set_1of2(apart), m in M)(
  forall(one in blocked_by(apart[pair, 1], m), other in blocked_by(apart[pair, 2], m))(one + other <= 1)
);

% A project follows a job: it is done only if the job is, and starts after the way that is done has ended.
constraint forall(pair in index_set_1of2(follows))(
  let {
    U: v = follows[pair, 1];
    U: u = follows[pair, 2];
    I: last = max(W[v]);
    I: first = min(W[u]);
    int: far = 2 * periods + max(eta[last], end_of(last, window_first[last])) + abs(overhang[first]);
    var int: ended = if is_plain[last] then start_time(last) + eta[last] - 1
                     else sum(t in START[last])(end_of(last, t) * z(last, t)) endif;
  } in
  sum(way in WAYS[v])(1 - s[way]) >= 1 - s[u] /\
  start_time(first) + overhang[first] + far * (s[u] + if card(WAYS[v]) > 1 then s[v] else 0 endif) >= ended + 1
);

% The spend in a budget's periods stays within it.
array[int] of float: start_spend = if occurs(cells) then fix(array1d(cell_spend)) else [] endif;
function int: spent(int: b, float: amount) = whole(min(amount, 2 * budget[b] + 1) * budget_scale[b]);

constraint forall(b in index_set(budget))(
  sum(i in I where spend_rate[i] > 0)(
    if is_plain[i] then sum(t in SPAN[i] intersect budget_periods[b])(spent(b, spend_rate[i]) * y(i, t))
    else sum(t in START[i])(spent(b, start_spend[(b - 1) * card(CELLS) + cell(i, t)]) * z(i, t)) endif)
  <= whole(budget[b] * budget_scale[b])
);
