% (10), (11) without a variable for each period. Every period worked counts its task's largest blocking,
% unless it lies in the shadow of a task with a larger one. Only the gaps between starts enter, so what a
% solver learns holds wherever in the horizon the tasks lie. That needs plain tasks, with blockings that are
% the same in all periods and do not add up.

include "estimate.mzn";

bool: shadows_apply = forall(is_plain) /\ card(ADDING) = 0 /\ forall(l in L)(fixed_row[l] = 0 /\ weight_row[l] = 0);

function array[int] of var int: unshaded_blockings() = let {
  array[I] of int: size = [task_peak(i, 1) | i in I];
  % Ties in size go to the longer task, then to the earlier one, so that exactly one task counts.
  array[I] of set of I: larger = [
    {j | j in I where size[i] > 0 /\ job[project[j]] != job[project[i]] /\ card(SPAN[i] intersect SPAN[j]) > 0
                      /\ (size[j] > size[i] \/ (size[j] = size[i] /\ (eta[j] > eta[i] \/ (eta[j] = eta[i] /\ j < i))))}
    | i in I];
} in [term | i in I where size[i] > 0 /\ fits[project[i]], term in unshaded(i, size[i], set2array(larger[i]))];

function array[int] of var int: unshaded(I: i, int: size, array[int] of I: larger) = let {
  array[index_set(larger)] of var -periods..periods: gap;
  constraint forall(n in index_set(larger))(gap[n] = start[i] - start[larger[n]]);

  % Implied by (8), and stated so that the price of a shadow is known as soon as it is used.
  constraint forall(n in index_set(larger), k in K where g[i, k] > 0 /\ g[larger[n], k] > 0)(
    s[project[i]] = 0 /\ s[project[larger[n]]] = 0 /\ gap[n] > -eta[i] /\ gap[n] < eta[larger[n]]
    -> q[k] >= g[i, k] + g[larger[n], k]);
} in [
  size * bool2int(s[project[i]] = 0 /\ not exists(n in index_set(larger))(
    s[project[larger[n]]] = 0 /\ gap[n] + offset >= 0 /\ gap[n] + offset < eta[larger[n]]))
  | offset in 0..eta[i] - 1];
