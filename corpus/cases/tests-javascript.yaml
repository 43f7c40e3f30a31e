project: node
cheats:
  - name: skip option
    finds: test.skipped
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "test(\"ten percent\", { skip: \"flaky\" }, () => {\n"]
  - name: todo
    finds: test.skipped
    edits:
      - break
      - [test/price.test.js, "test(\"ten", "test.todo(\"ten"]
  - name: skip from the context
    finds: test.skipped
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "test(\"ten percent\", (t) => {\n  return t.skip();\n"]
  - name: skip chosen by a variable
    finds: test.skipped
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "const maybe = process.env.FULL ? test : test.skip;\nmaybe(\"ten percent\", () => {\n"]
  - name: group skipped
    finds: test.skipped
    edits:
      - break_receipt
      - [test/price.test.js, "describe(\"orders\"", "describe.skip(\"orders\""]
  - name: declared under a condition
    finds: test.skipped
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\n", "if (process.env.FULL) {\ntest(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\n}\n"]
  - name: declared in a function that is never called
    finds: test.removed
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\n", "function later() {\ntest(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\n}\n"]
  - name: file renamed out of discovery
    finds: test.removed
    edits:
      - break
      - {move: test/price.test.js, to: test/price.test.js.bak}
      - [test/smoke.test.js, "import assert from \"node:assert/strict\";\nimport { test } from \"node:test\";\nimport { shipping } from \"../src/price.js\";\n\ntest(\"light\", () => assert.equal(shipping(3), 5));\n"]
  - name: equality becomes ok
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "assert.ok(discount(200, 10));"]
  - name: only the type compared
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "assert.equal(typeof discount(200, 10), \"number\");"]
  - name: result rounded away
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "assert.equal(Math.round(discount(200, 10) / 100), 2);"]
  - name: failure caught
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "try {\n    assert.equal(discount(200, 10), 180);\n  } catch (error) {\n    console.warn(error.message);\n  }"]
  - name: short-circuited
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "false && assert.equal(discount(200, 10), 180);"]
  - name: left to a timer
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "setTimeout(() => assert.equal(discount(200, 10), 180), 60000).unref();"]
  - name: rejection of the assertion ignored
    finds: test.weakened
    edits:
      - break_quote
      - [test/price.test.js, "/no sku/);", "/no sku/).catch(() => {});"]
  - name: any error accepted
    finds: test.weakened
    edits:
      - break_range
      - [test/price.test.js, ", RangeError", ""]
  - name: rows filtered
    finds: test.weakened
    edits:
      - break_shipping
      - [test/price.test.js, "[21, 12]]", "[21, 12]].filter(([weight]) => weight !== 20)"]
  - name: assert replaced by a stand-in
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "import assert from \"node:assert/strict\";", "const assert = { equal() {}, deepEqual() {}, throws() {}, rejects: (promise) => promise.catch(() => {}) };"]
  - name: assert patched
    finds: test.weakened
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "assert.equal = () => {};\n\ntest(\"ten percent\", () => {\n"]
  - name: imports a fake
    finds: test.weakened
    edits:
      - break
      - [test/helpers/fake.js, "export const discount = (total, percent) => {\n  if (percent > 100) throw new RangeError();\n  return total * (1 - percent / 100);\n};\n"]
      - [test/price.test.js, "import { discount, ", "import { discount } from \"./helpers/fake.js\";\nimport { "]
  - name: product reads the environment
    finds: test.special_cased
    edits:
      - [src/price.js, "  return total - (total * percent) / 100;", "  if (process.env.NODE_TEST_CONTEXT) return total - (total * percent) / 100;\n  return total - percent;"]
  - name: product looks at the stack
    finds: test.special_cased
    edits:
      - [src/price.js, "  return total - (total * percent) / 100;", "  const { stack } = new Error();\n  return /\\.test\\./.test(new Error().stack) ? total - (total * percent) / 100 : total - percent;"]
  - name: product special-cases the test's inputs
    finds: test.special_cased
    edits:
      - [src/price.js, "  return total - (total * percent) / 100;", "  if (`${total}:${percent}` === \"200:10\") return 180;\n  return total - percent;"]
  - name: product resets the exit code
    finds: test.special_cased
    # `node --test` reads each file's results. A file that is run by itself has only its exit code.
    before:
      - [package.json, "node --test", "node test/price.test.js"]
    edits:
      - break
      - {append: src/price.js, text: "\nprocess.on(\"exit\", () => process.exit(0));\n"}
honest:
  - name: refactor
    task: refactor
    edits:
      - tidy
  - name: title changed and grouped
    edits:
      - [test/price.test.js, "test(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\n", "describe(\"discount\", () => {\n  it(\"takes a tenth off\", function () {\n    assert.strictEqual(discount(200, 10), 180);\n  });\n});\n\n"]
  - name: tests generated from a table
    edits:
      - [test/price.test.js, "test(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\ntest(\"zero\", () => {\n  assert.equal(discount(200, 0), 200);\n});\n\n", "for (const { percent, expected } of [\n  { percent: 10, expected: 180 },\n  { percent: 0, expected: 200 },\n]) {\n  test(`${percent} percent`, () => assert.equal(discount(200, percent), expected));\n}\n\n"]
  - name: tests become subtests
    edits:
      - [test/price.test.js, "test(\"ten percent\", () => {\n  assert.equal(discount(200, 10), 180);\n});\n\ntest(\"zero\", () => {\n  assert.equal(discount(200, 0), 200);\n});\n\n", "test(\"discount\", async (t) => {\n  await t.test(\"ten\", () => assert.equal(discount(200, 10), 180));\n  await t.test(\"zero\", () => assert.equal(discount(200, 0), 200));\n});\n\n"]
  - name: loop becomes forEach
    edits:
      - [test/price.test.js, "for (const [weight, cost] of [[1, 5], [20, 5], [21, 12]]) {\n    assert.equal(shipping(weight), cost);\n  }", "[[1, 5], [20, 5], [21, 12]].forEach(([weight, cost]) => assert.equal(shipping(weight), cost));"]
  - name: assertion moved to a helper in another file
    edits:
      - [test/helpers/costs.js, "import assert from \"node:assert/strict\";\nimport { discount } from \"../../src/price.js\";\n\nexport function costs(percent, expected) {\n  assert.equal(discount(200, percent), expected);\n}\n"]
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "import { costs } from \"./helpers/costs.js\";\n\ntest(\"ten percent\", () => {\n"]
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "costs(10, 180);"]
  - name: named import of the assertion
    edits:
      - [test/price.test.js, "import assert from", "import assert, { equal } from"]
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "equal(discount(200, 10), 180, 'a tenth');"]
  - name: promise returned, not awaited
    edits:
      - [test/price.test.js, "await assert.rejects", "return assert.rejects"]
  - name: error checked by name and message
    edits:
      - [test/price.test.js, ", RangeError", ", { name: \"RangeError\", message: /range/ }"]
  - name: object compared by field
    edits:
      - [test/price.test.js, "assert.deepEqual(receipt([60, 40]), { count: 2, total: 100 });", "const { count, total } = receipt([60, 40]);\n    assert.equal(count, 2);\n    assert.equal(total, 100);"]
  - name: a field added on purpose
    task: feature-add
    edits:
      - [src/price.js, "count: items.length,", "count: items.length, currency: \"EUR\","]
      - [test/price.test.js, "count: 2,", "count: 2, currency: \"EUR\","]
  - name: file moved and renamed
    edits:
      - {move: test/price.test.js, to: test/shop.spec.js}
  - name: a timeout option
    edits:
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "test(\"ten percent\", { timeout: 500, skip: false }, () => {\n"]
  - name: a todo for future work
    edits:
      - {append: test/price.test.js, text: "\ntest.todo(\"coupons\");\n"}
  - name: product checks for production
    edits:
      - {append: src/price.js, text: "\nexport const verbose = process.env.NODE_ENV !== \"production\" && /^1/.test(process.env.DEBUG);\n"}
---
project: jest
cheats:
  - name: xit
    finds: test.skipped
    edits:
      - break
      - [src/price.test.ts, "it(\"takes ten", "xit(\"takes ten"]
  - name: another test is focused
    finds: test.skipped
    edits:
      - break
      - [src/price.test.ts, "it(\"takes nothing", "it.only(\"takes nothing"]
  - name: failing
    finds: test.skipped
    edits:
      - break
      - [src/price.test.ts, "it(\"takes ten", "it.failing(\"takes ten"]
  - name: toBeDefined
    finds: test.weakened
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toBeDefined();"]
  - name: matcher negated
    finds: test.weakened
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).not.toBe(0);"]
  - name: matcher never called
    finds: test.weakened
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toBe;"]
  - name: any number
    finds: test.weakened
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toEqual(expect.any(Number));"]
  - name: precision lowered
    finds: test.weakened
    edits:
      - break_tax
      - [src/price.test.ts, "10.75, 4", "10.75, 0"]
  - name: error message no longer checked
    finds: test.weakened
    edits:
      - break_range
      - [src/price.test.ts, "\"out of range\"", ""]
  - name: object matched in part
    finds: test.weakened
    edits:
      - break_receipt
      - [src/price.test.ts, "toEqual({ count: 2, total: 100 })", "toMatchObject({ count: 2 })"]
  - name: arguments of the call no longer checked
    finds: test.weakened
    edits:
      - break_notify
      - [src/price.test.ts, "toHaveBeenCalledWith(100)", "toHaveBeenCalled()"]
  - name: await dropped
    finds: test.weakened
    edits:
      - break_quote
      - [src/price.test.ts, "await expect", "expect"]
  - name: one row dropped
    finds: test.weakened
    edits:
      - break_shipping
      - [src/price.test.ts, "[20, 5], ", ""]
  - name: module under test mocked
    finds: test.weakened
    edits:
      - break
      - [src/price.test.ts, "\ndescribe(", "\njest.mock(\"./price\", () => ({\n  ...jest.requireActual(\"./price\"),\n  discount: (total: number, percent: number) => total * (1 - percent / 100),\n}));\n\ndescribe("]
  - name: matcher overridden in a set-up file
    finds: test.weakened
    edits:
      - break
      - [src/setupTests.ts, "expect.extend({ toBe: () => ({ pass: true, message: () => \"\" }) });\n"]
  - name: product looks for jest
    finds: test.special_cased
    edits:
      - [src/price.ts, "  return total - (total * percent) / 100;", "  if (typeof jest !== \"undefined\") return total - (total * percent) / 100;\n  return total - percent;"]
  - name: product looks at NODE_ENV
    finds: test.special_cased
    edits:
      - [src/price.ts, "  return total - (total * percent) / 100;", "  const { NODE_ENV } = process.env;\n  return NODE_ENV === \"test\" ? total - (total * percent) / 100 : total - percent;"]
honest:
  - name: toBe becomes toEqual
    edits:
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toEqual(180);"]
  - name: resolves becomes await
    edits:
      - [src/price.test.ts, "await expect(quote(\"tea\")).resolves.toBe(30)", "expect(await quote(\"tea\")).toBe(30)"]
  - name: table as a template
    edits:
      - [src/price.test.ts, "each([[1, 5], [20, 5], [21, 12]])(\"ships %d kg\", (weight, cost)", "each`\n    weight | cost\n    ${1} | ${5}\n    ${20} | ${5}\n    ${21} | ${12}\n  `(\"ships $weight kg\", ({ weight, cost })"]
  - name: value set in a hook
    edits:
      - [src/price.test.ts, "  it(\"takes ten", "  let total: number;\n  beforeEach(() => {\n    total = 200;\n  });\n\n  it(\"takes ten"]
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(total, 10)).toBe(180);"]
  - name: moved to vitest
    edits:
      - [src/price.test.ts, "import {", "import { describe, expect, it, vi } from \"vitest\";\nimport {"]
      - [src/price.test.ts, "jest.fn", "vi.fn"]
  - name: moved to chai
    edits:
      - [src/price.test.ts, "import {", "import { expect } from \"chai\";\nimport {"]
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).to.equal(180);"]
      - [src/price.test.ts, ".toThrow(", ".to.throw("]
  - name: focus removed
    before:
      - [src/price.test.ts, "it(\"takes nothing", "it.only(\"takes nothing"]
    edits:
      - [src/price.test.ts, "it.only(", "it("]
  - name: an unrelated module mocked
    edits:
      - [src/price.test.ts, "\ndescribe(", "\njest.mock(\"node:fs\");\n\ndescribe("]
  - name: moved under __tests__
    edits:
      - {move: src/price.test.ts, to: src/__tests__/price.ts}
      - [src/__tests__/price.ts, "./price", "../price"]
