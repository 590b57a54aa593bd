predicate fzn_table_bool_reif(array[int] of var bool: xs, array[int, int] of bool: tuples, var bool: b) =
  let { array[int] of var bool: line = array1d(xs) } in
  b <-> exists (i in index_set_1of2(tuples)) (
    forall (k in index_set(line)) (line[k] = tuples[i, min(index_set_2of2(tuples)) + k - 1])
  );
