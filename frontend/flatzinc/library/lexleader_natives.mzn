% What fzn-lexleader implements under names of its own. FlatZinc has no matrices, so each comes
% row by row, with its width.

predicate lexleader_disjunctive(array[int] of var int: s, array[int] of var int: d);
predicate lexleader_inverse(
  array[int] of var int: f, array[int] of var int: invf, int: f_start, int: invf_start
);
predicate lexleader_lex_chain(array[int] of var int: cells, int: width, bool: strict);
predicate lexleader_method(array[int] of var int: cells, int: width, int: method, bool: descending);
predicate lexleader_regular(
  array[int] of var int: x, int: Q, set of int: S, array[int] of int: d, int: q0, set of int: F
);
predicate lexleader_table(array[int] of var int: x, array[int] of int: cells);

predicate lexleader_columns_ascend(array[int, int] of var int: a, bool: strict) =
  let { int: width = card(index_set_2of2(a)) } in
  if width < 2 then true
  elseif length(a) = 0 then not strict
  else lexleader_lex_chain(array1d(a), width, strict)
  endif;
