include "lexleader_natives.mzn";

predicate fzn_lex_chain_less_bool(array[int, int] of var bool: a) =
  lexleader_columns_ascend(a, true);
