% (10) The largest blocking value of a period, as one 0/1 variable for each level that it can reach.

include "estimate.mzn";

function var int: x_bm(T: t) = let {
  array[int] of I: task = set2array(may_run[t]);
  array[int] of int: peak = [task_peak(i, t) | i in task];
  array[int] of int: level = set2array({fixed_peak[t]} union {value | value in peak where value > fixed_peak[t]});
  array[2..length(level)] of var 0..1: reached;
  constraint forall(n in 3..length(level))(reached[n] <= reached[n - 1]);
  constraint forall(n in 2..length(level))(
    covers(t, {task[m] | m in index_set(task) where peak[m] >= level[n]}, reached[n]));
  var int: by_one_task = level[1] + sum(n in 2..length(level))((level[n] - level[n - 1]) * reached[n]);
} in if card(ADDING) > 0 then let {
  var fixed_peak[t]..highest_peak[t]: total;
  constraint total >= by_one_task /\ forall(p in adding_at(t))(pile_total(p, t) <= total);
} in total else by_one_task endif;

% `flag` is 1 if any of the tasks runs in period t.
predicate covers(T: t, set of I: some, var int: flag) =
  forall(own in by_job(some))(sum(i in own)(y(i, t)) <= flag);
