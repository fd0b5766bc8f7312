% (8) Resource use, period by period, for the resources that have a price or can run short.

include "work.mzn";

constraint forall(k in K where matters(k))(within_peak(k));
