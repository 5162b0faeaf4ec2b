# What Python 3.14 has and ordinary programs seldom use. It is parsed, and never run.
from . import a, b as c
from ...d.e import (f, g as h,)
from .. import *
import i.j as k, l

x = y = yield
x: int; x: list[int] = *a, b
(x): int = 1
x.y[z] **= 2; x //= 1; x @= m; x >>= 1;
*a, (b, [c, *d]), e.f = g
del (a), b[0], [c, d],
π = naïve = 0x_ff + 0o17 + 0b1_0 + 1_0.e-1_0j + .5 + 1. + 00
x = 1if a else 2or b
x = 1..real, 1 .imag
x = rb'\'' Rb"\\" b'''
''', f"{a!r:>{w}}" u"""a"b""c\"""" '\
'
x = a if b else c if d else lambda e, /, f=1, *g, h, **i: j
x = not a in b not in c is not d is e <= f != g
x = -a ** -b ** c * ~d // e % f @ g << h & i ^ j | k
x = a[:], a[::], a[b:c, ::d, ...], a[*b], a[b,], a[c := 1], a[(b, c)], a[()]
x = (), (a,), (a), [], [*a, b], {}, {**a, b: c,}, {a, *b}, (yield a, b), (yield from c)
x = [a for b, in c if d if e for f in g], {a: b for c in d}, {a for b in c}, f(a for b in c)
f(a, *b, c=1, **d, e=(f := 2))(g := 3)
x = a \
    + b  # a comment
x = (a  # inside
  +

 b)
assert a, b
raise a from b
global a, b

@a.b(c)
@d if e else f
class A(B, metaclass=C): pass

class D(): x = 1; y = 2

@a
async def f(a: int = 1, /, *b: *c, d, e: f = 2, **g,) -> h:
	nonlocal a
	async with a as b, c as (d, e):
		await a ** await b.c
	async for a in *b, c:
		return [d async for d in e]
	else:
		return

def g(*, a): return *a, b

with (a as b, c,): pass
with (a, b): pass
with (a).b as c, (d): pass
with (yield): pass

while a := b:
    if a: break
    elif b: continue
    # a comment between branches
    elif c:
        pass
    else: raise
else: pass

try: pass
except a as b: pass
except (c, d): pass
except: pass
else: pass
finally: pass

try: pass
except* a as b: pass
except *c: pass

match = case = 1
match(a).b = match[c]
match -a, *b:
    case 1 | -2.5 | 1 + 2j | "a" "b" | None | a.b: pass
    case [a, *_, b] | (a, b) | (): pass
    case {1: a, b.c: [], **d} if a: pass
    case A(a, b=(c as d),) | b.C() as e: pass
    case (a | b) | c: pass
    case *a, b: pass
    case a,: pass
    case _: pass
match (a):
    case case: match = 2

type Pair[T: int = int, *U = *V, **W = [a]] = tuple[T, T]
type = type(type)
def f[T, *U,](a: T): pass
class E[T](F): pass
class G[T: (a, b)](): pass

try: pass
except a, b: pass
try: pass
except* a, b,: pass

x = f"{",".join(a)}", f'{a['b']!r:{c}.{d}} {{e}} \N{EM DASH}', rf"\N{a}\{b}", f"{a = !s:>4}{b=}"
x = t"{a}" T'{b:=5}', f"""{
    a  # inside
}"" """, f"{f"{f"{a, b}"}"}{(lambda: 1)()}{a != b}{ {a} }"
assert a, (b := c)
with ((a, b)): pass
if a:
    pass
\
    pass
