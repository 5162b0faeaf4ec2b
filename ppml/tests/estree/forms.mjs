import "a";
import a, * as b from "b";
import c, { d, e as f, "g h" as i } from "c" with { j: "k" };

export { a, b as l, c as "m n" };
export { o } from "o";
export * from "p";
export * as q from "q";
export {};
export const r = import.meta.url;

export function s() {}

export default (function () {}.name);
