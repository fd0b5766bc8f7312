% (8) Resource use, period by period, for the resources that have a price or can run short.

include "work.mzn";

constraint forall(k in K where resource_cost[k] > 0 \/ sum(i in users[k])(g[i, k]) > Q[k], t in T)(
  sum(i in users[k] intersect may_run[t])(g[i, k] * y(i, t)) <= q[k]
);
