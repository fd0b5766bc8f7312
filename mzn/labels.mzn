% Names appear in the output only. Where a list of names is empty, numbers stand in.
function string: label(array[int] of string: names, int: i) =
  if i in index_set(names) then names[i] else show(i) endif;
