% The multi-commodity flow model of the report's Appendix B (B.2), with one layer per relation.
%
% Every train reaches its own destination, so the arrivals need no limit of their own. But each link
% pushes a share of the flow into the next period, and over many links a departure smears out.
%
%   minizinc --solver <a MIP solver> relation.mzn relation.dzn

include "parts/flow_network.mzn";

constraint assert(forall(h in H)(card(relations_of[h]) = 1), "each layer must hold one relation");

% The share within a period: (22) in the combined form, which holds where flow merges and where it splits.
constraint forall(n in N where card(legs_from[n]) > 0)(
  let { float: nu_star = max(a in legs_from[n])(nu[a]) } in
  forall(t in T)(
    sum(a in legs_from[n])((1 - nu_star) / (1 - nu[a]) * x_direct[a, t]) <= in_time(n, t, nu_star))
);
