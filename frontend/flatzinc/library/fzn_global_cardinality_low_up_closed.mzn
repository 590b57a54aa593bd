include "fzn_global_cardinality_low_up.mzn";

% The standard library also adds up the bounds, which is wrong if a value is repeated.
predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: x, array[int] of int: cover, array[int] of int: low, array[int] of int: high
) = forall (y in x) (y in array2set(cover)) /\ fzn_global_cardinality_low_up(x, cover, low, high);
