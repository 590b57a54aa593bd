% Black Hole patience: play all cards, each one rank above or below the last, from piles of three.
include "inverse.mzn";
include "table.mzn";
int: deal;  % any number; it shuffles the cards
array[int] of int: cards = sort_by([c | c in 2..52], [(deal * c * c * c + 7919 * c) mod 1009 | c in 2..52]);
array[1..52] of var 1..52: played;
array[1..52] of var 1..52: turn;
array[int, int] of int: neighbours = array2d(1..52 * 8, 1..2,
  [[a, b][k] | a, b in 1..52 where (a - b + 52) mod 13 in {1, 12}, k in 1..2]);

constraint played[1] = 1 /\ inverse(played, turn) :: domain;
constraint forall (i in 1..51) (table([played[i], played[i + 1]], neighbours));
constraint forall (i in 1..51 where i mod 3 != 0) (turn[cards[i]] < turn[cards[i + 1]]);
solve :: int_search(played, input_order, indomain_min) satisfy;
