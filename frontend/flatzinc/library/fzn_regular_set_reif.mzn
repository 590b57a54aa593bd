% Follows the states. A symbol outside S leads to the dead state, 0, which is never left.
predicate fzn_regular_set_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F,
  var bool: b
) =
  let {
    array[int] of var int: word = array1d(xs),
    array[0..length(xs)] of var 0..Q: state,
    int: width = card(S) + 1,
    array[int] of int: next =
      [if q > 0 /\ k > 0 then d[q, min(S) + k - 1] else 0 endif | q in 0..Q, k in 0..card(S)],
  } in
  state[0] = q0 /\
  forall (i in index_set(word)) (
    state[i] = next[width * state[i - 1] + (word[i] in S) * (word[i] - min(S) + 1) + 1]
  ) /\
  (b <-> state[length(xs)] in F);

predicate fzn_regular_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F,
  var bool: b
) = fzn_regular_set_reif(xs, Q, S, d, q0, F, b);
