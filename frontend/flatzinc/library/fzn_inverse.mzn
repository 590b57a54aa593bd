include "lexleader_natives.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  if length(f) != length(invf) then false
  elseif length(f) = 0 then true
  else lexleader_inverse(array1d(f), array1d(invf), min(index_set(f)), min(index_set(invf)))
  endif;
