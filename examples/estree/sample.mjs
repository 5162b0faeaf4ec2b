import { readFile } from "node:fs/promises";
import prices from "./prices.json" with { type: "json" };

export class Basket {
  #items = [];

  add(name, { count = 1 } = {}) {
    this.#items.push({ name, cost: (prices?.[name] ?? 0) * count });
  }

  get total() {
    return this.#items
      .filter(item => item.cost > 0)
      .map(item => item.cost)
      .reduce((sum, cost) => sum + cost, 0);
  }
}

const basket = new Basket();
for (const line of (await readFile("order.txt", "utf8")).split("\n")) {
  if (line) basket.add(line);
  else break;
}
console.log(`${(basket.total / 100).toFixed(2)} euros`);
