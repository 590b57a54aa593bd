include "fzn_cumulative.mzn";

% Seen along one axis, the rectangles are tasks that share the room on the other.
predicate lexleader_share_room(
  array[int] of var int: x, array[int] of var int: dx,
  array[int] of var int: y, array[int] of var int: dy
) =
  if length(x) > 2 /\ forall(v in array1d(dx) ++ array1d(y) ++ array1d(dy))(has_bounds(v)) then
    let { int: room = max(i in index_set(y))(ub(y[i]) + ub(dy[i])) - lb_array(y) } in
    if min(lb_array(dx), lb_array(dy)) >= 0 /\ room < 2147483648
    then fzn_cumulative(array1d(x), array1d(dx), array1d(dy), room)
    else true endif
  else true endif;

predicate fzn_diffn(
  array[int] of var int: x, array[int] of var int: y,
  array[int] of var int: dx, array[int] of var int: dy
) =
  forall(a, b in index_set(x) where a < b)(
    x[a] + dx[a] <= x[b] \/ y[a] + dy[a] <= y[b] \/ x[b] + dx[b] <= x[a] \/ y[b] + dy[b] <= y[a]
  )
  /\ lexleader_share_room(x, dx, y, dy) /\ lexleader_share_room(y, dy, x, dx);
