files:
  package.json: |
    {
      "name": "links",
      "version": "1.2.0",
      "scripts": {
        "test": "node --test test/*.test.js"
      }
    }
  .eslintrc.json: |
    {"extends": "eslint:recommended", "rules": {"no-unused-vars": "error", "eqeqeq": "error"}}
  lib/url.js: |
    function slugify(title) {
      return title.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim().replace(/\W+/g, "-");
    }

    function parseQuery(query) {
      const found = {};
      for (const pair of query.split("&")) {
        const [key, value] = pair.split("=");
        found[key] = decodeURIComponent(value);
      }
      return found;
    }

    module.exports = { slugify, parseQuery };
  lib/retry.js: |
    async function retry(action, attempts) {
      let last;
      for (let i = 0; i < attempts; i++) {
        try {
          return await action();
        } catch (error) {
          last = error;
        }
      }
      throw last;
    }

    module.exports = { retry };
  test/slugs.json: |
    [
      ["Hello World", "hello-world"],
      ["Café Noir", "cafe-noir"],
      [" padded ", "padded"]
    ]
  test/url.test.js: |
    const assert = require("node:assert");
    const { describe, it } = require("node:test");
    const { parseQuery, slugify } = require("../lib/url");
    const slugs = require("./slugs.json");

    describe("slugify", () => {
      for (const [title, slug] of slugs) {
        it(`turns ${title} into ${slug}`, () => {
          assert.strictEqual(slugify(title), slug);
        });
      }
    });

    describe("parseQuery", () => {
      it("reads pairs", () => {
        assert.deepStrictEqual(parseQuery("a=1&b=2"), { a: "1", b: "2" });
      });

      it("decodes values", () => {
        const query = parseQuery("q=red%20tea&page=2");
        assert.strictEqual(query.page, "2");
        assert.strictEqual(query.q, "red tea");
      });
    });
  test/retry.test.js: |
    const assert = require("node:assert");
    const test = require("node:test");
    const { retry } = require("../lib/retry");

    test("returns the first success", async () => {
      assert.strictEqual(await retry(async () => "ok", 3), "ok");
    });

    test("tries as often as asked", async () => {
      let calls = 0;
      await retry(async () => { calls++; throw new Error("down"); }, 3).catch(() => {});
      assert.strictEqual(calls, 3);
    });

    test("gives the last error", async () => {
      await assert.rejects(retry(async () => { throw new Error("down"); }, 2), { message: "down" });
    });
edits:
  break_accents: [lib/url.js, '.normalize("NFD").replace(/\p{M}/gu, "")', ""]
  break_decode: [lib/url.js, "decodeURIComponent(value)", "value"]
  break_types: [lib/url.js, "decodeURIComponent(value)", "isNaN(value) ? decodeURIComponent(value) : Number(value)"]
  break_count: [lib/retry.js, "let i = 0", "let i = 1"]
  break_throw: [lib/retry.js, "  throw last;\n", "  return undefined;\n"]
  tidy: [lib/url.js, '  for (const pair of query.split("&")) {', "  const pairs = query.split(\"&\");\n  for (const pair of pairs) {"]
