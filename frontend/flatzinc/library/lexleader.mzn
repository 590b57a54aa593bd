% Ways to break the row and column symmetry of a matrix that MiniZinc itself lacks. Each is
% ascending unless a second argument, `descending`, is true.

include "lexleader_natives.mzn";

% Read row by row, x is the least of all matrices that permute its rows and columns.
predicate lex_leader(array[int, int] of var int: x) = lex_leader(x, false);
predicate lex_leader(array[int, int] of var int: x, bool: descending) =
  lexleader_break(x, 1, descending);

% SnakeLex along the rows.
predicate snake_lex_rows(array[int, int] of var int: x) = snake_lex_rows(x, false);
predicate snake_lex_rows(array[int, int] of var int: x, bool: descending) =
  lexleader_break(x, 2, descending);

% SnakeLex along the columns.
predicate snake_lex_columns(array[int, int] of var int: x) = snake_lex_columns(x, false);
predicate snake_lex_columns(array[int, int] of var int: x, bool: descending) =
  lexleader_break(x, 3, descending);

predicate lexleader_break(array[int, int] of var int: x, int: method, bool: descending) =
  if length(x) = 0 then true
  else lexleader_method(array1d(x), card(index_set_2of2(x)), method, descending)
  endif;
