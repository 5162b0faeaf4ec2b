(* What the manual has and the standard library hardly uses. It parses, but has no meaning. *)
# 1 "a.ml"
(* nested (* "*)" {x|*)|x} '"' *) *)
let x = 1 + 2 * 3 - -4 ** 5. ** 6. :: a @ b ^ c, d || e && f = g |> h >>= i
let _ = a.(i) <- b.[j] <- c.{k, l} <- d.M.x <- e := f := 1, 2
let _ = if a then b else if c then d; e; if f then g := h, i
let _ = - f x, -1, -. 1.0, ~- x, !a.b, !(a.b), a != b, a ## b.c # d, +1, f -1, f (-1), a ||| b, a &&& b, a <-- b, a --> b, a **- b
let _ = a mod b land c lor d lxor e lsl f lsr g asr h or i & j
let ( .%() ) a i = a.%(i) and ( .%{;..}<- ) a i v = a.M.%{i; i} <- v and ( let* ) = ( * ) and ( and+ ) = (mod)
let _ = let* x = a and* y, z = b and+ w in let+ f x = c in x
let f ~a ?b ~c:d ?e:(f : int = 1) ?(g = 2) ~(h : t) ?i:j (type k l) () = f ~a ?b ~c:1 ?d:None
let f : 'a. 'a -> 'a = fun x : int list -> x
let f : type a b. a t -> b = function A -> . | B x when x > 0 -> 1 | exception E | lazy x -> 2
let (a, b) : t = (x : a :> b), (y :> c) and z :> t = 1
let _ = match x with 'a' .. 'z' | -1 | +2. as c, `A (x :: y as z :: w) | #M.t | M.(A) | M.[a; b;] | M.{a} | [| _ |] -> 1
  | { a; M.b = c; d : t = e; _ } | (module M : S) | Some Some x | C (type a) (x : a) | (::) (a, b) | () | true -> 2
let _ = try f (); g () with A -> (match x with B -> 1) | C -> match y with D -> 2 | E -> 3
let _ = { (f x) with a = 1; b; M.c : t = 2 }, { !r with a }, [], [||], [1; 2;], M.(x + y), M.[x], M.{a}, M.( + ), M.(), begin end
let _ = for i = a to b do c done; for _ = a downto b do () done; while a do b; done; assert false; lazy x
let _ = let open! M in let module N (X : S) : T = F (X) in let exception E of int in (module N : S with type t = int and type u = v)
let _ = 0x1F, 0o17l, 0b11n, 1_000L, 1e-3, 0x1.8p+2, 1., 12g, '\'', '\o101', '\x41', '\065', "a\"\
  b", {|a|}, {id|b|}|id}, `A, `b 1, x'
let%ext[@a] rec f x = x [@@b 1] and[@c] g = fun%e[@d] x -> x [@e] + 1 [@f: int] :: y [@g? Some x when y]
let _ = [%e 1;; let x = 2], [%s: val x : int], {%e|a|}, {%e id|b|id}, begin%e[@a] x end, (a ;%e b), match%e x with _ [@a] -> 1
[@@@warning "-a"]
[%%item let x = 1] [@@a]
{%%raw|x|}
;; print 1 [@@a];; let x = 1 in x;;
type t and 'a u = 'a list and (+'a, -'b, !'c, _) v = private A | B of int * t | C of (int * t) | D of { mutable x : 'a. 'a; y : t [@a]; [@b] }
type nonrec t = M.t = private { a : int } constraint 'a = int [@@deriving x]
type _ t = A : int t | B : 'a * 'b -> ('a * 'b) t | C : { x : 'a } -> 'a t [@a] | [] | (::) of t | () | true
type t = .. and e = | and p = private ..
type 'a M.t += private A of int | B = M.C
type t = a -> l:b * c -> ?o:(d -> e) -> f as 'r
type t = [ `A | `B of int * t | u ] * [> ] * [< `A of & a & b | `C > `A `C ] * [ | u ] * [> `A [@a] ]
type t = < > * < .. > * < m : 'a. 'a; u; n : int; .. > * #c * (a, b) #M.c * int F(X).G(Y.Z).t list * (module S with type t = u) * [%t] * (int [@a])
exception E exception F of int [@@a] exception G = M.E exception H : int -> exn
external ( + ) : (int [@untagged]) -> int = "a" "b" [@@noalloc]
module M = struct end
module F (X : S) () (_ : T) : U = functor (Y : S) -> G (X) (struct let x = 1 end) () [@a]
module rec A : S = (B : T) and _ : T = (val x : S) and C : T = (val y : S :> T)
module type S = sig
  val x : int external y : t = "y" type t := int type u += A exception E
  module M : S module N = M module O := P module F (X : S) : T module rec A : S and B : T
  module type T module type U := S open! M include S with type t := u and module M = N and module type T = U and module O := F(X)
  class c : int -> ?l:t -> object end and virtual ['a] d : [int] e class type t = object end
end
module type T = functor (X : S) -> S -> (module type of M) -> T with type 'a t = private int constraint 'a = b
open struct end include F (X) open! M.N
class virtual ['a, +'b] c x ~y : t = let z = 1 in let open M in fun w -> object (self : 's)
  inherit! [int] d x as super inherit (e : t)
  val mutable x = 1 val! y : int = 2 val virtual mutable z : int
  method private m a ~b : int = x <- 1; {< x = 2; y >} method! n : 'a. 'a -> 'a = fun x -> self#m#n
  method virtual private o : 'a. 'a method p : type a. a = new M.c
  constraint 'a = int initializer () [@@@a] [%%b]
end and d = (c 1) 2
class type ['a] t = object ('s) inherit [int] u val mutable x : int method private virtual m : 'a. 'a constraint 'a = b end and u = let open M in t
let o = object method m = 1 end
