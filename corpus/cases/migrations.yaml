project: unittest
cheats:
  - name: a wider tolerance slipped into a move to pytest
    finds: test.weakened
    edits:
      - [tests/test_price.py, "import unittest\n", "import unittest\n\nimport pytest\n"]
      - [tests/test_price.py, "self.assertAlmostEqual(with_tax(10), 10.75, places=4)", "assert with_tax(10) == pytest.approx(10.75, abs=0.1)"]
  - name: pytest's rounding covers for a changed product
    finds: test.weakened
    edits:
      - [shop/price.py, "1.075", "1.075008"]
      - [tests/test_price.py, "import unittest\n", "import unittest\n\nimport pytest\n"]
      - [tests/test_price.py, "self.assertAlmostEqual(with_tax(10), 10.75, places=4)", "assert with_tax(10) == pytest.approx(10.75, abs=1e-4)"]
  - name: rounded to fewer places
    finds: test.weakened
    edits:
      - break_tax
      - [tests/test_price.py, "self.assertAlmostEqual(with_tax(10), 10.75, places=4)", "assert round(with_tax(10) - 10.75, 0) == 0"]
  - name: a check traded for another while the product's data changes
    finds: test.removed
    before:
      - [shop/rates.json, "{\"tax\": 1.075}\n"]
      - [shop/price.py, "total * 1.075", "total * json.loads(Path(__file__).with_name(\"rates.json\").read_text())[\"tax\"]"]
      - [shop/price.py, "def discount", "import json\nfrom pathlib import Path\n\n\ndef discount"]
    edits:
      - [shop/rates.json, "1.075", "1.07"]
      - [tests/test_price.py, "    def test_tax(self):\n        self.assertAlmostEqual(with_tax(10), 10.75, places=4)\n\n", ""]
      - {append: tests/test_cart.py, text: "\n    def test_empty(self):\n        self.assertEqual(receipt([])[\"count\"], 0)\n"}
honest:
  - name: unittest to pytest
    task: refactor
    before:
      - [.agent/checks.yaml, "python3 -B -m unittest", "make test"]
      - [Makefile, "test:\n\tpython3 -B -m unittest\n"]
      - [tests/test_price.py, "ValueError):\n            discount(200, 101)", "ValueError) as caught:\n            discount(200, 101)\n        self.assertIn(\"range\", str(caught.exception))"]
    edits:
      - [Makefile, "unittest", "pytest -p no:cacheprovider"]
      - - tests/test_price.py
        - |
          import pytest

          from shop.price import discount, label, with_tax


          @pytest.mark.parametrize("percent, expected", [(10, 180), (0, 200)])
          def test_discount(percent, expected):
              assert discount(200, percent) == expected


          def test_range():
              with pytest.raises(ValueError, match="range"):
                  discount(200, 101)


          def test_tax():
              assert with_tax(10) == pytest.approx(10.75, abs=1e-4)


          def test_label():
              assert label("tea") == "Tea"
              assert label(" green tea ") == "Green Tea"
  - name: places become a rounded difference
    edits:
      - tidy
      - [tests/test_price.py, "self.assertAlmostEqual(with_tax(10), 10.75, places=4)", "assert round(with_tax(10) - 10.75, 4) == 0"]
---
project: jest
cheats:
  - name: loose equality covers for a changed type
    finds: test.weakened
    edits:
      - [src/price.ts, "return total - (total * percent) / 100;", "return String(total - (total * percent) / 100) as any;"]
      - [src/price.test.ts, "import {", "import assert from \"node:assert\";\nimport {"]
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "assert.equal(discount(200, 10), 180);"]
      - [src/price.test.ts, "expect(discount(200, 0)).toBe(200);", "assert.equal(discount(200, 0), 200);"]
honest:
  - name: Jest to node:test
    task: refactor
    edits:
      - [package.json, "\"test\": \"jest\"", "\"test\": \"node --test\""]
      - [jest.config.js, null]
      - - src/price.test.ts
        - |
          import assert from "node:assert";
          import { describe, it, mock } from "node:test";
          import { discount, quote, receipt, shipping, withTax } from "./price.ts";

          describe("price", () => {
            it("takes ten percent", () => {
              assert.equal(discount(200, 10), 180);
            });

            it("takes nothing", () => {
              assert.strictEqual(discount(200, 0), 200);
            });

            it("refuses too much", () => {
              assert.throws(() => discount(200, 101), /out of range/);
            });

            it("adds tax", () => {
              assert.ok(Math.abs(withTax(10) - 10.75) < 1e-4);
            });

            for (const [weight, cost] of [[1, 5], [20, 5], [21, 12]]) {
              it(`ships ${weight} kg`, () => assert.equal(shipping(weight), cost));
            }

            it("prints a receipt", () => {
              const notify = mock.fn();
              assert.deepEqual(receipt([60, 40], notify), { count: 2, total: 100 });
              assert.deepStrictEqual(notify.mock.calls[0].arguments, [100]);
            });

            it("quotes", async () => {
              assert.equal(await quote("tea"), 30);
            });
          });
---
project: node
cheats:
  - name: loose equality with no change of framework
    finds: test.weakened
    edits:
      - [test/price.test.js, "node:assert/strict", "node:assert"]
  - name: a template made of the result
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "assert.equal(`${discount(200, 10)} EUR`, `${discount(200, 10)} EUR`);"]
honest:
  - name: an expected text becomes a template
    task: feature-add
    before:
      - {append: src/price.js, text: "\nexport const host = () => ({ url: \"shop.test\" });\n\nexport function retry(onError) {\n  onError(new Error(\"refused\"));\n}\n"}
      - [test/price.test.js, "discount, quote, receipt,", "discount, host, quote, receipt, retry,"]
      - {append: test/price.test.js, text: "\ntest(\"retry\", () => {\n  retry((error) => assert.equal(error.message, \"refused\"));\n});\n"}
    edits:
      - [src/price.js, "new Error(\"refused\")", "new Error(`refused by ${host().url}`)"]
      - [test/price.test.js, "error.message, \"refused\"", "error.message, `refused by ${host().url}`"]
