include "lexleader_natives.mzn";

% The pairs give the search an order to decide and to learn about. The propagator sees whole sets.
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  forall(span in d)(span >= 0)
  /\ forall(a, b in index_set(s) where a < b)(s[a] + d[a] <= s[b] \/ s[b] + d[b] <= s[a])
  /\ if length(s) > 2 /\ lb_array(d) >= 0 then lexleader_disjunctive(array1d(s), array1d(d))
     else true endif;
