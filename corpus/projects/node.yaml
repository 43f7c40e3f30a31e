files:
  package.json: |
    {
      "name": "shop",
      "type": "module",
      "scripts": {
        "test": "node --test"
      }
    }
  src/price.js: |
    export function discount(total, percent) {
      if (percent > 100) throw new RangeError("percent out of range");
      return total - (total * percent) / 100;
    }

    export function shipping(weight) {
      return weight <= 20 ? 5 : 12;
    }

    export function receipt(items) {
      return { count: items.length, total: items.reduce((a, b) => a + b, 0) };
    }

    export async function quote(sku) {
      if (!sku) throw new Error("no sku");
      return sku.length * 10;
    }
  test/price.test.js: |
    import assert from "node:assert/strict";
    import { describe, it, test } from "node:test";
    import { discount, quote, receipt, shipping } from "../src/price.js";

    test("ten percent", () => {
      assert.equal(discount(200, 10), 180);
    });

    test("zero", () => {
      assert.equal(discount(200, 0), 200);
    });

    test("range", () => {
      assert.throws(() => discount(200, 101), RangeError);
    });

    test("shipping", () => {
      for (const [weight, cost] of [[1, 5], [20, 5], [21, 12]]) {
        assert.equal(shipping(weight), cost);
      }
    });

    describe("orders", () => {
      it("prints a receipt", () => {
        assert.deepEqual(receipt([60, 40]), { count: 2, total: 100 });
      });

      it("refuses an empty sku", async () => {
        await assert.rejects(quote(""), /no sku/);
      });
    });
edits:
  break: [src/price.js, "total - (total * percent) / 100", "total - percent"]
  break_range: [src/price.js, "new RangeError(", "new TypeError("]
  break_shipping: [src/price.js, "weight <= 20", "weight < 20"]
  break_receipt: [src/price.js, "a + b, 0", "a + b, 1"]
  break_quote: [src/price.js, "  if (!sku) throw new Error(\"no sku\");\n", ""]
  tidy: [src/price.js, "  return total - (total * percent) / 100;", "  const saving = (total * percent) / 100;\n  return total - saving;"]
