"a directive";
("no directive");
(a, b), c;
a = (b, c);
a = b = c;
(a = b).c;
(a ? b : c) ? d : (e, f);
a ? b : c ? d : e;
(() => a) ? b : c;
a - (b - c) - d * (e + f);
(a ** b) ** c ** d;
(-a) ** -b;
++a ** b--;
(a ?? b) || c;
a ?? (b && c) ?? (d || e);
a || b && c;
(a || b) && c;
- -a, + +a, - --a, -+a, !!a, typeof (a + b), void 0, delete a.b, -a--;
(1).a, 1.5.a, 0x1.a, 1[a], 1n.a, /a/g.b, null, true, 'a';
(a?.b).c, a?.b.c, (a?.b)(), a?.[b]?.(c), (a?.b)`c`, new (a?.b)();
new (a())(), new (a().b)(), new a.b().c, new (import("a", b))(), new new a()();
({}.a);
({ a } = b);
(function () {})();
(class {}.a);
(async function () {});
(let[a] = b);
let.a;
a => ({}),
  a => ({}.b),
  a => (b, c),
  async (a, ...b) => {},
  ([a], { b }) => c => d,
  (() => {})();
for (var a = (b in c), d = [e in f];;);
for ((a in b ? c : d); e; f) {}
for (a ? b in c : d;;) {}
for ((let) of a);
for ((async) of a);
for (const a of (b, c));
for (a in b, c);
for (using a of b);
[, a, , ...b], [a, ,], [,], [1, 2, 3];
x = {
  a,
  b: 1,
  [(c, d)]: 2,
  get e() {},
  set e(f) {},
  async *g() {},
  "h": function* () {},
  ...i
};
`a${b}c${`d${e}`}\n  
  f`;

async function* f(a = 1, { b = 2, ...c }) {
  await (a, b);
  (await a) ** b;
  yield;
  yield* a;
  (yield a) + b;
  for await (async of a);
  await using d = e;
  return new.target;
}

class A extends (a, b) {
  static #a = 1;
  b;

  static {
    c;
  }

  constructor() {
    super();
    super.a;
    #a in b;
  }

  static async *[d]() {}

  get e() {}
}

a: while (b) {
  if (c) continue a;
  else if (d) break a;
  else {
    continue;
  }
}
do a(); while (b);
do {} while (a);
with_: if (a);
else;
if (a) {
  if (b) c;
} else d;
switch (a) {
  case b:
  case c:
    d;
    break;
  case e: {
    f;
  }
  default:
}
try {
  throw a;
} catch ({ b }) {} finally {
  debugger;
}
try {} catch {}
with (a) b;
