predicate fzn_global_cardinality_low_up_closed_reif(
  array[int] of var int: x, array[int] of int: cover, array[int] of int: low, array[int] of int: high,
  var bool: b
) = b <-> (
  forall (y in x) (y in array2set(cover)) /\
  forall (k in index_set(cover)) (sum (y in x) (y = cover[k]) in low[k]..high[k])
);
