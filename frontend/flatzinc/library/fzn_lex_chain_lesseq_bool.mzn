include "lexleader_natives.mzn";

predicate fzn_lex_chain_lesseq_bool(array[int, int] of var bool: xs) =
  lexleader_columns_ascend(xs, false);
