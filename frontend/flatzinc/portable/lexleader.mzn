% lexleader's predicates for any other solver. Each breaks the row and column symmetry of a matrix,
% and is ascending unless a second argument, `descending`, is true.

include "lex_lesseq.mzn";

% Read row by row, x is the least of all matrices that permute its rows and columns.
predicate lex_leader(array[int, int] of var int: x) = lex_leader(x, false);
predicate lex_leader(array[int, int] of var int: x, bool: descending) =
  let {
    int: n = card(index_set_1of2(x));
    array[int] of var int: equal = [0 | j in index_set_2of2(x)];
  } in
  if length(x) = 0 then true
  elseif n > 6 then abort("lex_leader: this decomposition takes at most 6 rows")
  else lexleader_orders(lexleader_ascending(x, descending), 1..n, equal, equal, true)
  endif;

% SnakeLex along the rows.
predicate snake_lex_rows(array[int, int] of var int: x) = snake_lex_rows(x, false);
predicate snake_lex_rows(array[int, int] of var int: x, bool: descending) =
  length(x) = 0 \/ lexleader_snake(lexleader_ascending(x, descending));

% SnakeLex along the columns.
predicate snake_lex_columns(array[int, int] of var int: x) = snake_lex_columns(x, false);
predicate snake_lex_columns(array[int, int] of var int: x, bool: descending) =
  let { set of int: Rows = index_set_1of2(x); set of int: Columns = index_set_2of2(x) } in
  snake_lex_rows(array2d(Columns, Rows, [x[i, j] | j in Columns, i in Rows]), descending);

% Indexed from 1, and negated if it is to descend.
function array[int, int] of var int: lexleader_ascending(
  array[int, int] of var int: x, bool: descending
) =
  array2d(
    1..card(index_set_1of2(x)), 1..card(index_set_2of2(x)),
    [if descending then -cell else cell endif | cell in array1d(x)]
  );

% For an order of the rows, sorting the columns gives the least image. Here each of the rows that
% are `left` comes next. The `ranks` order the columns by the rows before, in the image; `own_ranks`
% do so in x; and `tied` says that the two are equal so far.
predicate lexleader_orders(
  array[int, int] of var int: x, set of int: left,
  array[int] of var int: ranks, array[int] of var int: own_ranks, var bool: tied
) =
  forall(i in left)(
    let {
      set of int: Columns = index_set_2of2(x);
      int: k = card(index_set_1of2(x)) - card(left) + 1;
      int: base = ub_array(x) - lb_array(x) + 1;
      array[int] of var int: keys = [base * ranks[j] + x[i, j] | j in Columns];
      array[int] of var int: own = [base * own_ranks[j] + x[k, j] | j in Columns];
      % Whether the j-th least of the keys is at most own[j].
      array[int] of var bool: ties = [sum(key in keys)(key <= own[j]) >= j | j in Columns];
    } in
    forall(j in Columns)(
      tied /\ forall(l in 1..j - 1)(ties[l]) -> sum(key in keys)(key < own[j]) < j
    )
    /\ if card(left) = 1 then true else
      lexleader_orders(
        x, left diff {i}, lexleader_ranks(keys), lexleader_ranks(own), tied /\ forall(ties)
      )
    endif
  );

function array[int] of var int: lexleader_ranks(array[int] of var int: keys) =
  [sum(other in keys)(other < key) | key in keys];

% Each row is at most the next two, read as the snake crosses it; and swapping two neighbouring
% columns makes the snake no smaller.
predicate lexleader_snake(array[int, int] of var int: x) =
  let { int: n = card(index_set_1of2(x)); int: m = card(index_set_2of2(x)) } in
  forall(i in 1..n, later in i + 1..min(i + 2, n))(
    let { array[1..m] of int: along = [if i mod 2 = 1 then j else m + 1 - j endif | j in 1..m] } in
    lex_lesseq([x[i, j] | j in along], [x[later, j] | j in along])
  )
  /\ forall(j in 1..m - 1)(
    lex_lesseq([x[i, j + 1 - i mod 2] | i in 1..n], [x[i, j + i mod 2] | i in 1..n])
  );
