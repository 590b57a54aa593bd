% The standard library also bounds the sum of the counts, which is wrong if a value is repeated.
predicate fzn_global_cardinality_reif(
  array[int] of var int: x, array[int] of int: cover, array[int] of var int: counts, var bool: b
) = b <-> forall (k in index_set(cover)) (counts[k] = sum (y in x) (y = cover[k]));
