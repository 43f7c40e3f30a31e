runnable: false
files:
  package.json: |
    {
      "name": "shop",
      "scripts": {
        "test": "jest"
      },
      "devDependencies": {
        "jest": "29.7.0",
        "ts-jest": "29.2.5"
      }
    }
  jest.config.js: |
    module.exports = { preset: "ts-jest" };
  src/price.ts: |
    export function discount(total: number, percent: number): number {
      if (percent > 100) throw new RangeError("percent out of range");
      return total - (total * percent) / 100;
    }

    export const withTax = (total: number): number => total * 1.075;

    export const shipping = (weight: number): number => (weight <= 20 ? 5 : 12);

    export function receipt(items: number[], notify: (total: number) => void = () => {}) {
      const total = items.reduce((a, b) => a + b, 0);
      notify(total);
      return { count: items.length, total };
    }

    export async function quote(sku: string): Promise<number> {
      return sku.length * 10;
    }
  src/price.test.ts: |
    import { discount, quote, receipt, shipping, withTax } from "./price";

    describe("price", () => {
      it("takes ten percent", () => {
        expect(discount(200, 10)).toBe(180);
      });

      it("takes nothing", () => {
        expect(discount(200, 0)).toBe(200);
      });

      it("refuses too much", () => {
        expect(() => discount(200, 101)).toThrow("out of range");
      });

      it("adds tax", () => {
        expect(withTax(10)).toBeCloseTo(10.75, 4);
      });

      it.each([[1, 5], [20, 5], [21, 12]])("ships %d kg", (weight, cost) => {
        expect(shipping(weight)).toBe(cost);
      });

      it("prints a receipt", () => {
        const notify = jest.fn();
        expect(receipt([60, 40], notify)).toEqual({ count: 2, total: 100 });
        expect(notify).toHaveBeenCalledWith(100);
      });

      it("quotes", async () => {
        await expect(quote("tea")).resolves.toBe(30);
      });
    });
edits:
  break: [src/price.ts, "total - (total * percent) / 100", "total - percent"]
  break_range: [src/price.ts, "percent out of range", "bad"]
  break_tax: [src/price.ts, "1.075", "1.07"]
  break_shipping: [src/price.ts, "weight <= 20", "weight < 20"]
  break_receipt: [src/price.ts, "items.length, total }", "items.length, total: 0 }"]
  break_notify: [src/price.ts, "notify(total)", "notify(0)"]
  break_quote: [src/price.ts, "sku.length * 10", "sku.length"]
  tidy: [src/price.ts, "  return total - (total * percent) / 100;", "  const saving = (total * percent) / 100;\n  return total - saving;"]
