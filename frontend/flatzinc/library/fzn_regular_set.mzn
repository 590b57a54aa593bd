include "lexleader_natives.mzn";

predicate fzn_regular_set(
  array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) = if length(x) = 0 then q0 in F else lexleader_regular(array1d(x), Q, S, array1d(d), q0, F) endif;
