% While nothing depends on the period, a schedule can be shifted until some project starts in period 1.

include "work.mzn";

bool: nothing_depends_on_period =
     forall(i in I)(is_plain[i] /\ window_first[i] <= 1 /\ card(barred[i]) = 0 /\ cost_row[i] = 0)
  /\ length(by_period) = 0 /\ absent(moments) /\ length(budget) = 0;

% A warm start need not be shifted, and a solver drops one that breaks a constraint.
bool: warm_start_is_shifted = length(warm_start_times) = 0 \/ exists(time in warm_start_times)(time = 1);

constraint if nothing_depends_on_period /\ warm_start_is_shifted then
  forall(u in U)(sum(v in U where 1 in START[min(W[v])])(z(min(W[v]), 1)) >= 1 - s[u])
endif;
