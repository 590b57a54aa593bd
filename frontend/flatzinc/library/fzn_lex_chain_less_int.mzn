include "lexleader_natives.mzn";

predicate fzn_lex_chain_less_int(array[int, int] of var int: xs) =
  lexleader_columns_ascend(xs, true);
