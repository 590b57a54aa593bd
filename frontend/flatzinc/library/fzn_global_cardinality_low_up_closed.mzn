include "fzn_global_cardinality_low_up.mzn";

% The standard library also adds up the bounds, which is wrong if a value is repeated.
predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: xs, array[int] of int: cover, array[int] of int: lower_bound, array[int] of int: upper_bound
) = forall (y in xs) (y in array2set(cover)) /\ fzn_global_cardinality_low_up(xs, cover, lower_bound, upper_bound);
