% The first flow model of the report's Appendix B (B.1), with one layer per train type.
%
% It is the smallest of the three, but relations of one type share a layer. A train can therefore arrive
% for another relation than it left for, and so get round a closure.
%
%   minizinc --solver <a MIP solver> train_type.mzn train_type.dzn

include "parts/flow_network.mzn";

% (18) The share within a period, link by link.
constraint forall(n in N, a in legs_from[n], t in T)(x_direct[a, t] <= in_time(n, t, nu[a]));

% The minimum travel time. The report bounds the arrivals so far by the departures at least mt_r ago.
% This is the same bound on their difference, which also has a meaning in a cyclic day.
constraint forall(r in R, t in T)(
  underway[r, t] >= sum(lag in 0..ceil(mt[r]) - 1 where cyclic \/ lag < t)(
    min(1.0, mt[r] - lag) * x_O(r, (t - 1 + lag * (periods - 1)) mod periods + 1))
);
