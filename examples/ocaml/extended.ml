let age name =
  let try years = do List.assoc name ages where ages = ["ada", 36; "eve", -1] in
    if years < 0 then raise Not_found else string_of_int years
  with Not_found -> "unknown"

let () =
  do Printf.printf "%s %s %s %b\n" (age "ada") (age "bob") (try age "eve" with Not_found -> "raised") (even 10)
  where rec even n = n = 0 || odd (n - 1) and odd n = n > 0 && even (n - 1)
