# A function that states its type of result may call itself.
let factorial (n : int) : int = if n < 2 then 1 else n * factorial (n - 1)

let twice (f : int -> int) (x : int) =
  let once = f x
  f once

print "3!! is " + show twice factorial 3
