include "fzn_value_precede_int.mzn";
include "fzn_value_precede_int_reif.mzn";

predicate fzn_value_precede_chain_int_reif(array[int] of int: order, array[int] of var int: xs, var bool: b) =
  b <-> forall (k in index_set(order) where k + 1 in index_set(order)) (
    fzn_value_precede_int(order[k], order[k + 1], xs)
  );
