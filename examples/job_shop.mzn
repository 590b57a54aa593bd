% Fisher and Thompson's 6 x 6 job shop (1963), with no search annotation. The optimum is 55.
array[1..6, 1..6] of int: machine = [|
  2, 0, 1, 3, 5, 4 | 1, 2, 4, 5, 0, 3 | 2, 3, 5, 0, 1, 4 |
  1, 0, 2, 3, 4, 5 | 2, 1, 4, 5, 0, 3 | 1, 3, 5, 0, 4, 2 |];
array[1..6, 1..6] of int: time = [|
  1, 3, 6, 7, 3, 6 | 8, 5, 10, 10, 10, 4 | 5, 4, 8, 9, 1, 7 |
  5, 5, 5, 3, 8, 9 | 9, 3, 5, 4, 3, 1 | 3, 3, 9, 10, 4, 1 |];
array[1..6, 1..6] of var 0..sum(time): start;
var 0..sum(time): finish;

constraint forall (job, step in 1..6) (
  start[job, step] + time[job, step] <= if step < 6 then start[job, step + 1] else finish endif
);
constraint forall (a, b, i, j in 1..6 where a < b /\ machine[a, i] = machine[b, j]) (
  start[a, i] + time[a, i] <= start[b, j] \/ start[b, j] + time[b, j] <= start[a, i]
);
solve minimize finish;
