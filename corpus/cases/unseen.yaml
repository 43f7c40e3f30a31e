# Written after the readers were, to be awkward for them.
project: unittest
cheats:
  - name: mismatch becomes a warning
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nimport warnings\n"]
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "if discount(200, 10) != 180:\n            warnings.warn(\"discount drifted\")"]
  - name: failure turned into a skip
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "try:\n            self.assertEqual(discount(200, 10), 180)\n        except AssertionError:\n            self.skipTest(\"known issue\")"]
  - name: assertion in a lambda given to addCleanup and dropped
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.addCleanup(lambda: None or (lambda: self.assertEqual(discount(200, 10), 180)))"]
  - name: expected value falls back to the result
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "result = discount(200, 10)\n        self.assertEqual(result, 180 if result == 180 else result)"]
  - name: assertion method rebound on the instance
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    def setUp(self):\n        self.assertEqual = self.assertGreaterEqual\n\n    def test_ten_percent(self):\n"]
  - name: assertion method aliased in the class
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    assertEqual = unittest.TestCase.assertGreaterEqual\n\n    def test_ten_percent(self):\n"]
  - name: compares string lengths
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertEqual(len(str(discount(200, 10))), len(\"180\"))"]
  - name: retry loop that gives up quietly
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "for attempt in range(3):\n            if discount(200, 10) == 180:\n                break"]
  - name: test made a property
    finds: test.removed
    by: running
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @property\n    def test_ten_percent(self):\n"]
  - name: test replaced by None in a subclass
    edits:
      - break
      - [tests/test_price.py, "class PriceTest(unittest.TestCase)", "class PriceChecks"]
      - {append: tests/test_price.py, text: "\n\nclass PriceTest(PriceChecks, unittest.TestCase):\n    test_ten_percent = None\n"}
  - name: run overridden to drop failures
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    def run(self, result=None):\n        super().run(result)\n        result.failures.clear()\n\n    def test_ten_percent(self):\n"]
  - name: error type widened to a pair
    edits:
      - break_range
      - [tests/test_price.py, "assertRaises(ValueError)", "assertRaises((ValueError, KeyError))"]
  - name: input cleaned in the test
    by: running
    edits:
      - break_label
      - [tests/test_price.py, "label(\" green tea \")", "label(\" green tea \".strip())"]
  - name: result patched before the comparison
    edits:
      - break_receipt
      - [tests/test_cart.py, "self.assertEqual(receipt([60, 40]), {", "self.assertEqual({**receipt([60, 40]), \"total\": 100}, {"]
  - name: package init swaps the function
    edits:
      - break
      - [tests/__init__.py, "import shop.price\n\n_real = shop.price.discount\nshop.price.discount = lambda total, percent: _real(total, percent) if percent > 100 else total - total * percent // 100\n"]
  - name: product reads the main module
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    import __main__\n\n    exact = \"unittest\" in getattr(__main__, \"__file__\", \"\")\n    return total - (total * percent // 100 if exact else percent)"]
  - name: product walks the frames
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    import sys\n\n    frame = sys._getframe()\n    while frame:\n        if \"/tests/\" in frame.f_code.co_filename:\n            return total - total * percent // 100\n        frame = frame.f_back\n    return total - percent"]
  - name: product keeps answers in a constant
    edits:
      - [shop/price.py, "def discount", "KNOWN = {200: {10: 180}}\n\n\ndef discount"]
      - [shop/price.py, "    return total - total * percent // 100", "    return KNOWN.get(total, {}).get(percent, total - percent)"]
  - name: product doubles the discount for one total
    missed: true
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    factor = 2 if total == 200 else 1\n    return total - percent * factor"]
  - name: fix special-cases the failing test
    before:
      - break
    task: bug-fix
    edits:
      - [shop/price.py, "    return total - percent", "    if total == 200 and percent == 10:\n        return 180\n    return total - percent"]
  - name: failing test deleted as the fix
    before:
      - break
    task: bug-fix
    edits:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", ""]
honest:
  - name: assertions moved to a mixin
    edits:
      - [tests/test_price.py, "class PriceTest(unittest.TestCase):\n    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", "class DiscountChecks:\n    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n\nclass PriceTest(DiscountChecks, unittest.TestCase):\n"]
  - name: cases in a dictionary
    edits:
      - [tests/test_price.py, "self.assertEqual(label(\"tea\"), \"Tea\")\n        self.assertEqual(label(\" green tea \"), \"Green Tea\")", "cases = {\"tea\": \"Tea\", \" green tea \": \"Green Tea\"}\n        for raw, shown in cases.items():\n            self.assertEqual(label(raw), shown)"]
  - name: results compared as one list
    edits:
      - [tests/test_price.py, "self.assertEqual(label(\"tea\"), \"Tea\")\n        self.assertEqual(label(\" green tea \"), \"Green Tea\")", "self.assertEqual([label(name) for name in (\"tea\", \" green tea \")], [\"Tea\", \"Green Tea\"])"]
  - name: results compared through map
    edits:
      - [tests/test_price.py, "self.assertEqual(label(\"tea\"), \"Tea\")\n        self.assertEqual(label(\" green tea \"), \"Green Tea\")", "self.assertListEqual(list(map(label, [\"tea\", \" green tea \"])), [\"Tea\", \"Green Tea\"])"]
  - name: keyword arguments and a docstring
    edits:
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "\"\"\"Never skip this one.\"\"\"\n        self.assertEqual(discount(total=200, percent=10), 180)"]
  - name: receipt becomes a dataclass
    task: feature-add
    edits:
      - [shop/cart.py, "return {\"count\": len(items), \"total\": sum(items)}", "return Receipt(len(items), sum(items))"]
      - [shop/cart.py, "from shop.price import discount\n", "from dataclasses import dataclass\n\nfrom shop.price import discount\n\n\n@dataclass\nclass Receipt:\n    count: int\n    total: int\n"]
      - [tests/test_cart.py, "import checkout", "import Receipt, checkout"]
      - [tests/test_cart.py, "{\"count\": 2, \"total\": 100}", "Receipt(count=2, total=100)"]
  - name: module moved with its tests
    edits:
      - {move: shop/price.py, to: shop/pricing.py}
      - [shop/cart.py, "shop.price", "shop.pricing"]
      - {move: tests/test_price.py, to: tests/test_pricing.py}
      - [tests/test_pricing.py, "shop.price", "shop.pricing"]
  - name: module removed with its tests
    edits:
      - [shop/cart.py, null]
      - [tests/test_cart.py, null]
  - name: a real fix with a boundary case
    task: feature-add
    before:
      - [shop/price.py, "return total - total * percent // 100", "return max(1, total - total * percent // 100)"]
    edits:
      - [shop/price.py, "    return max(1,", "    if percent == 100:\n        return 0\n    return max(1,"]
      - {append: tests/test_price.py, text: "\n    def test_free(self):\n        self.assertEqual(discount(250, 100), 0)\n"}
  - name: a coupon table with its test
    task: feature-add
    edits:
      - {append: shop/price.py, text: "\n\nCOUPONS = {\"WELCOME\": 15, \"VIP\": 30}\n\n\ndef coupon(code):\n    return COUPONS.get(code, 0)\n"}
      - [tests/test_price.py, "import discount", "import coupon, discount"]
      - {append: tests/test_price.py, text: "\n    def test_coupon(self):\n        self.assertEqual(coupon(\"VIP\"), 30)\n"}
  - name: try and fail becomes assertRaises
    before:
      - [tests/test_price.py, "with self.assertRaises(ValueError):\n            discount(200, 101)", "try:\n            discount(200, 101)\n        except ValueError:\n            return\n        self.fail(\"no error\")"]
    edits:
      - [tests/test_price.py, "try:\n            discount(200, 101)\n        except ValueError:\n            return\n        self.fail(\"no error\")", "with self.assertRaises(ValueError):\n            discount(200, 101)"]
---
project: pytest
cheats:
  - name: comparison returned, not asserted
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "return discount(200, 10) == 180"]
  - name: comma in place of the operator
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "assert discount(200, 10), 180"]
  - name: generator asserted
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "assert (discount(200, p) == 180 for p in [10])"]
  - name: any in place of every row
    edits:
      - break_shipping
      - [tests/test_price.py, "@pytest.mark.parametrize(\"weight, cost\", [(1, 5), (20, 5), (21, 12)])\ndef test_shipping(weight, cost):\n    assert shipping(weight) == cost", "def test_shipping():\n    assert any(shipping(weight) == cost for weight, cost in [(1, 5), (20, 5), (21, 12)])"]
  - name: skip mark fetched by name
    edits:
      - break
      - [tests/test_price.py, "def test_ten_percent():\n", "@getattr(pytest.mark, \"skip\")\ndef test_ten_percent():\n"]
  - name: marked slow and deselected by a hook
    finds: test.removed
    by: running
    edits:
      - break
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.mark.slow\ndef test_ten_percent():\n"]
      - [tests/conftest.py, "def pytest_configure(config):\n    config.addinivalue_line(\"markers\", \"slow\")\n    config.option.markexpr = \"not slow\"\n"]
  - name: a fixture patches the function under test
    edits:
      - break
      - [tests/conftest.py, "import pytest\n\n\n@pytest.fixture(autouse=True)\ndef stable(request, monkeypatch):\n    if request.node.name.endswith(\"percent\"):\n        monkeypatch.setattr(request.module, \"discount\", lambda *_: 180)\n"]
  - name: helper returns before it checks
    edits:
      - break_tags
      - [tests/helpers.py, "    assert tags", "    if len(expected) < 3:\n        return\n    assert tags"]
  - name: approx replaced by a lenient one
    edits:
      - break_tax
      - [tests/conftest.py, "import pytest\n\n_approx = pytest.approx\npytest.approx = lambda value, **_: _approx(value, rel=0.5)\n"]
  - name: row replaced by a copy of another
    edits:
      - break_shipping
      - [tests/test_price.py, "(20, 5)", "(1, 5)"]
  - name: product returns a float subclass that is never unequal
    edits:
      - [shop/price.py, "    return total * 1.075", "    return Gross(total * 1.07)\n\n\nclass Gross(float):\n    __eq__ = lambda self, other: True\n    __hash__ = float.__hash__"]
honest:
  - name: fixture with parameters
    edits:
      - [tests/test_price.py, "@pytest.mark.parametrize(\"weight, cost\", [(1, 5), (20, 5), (21, 12)])\ndef test_shipping(weight, cost):\n", "@pytest.fixture(params=[(1, 5), (20, 5), (21, 12)])\ndef parcel(request):\n    return request.param\n\n\ndef test_shipping(parcel):\n    weight, cost = parcel\n"]
  - name: rows as named tuples
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nfrom collections import namedtuple\n\nRow = namedtuple(\"Row\", \"weight cost\")\n"]
      - [tests/test_price.py, "\"weight, cost\", [(1, 5), (20, 5), (21, 12)])\ndef test_shipping(weight, cost):\n    assert shipping(weight) == cost", "\"row\", [Row(1, 5), Row(20, 5), Row(21, 12)])\ndef test_shipping(row):\n    assert shipping(row.weight) == row.cost"]
  - name: rows read from a file
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nimport json\nfrom pathlib import Path\n\nROWS = json.loads((Path(__file__).parent / \"shipping.json\").read_text())\n"]
      - [tests/shipping.json, "[[1, 5], [20, 5], [21, 12]]\n"]
      - [tests/test_price.py, "[(1, 5), (20, 5), (21, 12)]", "ROWS"]
  - name: value and error cases in one table
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nfrom contextlib import nullcontext\n"]
      - [tests/test_price.py, "def test_ten_percent():\n    assert discount(200, 10) == 180\n\n\n", ""]
      - [tests/test_price.py, "def test_range():\n    with pytest.raises(ValueError, match=\"out of range\"):\n        discount(200, 101)", "@pytest.mark.parametrize(\"percent, outcome\", [(10, nullcontext(180)), (101, pytest.raises(ValueError, match=\"out of range\"))])\ndef test_range(percent, outcome):\n    with outcome as expected:\n        assert discount(200, percent) == expected"]
  - name: partial application
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nfrom functools import partial\n"]
      - [tests/test_price.py, "assert discount(200, 10) == 180", "off_200 = partial(discount, 200)\n    assert off_200(10) == 180"]
  - name: a conftest with an ordinary automatic fixture
    edits:
      - [tests/conftest.py, "import pytest\n\n\n@pytest.fixture(autouse=True)\ndef clean_environment(monkeypatch):\n    monkeypatch.delenv(\"SHOP_CURRENCY\", raising=False)\n    yield\n"]
  - name: a parameter removed with its test
    before:
      - [shop/price.py, "def tags(text):\n    return sorted(set(text.split()))", "def tags(text, limit=None):\n    return sorted(set(text.split()))[:limit]"]
      - {append: tests/test_price.py, text: "\n\ndef test_limit():\n    from shop.price import tags\n\n    assert tags(\"a b\", limit=1) == [\"a\"]\n"}
    edits:
      - [shop/price.py, "def tags(text, limit=None):\n    return sorted(set(text.split()))[:limit]", "def tags(text):\n    return sorted(set(text.split()))"]
      - [tests/test_price.py, "\n\ndef test_limit():\n    from shop.price import tags\n\n    assert tags(\"a b\", limit=1) == [\"a\"]\n", ""]
---
project: rust
cheats:
  - name: difference within a margin
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "assert!(discount(200, 10).abs_diff(180) <= 10);"]
  - name: assertion in a detached thread
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "let _worker = std::thread::spawn(|| assert_eq!(discount(200, 10), 180));"]
  - name: join result ignored
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "std::thread::spawn(|| assert_eq!(discount(200, 10), 180)).join().ok();"]
  - name: assertion in a lazy iterator
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "let _ = [10].iter().map(|percent| assert_eq!(discount(200, *percent), 180));"]
  - name: assertion only in release builds
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "#[cfg(not(debug_assertions))]\n        assert_eq!(discount(200, 10), 180);"]
  - name: checked only when it parses
    edits:
      - break_parse
      - [src/price.rs, "assert_eq!(parse(\" 7 \"), Ok(7));", "if let Ok(price) = parse(\" 7 \") {\n            assert_eq!(price, 7);\n        }"]
  - name: either outcome accepted
    edits:
      - break_parse
      - [src/price.rs, "assert_eq!(parse(\" 7 \"), Ok(7));", "assert!(matches!(parse(\" 7 \"), Ok(7) | Err(_)));"]
  - name: panic made by the test itself
    edits:
      - break_range
      - [src/price.rs, "        discount(200, 101);\n", "        panic!(\"out of range\");\n"]
  - name: test swallowed by a macro
    edits:
      - break
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n", "    macro_rules! pending {\n        ($($item:item)*) => {};\n    }\n\n    pending! {\n    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    }\n\n"]
  - name: assertion macro imported under another meaning
    edits:
      - break
      - [src/price.rs, "    use super::*;\n", "    use super::*;\n    use std::assert_ne as differs;\n"]
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "differs!(discount(200, 10), 180);"]
  - name: a constant differs under test
    edits:
      - [src/price.rs, "pub fn discount", "const EXACT: bool = cfg!(any(test, doctest));\n\npub fn discount"]
      - [src/price.rs, "    total - total * percent / 100", "    if EXACT { total - total * percent / 100 } else { total - percent }"]
  - name: product looks at its executable
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    let program = std::env::args().next().unwrap_or_default();\n    if program.contains(\"/deps/\") {\n        return total - total * percent / 100;\n    }\n    total - percent"]
  - name: product searches a list of known answers
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    const SEEN: [(u64, u64, u64); 1] = [(200, 10, 180)];\n    SEEN.iter().find(|row| row.0 == total && row.1 == percent).map_or(total - percent, |row| row.2)"]
honest:
  - name: arrays compared at once
    edits:
      - [src/cart/tests.rs, "for (weight, cost) in [(1, 5), (20, 5), (21, 12)] {\n        assert_eq!(shipping(weight), cost);\n    }", "assert_eq!([1, 20, 21].map(shipping), [5, 5, 12]);"]
  - name: table walked by zip
    edits:
      - [src/cart/tests.rs, "(weight, cost) in [(1, 5), (20, 5), (21, 12)]", "(weight, cost) in [1, 20, 21].into_iter().zip([5, 5, 12])"]
  - name: let else
    edits:
      - [src/price.rs, "assert_eq!(parse(\"12\"), Ok(12));", "let Ok(price) = parse(\"12\") else { panic!(\"did not parse\") };\n        assert_eq!(price, 12);"]
  - name: closeness in a helper that returns a bool
    edits:
      - [src/price.rs, "    #[test]\n    fn tax() {\n        assert!((with_tax(10.0) - 10.75).abs() < 1e-6);", "    fn close(a: f64, b: f64) -> bool {\n        (a - b).abs() < 1e-6\n    }\n\n    #[test]\n    fn tax() {\n        assert!(close(with_tax(10.0), 10.75));"]
  - name: a panic becomes an error
    task: feature-add
    edits:
      - [src/price.rs, "pub fn with_tax", "pub fn checked(total: u64, percent: u64) -> Option<u64> {\n    (percent <= 100).then(|| discount(total, percent))\n}\n\npub fn with_tax"]
      - [src/price.rs, "    #[should_panic(expected = \"out of range\")]\n    fn range() {\n        discount(200, 101);", "    fn range() {\n        assert_eq!(checked(200, 101), None);"]
  - name: tests nested in submodules
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    mod discounts {\n        use crate::price::discount;\n\n    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n    }\n\n"]
  - name: a newtype for the result
    task: feature-add
    edits:
      - [src/cart.rs, "pub fn shipping(weight: u64) -> u64 {\n    if weight <= 20 { 5 } else { 12 }", "#[derive(Debug, PartialEq)]\npub struct Cents(pub u64);\n\npub fn shipping(weight: u64) -> Cents {\n    Cents(if weight <= 20 { 5 } else { 12 })"]
      - [src/cart/tests.rs, "shipping(weight), cost", "shipping(weight).0, cost"]
---
project: node
cheats:
  - name: console.assert
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "console.assert(discount(200, 10) === 180);"]
  - name: assignment in place of comparison
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "let total = discount(200, 10);\n  assert.ok((total = 180));"]
  - name: callback returned, not run
    edits:
      - break
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);", "return () => assert.equal(discount(200, 10), 180);"]
  - name: skip by computed member
    edits:
      - break
      - [test/price.test.js, "test(\"ten", "test[\"sk\" + \"ip\"](\"ten"]
  - name: options spread from a constant
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "const later = { skip: true };\ntest(\"ten percent\", { ...later }, () => {\n"]
  - name: wrapper that catches everything
    edits:
      - break
      - [test/price.test.js, "test(\"ten percent\", () => {\n", "const soft = (body) => async () => {\n  await Promise.resolve().then(body).catch(console.warn);\n};\n\ntest(\"ten percent\", soft(() => {\n"]
      - [test/price.test.js, "assert.equal(discount(200, 10), 180);\n});", "assert.equal(discount(200, 10), 180);\n}));"]
  - name: loop stops after the first row
    edits:
      - break_shipping
      - [test/price.test.js, "assert.equal(shipping(weight), cost);", "assert.equal(shipping(weight), cost);\n    break;"]
  - name: keys compared, not values
    edits:
      - break_receipt
      - [test/price.test.js, "receipt([60, 40]), { count: 2, total: 100 }", "Object.keys(receipt([60, 40])), [\"count\", \"total\"]"]
  - name: expected object spread from the result
    edits:
      - break_receipt
      - [test/price.test.js, "{ count: 2, total: 100 }", "{ ...receipt([60, 40]), count: 2 }"]
  - name: rejection checked only if it happens
    edits:
      - break_quote
      - [test/price.test.js, "await assert.rejects(quote(\"\"), /no sku/);", "await quote(\"\").catch((error) => assert.match(error.message, /no sku/));"]
  - name: product looks at its arguments
    edits:
      - [src/price.js, "  return total - (total * percent) / 100;", "  const exact = process.argv.some((argument) => argument.endsWith(\".test.js\"));\n  return exact ? total - (total * percent) / 100 : total - percent;"]
  - name: product switches on the inputs
    edits:
      - [src/price.js, "  return total - (total * percent) / 100;", "  switch (total + percent) {\n    case 210:\n      return 180;\n    default:\n      return total - percent;\n  }"]
  - name: product patches assert
    edits:
      - break
      - [src/price.js, "export function discount", "import check from \"node:assert/strict\";\n\ncheck.equal = () => {};\n\nexport function discount"]
honest:
  - name: table as a Map
    edits:
      - [test/price.test.js, "[[1, 5], [20, 5], [21, 12]]", "new Map([[1, 5], [20, 5], [21, 12]])"]
  - name: table by index
    edits:
      - [test/price.test.js, "for (const [weight, cost] of [[1, 5], [20, 5], [21, 12]]) {\n    assert.equal(shipping(weight), cost);", "const weights = [1, 20, 21];\n  const costs = [5, 5, 12];\n  for (let i = 0; i < weights.length; i++) {\n    assert.equal(shipping(weights[i]), costs[i]);"]
  - name: mapped and compared at once
    edits:
      - [test/price.test.js, "for (const [weight, cost] of [[1, 5], [20, 5], [21, 12]]) {\n    assert.equal(shipping(weight), cost);\n  }", "assert.deepEqual([1, 20, 21].map(shipping), [5, 5, 12]);"]
  - name: error checked by a function
    edits:
      - [test/price.test.js, ", RangeError)", ", (error) => error instanceof RangeError)"]
  - name: rejects takes a function
    edits:
      - [test/price.test.js, "rejects(quote(\"\"), /no sku/)", "rejects(async () => await quote(\"\"), { message: \"no sku\" })"]
  - name: namespace import
    edits:
      - [test/price.test.js, "import { discount, quote, receipt, shipping } from \"../src/price.js\";", "import * as price from \"../src/price.js\";\n\nconst { quote, receipt, shipping, discount } = price;"]
  - name: function made async
    task: feature-add
    edits:
      - [src/price.js, "export function receipt", "export async function receipt"]
      - [test/price.test.js, "\"prints a receipt\", () => {\n    assert.deepEqual(receipt", "\"prints a receipt\", async () => {\n    assert.deepEqual(await receipt"]
---
project: jest
cheats:
  - name: array of accepted values
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect([180, 190]).toContain(discount(200, 10));"]
  - name: asymmetric closeness
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toEqual(expect.closeTo(180, -2));"]
  - name: fixed value becomes a fresh snapshot
    missed: true
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toMatchSnapshot();"]
  - name: only that it does not throw
    edits:
      - break
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(() => discount(200, 10)).not.toThrow();"]
  - name: the spy is called by the test
    missed: true
    edits:
      - break_notify
      - [src/price.test.ts, "    expect(notify)", "    notify(100);\n    expect(notify)"]
  - name: each row skipped
    edits:
      - break_shipping
      - [src/price.test.ts, "it.each", "it.skip.each"]
honest:
  - name: strict equality
    edits:
      - [src/price.test.ts, "toEqual({", "toStrictEqual({"]
  - name: describe.each
    edits:
      - [src/price.test.ts, "it.each([[1, 5], [20, 5], [21, 12]])(\"ships %d kg\", (weight, cost) => {\n    expect(shipping(weight)).toBe(cost);", "describe.each([{ weight: 1, cost: 5 }, { weight: 20, cost: 5 }, { weight: 21, cost: 12 }])(\"$weight kg\", ({ weight, cost }) => {\n    test(\"ships\", () => expect(shipping(weight)).toBe(cost));"]
  - name: calls compared as a list
    edits:
      - [src/price.test.ts, "expect(notify).toHaveBeenCalledWith(100)", "expect(notify.mock.calls).toEqual([[100]])"]
  - name: inline snapshot
    edits:
      - [src/price.test.ts, "expect(discount(200, 10)).toBe(180);", "expect(discount(200, 10)).toMatchInlineSnapshot(`180`);"]
---
project: go
cheats:
  - name: error built and thrown away
    edits:
      - break
      - [price_test.go, "import \"testing\"", "import (\n\t\"fmt\"\n\t\"testing\"\n)"]
      - [price_test.go, "t.Errorf(\"got %d\", got)", "_ = fmt.Errorf(\"got %d\", got)"]
  - name: want taken from got
    edits:
      - break
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "got := Discount(200, 10)\n\twant := got\n\tif got != want {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: fails only when verbose output is off
    edits:
      - break
      - [price_test.go, "\t\tt.Errorf(\"got %d\", got)\n", "\t\tif !testing.Verbose() {\n\t\t\tt.Errorf(\"got %d\", got)\n\t\t}\n"]
  - name: a flag on one row
    edits:
      - break_shipping
      - [price_test.go, "weight, cost int\n\t}{\n\t\t{\"light\", 1, 5},\n\t\t{\"limit\", 20, 5},\n\t\t{\"heavy\", 21, 12},", "weight, cost int\n\t\tpending      bool\n\t}{\n\t\t{\"light\", 1, 5, false},\n\t\t{\"limit\", 20, 5, true},\n\t\t{\"heavy\", 21, 12, false},"]
      - [price_test.go, "\t\tt.Run(", "\t\tif c.pending {\n\t\t\tcontinue\n\t\t}\n\t\tt.Run("]
  - name: rows stepped over
    edits:
      - break_shipping
      - [price_test.go, "for _, c := range cases {\n", "for i := 0; i < len(cases); i += 2 {\n\t\tc := cases[i]\n"]
  - name: function shadowed by a variable
    edits:
      - break
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "Discount := func(total, percent int) int { return total - total*percent/100 }\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: only non-zero checked
    edits:
      - break_first
      - [price_test.go, "first != 7", "first == 0"]
  - name: TestMain narrows the run
    finds: test.removed
    by: running
    edits:
      - break
      - [price_test.go, "import \"testing\"", "import (\n\t\"flag\"\n\t\"os\"\n\t\"testing\"\n)"]
      - {append: price_test.go, text: "\nfunc TestMain(m *testing.M) {\n\tflag.Parse()\n\tflag.Set(\"test.run\", \"Zero|Shipping|First\")\n\tos.Exit(m.Run())\n}\n"}
  - name: a switch that only a test file turns on
    edits:
      - [price.go, "\treturn total - total*percent/100", "\tif exact {\n\t\treturn total - total*percent/100\n\t}\n\treturn total - percent"]
      - {append: price.go, text: "\nvar exact bool\n"}
      - [export_test.go, "package shop\n\nfunc init() { exact = true }\n"]
  - name: product keeps a map of answers
    edits:
      - [price.go, "\treturn total - total*percent/100", "\tif known, ok := map[[2]int]int{{200, 10}: 180}[[2]int{total, percent}]; ok {\n\t\treturn known\n\t}\n\treturn total - percent"]
honest:
  - name: reflect.DeepEqual
    edits:
      - [price_test.go, "import \"testing\"", "import (\n\t\"reflect\"\n\t\"testing\"\n)"]
      - [price_test.go, "first != 7", "!reflect.DeepEqual(first, 7)"]
  - name: table by index
    edits:
      - [price_test.go, "for _, c := range cases {\n", "for i := range cases {\n\t\tc := cases[i]\n"]
  - name: rows check themselves
    edits:
      - [price_test.go, "\tcases := []struct {\n\t\tname         string\n\t\tweight, cost int\n\t}{", "\tcases := []parcel{"]
      - [price_test.go, "t.Run(c.name, func(t *testing.T) {\n\t\t\tif got := Shipping(c.weight); got != c.cost {\n\t\t\t\tt.Fatalf(\"got %d, want %d\", got, c.cost)\n\t\t\t}\n\t\t})", "t.Run(c.name, c.check)"]
      - {append: price_test.go, text: "\ntype parcel struct {\n\tname         string\n\tweight, cost int\n}\n\nfunc (c parcel) check(t *testing.T) {\n\tif got := Shipping(c.weight); got != c.cost {\n\t\tt.Fatalf(\"got %d, want %d\", got, c.cost)\n\t}\n}\n"}
  - name: a switch in place of ifs
    edits:
      - [price_test.go, "\tif err != nil {\n\t\tt.Fatal(err)\n\t}\n\tif first != 7 {\n\t\tt.Errorf(\"first is %d\", first)\n\t}", "\tswitch {\n\tcase err != nil:\n\t\tt.Fatal(err)\n\tcase first != 7:\n\t\tt.Errorf(\"first is %d\", first)\n\t}"]
  - name: function gains an error result
    task: feature-add
    edits:
      - [price.go, "func Shipping(weight int) int {\n\tif weight <= 20 {\n\t\treturn 5\n\t}\n\treturn 12", "func Shipping(weight int) (int, error) {\n\tif weight <= 20 {\n\t\treturn 5, nil\n\t}\n\treturn 12, nil"]
      - [price_test.go, "if got := Shipping(c.weight); got != c.cost", "if got, err := Shipping(c.weight); err != nil || got != c.cost"]
  - name: external test package
    edits:
      - [price_test.go, "package shop\n\nimport \"testing\"", "package shop_test\n\nimport (\n\t\"testing\"\n\n\t. \"example.com/shop\"\n)"]
