include "lex_chain_lesseq.mzn";  % the standard reified form counts on this
include "lex_lesseq.mzn";

% DoubleLex as in the paper's experiments: one propagator for each two adjacent rows or columns.
predicate fzn_lex2(array[int, int] of var int: xs) =
  let { set of int: Rows = index_set_1of2(xs), set of int: Columns = index_set_2of2(xs) } in
  forall (i in Rows where i + 1 in Rows) (
    lex_lesseq([xs[i, j] | j in Columns], [xs[i + 1, j] | j in Columns])
  ) /\
  forall (j in Columns where j + 1 in Columns) (
    lex_lesseq([xs[i, j] | i in Rows], [xs[i, j + 1] | i in Rows])
  );
