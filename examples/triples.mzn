% A Steiner triple system on n points, with set variables.
int: n;
array[1..n * (n - 1) div 6] of var set of 1..n: blocks;

constraint forall (block in blocks) (card(block) = 3);
constraint forall (i, j in index_set(blocks) where i < j) (card(blocks[i] intersect blocks[j]) <= 1);
constraint forall (i in 2..length(blocks)) (blocks[i - 1] <= blocks[i]);
solve :: set_search(blocks, input_order, indomain_min) satisfy;
