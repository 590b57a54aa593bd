predicate fzn_global_cardinality_low_up_closed_reif(
  array[int] of var int: xs, array[int] of int: cover, array[int] of int: lower_bound, array[int] of int: upper_bound,
  var bool: b
) = b <-> (
  forall (y in xs) (y in array2set(cover)) /\
  forall (k in index_set(cover)) (sum (y in xs) (y = cover[k]) in lower_bound[k]..upper_bound[k])
);
