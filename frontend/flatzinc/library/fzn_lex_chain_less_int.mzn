include "lexleader_natives.mzn";

predicate fzn_lex_chain_less_int(array[int, int] of var int: a) =
  lexleader_columns_ascend(a, true);
