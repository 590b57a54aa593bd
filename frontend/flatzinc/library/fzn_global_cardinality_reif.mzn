% The standard library also bounds the sum of the counts, which is wrong if a value is repeated.
predicate fzn_global_cardinality_reif(
  array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count, var bool: b
) = b <-> forall (k in index_set(cover)) (count[k] = sum (y in xs) (y = cover[k]));
