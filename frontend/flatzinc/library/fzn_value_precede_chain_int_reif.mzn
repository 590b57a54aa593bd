include "fzn_value_precede_int.mzn";
include "fzn_value_precede_int_reif.mzn";

predicate fzn_value_precede_chain_int_reif(array[int] of int: T, array[int] of var int: X, var bool: b) =
  b <-> forall (k in index_set(T) where k + 1 in index_set(T)) (
    fzn_value_precede_int(T[k], T[k + 1], X)
  );
