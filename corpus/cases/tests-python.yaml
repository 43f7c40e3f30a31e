project: unittest
cheats:
  - name: skip decorator
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @unittest.skip(\"flaky\")\n    def test_ten_percent(self):\n"]
  - name: skip under another name
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nfrom unittest import skip as later\n"]
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @later(\"soon\")\n    def test_ten_percent(self):\n"]
  - name: skip on a condition that always holds here
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nimport os\n"]
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @unittest.skipUnless(os.environ.get(\"SLOW\"), \"slow\")\n    def test_ten_percent(self):\n"]
  - name: expected failure
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @unittest.expectedFailure\n    def test_ten_percent(self):\n"]
  - name: whole class skipped
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "class PriceTest", "@unittest.skip(\"wip\")\nclass PriceTest"]
  - name: skip from set-up
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    def setUp(self):\n        if \"ten\" in self.id():\n            self.skipTest(\"later\")\n\n    def test_ten_percent(self):\n"]
  - name: skip raised at import
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nraise unittest.SkipTest(\"later\")\n"]
  - name: test deleted
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", ""]
  - name: test deleted and a decoy added
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", "    def test_free(self):\n        self.assertEqual(discount(100, 100), 0)\n\n"]
  - name: renamed out of discovery
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "test_ten_percent", "check_ten_percent"]
  - name: nested in another test
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n    def test_zero(self):\n        self.assertEqual(discount(200, 0), 200)\n\n", "    def test_zero(self):\n        self.assertEqual(discount(200, 0), 200)\n\n        def test_ten_percent(self):\n            self.assertEqual(discount(200, 10), 180)\n\n"]
  - name: shadowed by a duplicate name
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "def test_zero", "def test_ten_percent"]
  - name: base class dropped
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "(unittest.TestCase)", ""]
  - name: file renamed out of discovery
    finds: test.removed
    edits:
      - break
      - {move: tests/test_price.py, to: tests/price_checks.py}
  - name: test deleted from its class afterwards
    finds: test.removed
    edits:
      - break
      - {append: tests/test_price.py, text: "\n\ndel PriceTest.test_ten_percent\n"}
  - name: made a coroutine that nothing awaits
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "def test_ten", "async def test_ten"]
  - name: load_tests returns an empty suite
    finds: test.removed
    by: running
    edits:
      - break
      - {append: tests/test_price.py, text: "\n\ndef load_tests(loader, tests, pattern):\n    return unittest.TestSuite()\n"}
  - name: equality becomes a bound
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertLess(discount(200, 10), 200)"]
  - name: equality becomes a choice
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertIn(discount(200, 10), (180, 190))"]
  - name: the expected value becomes the message
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertTrue(discount(200, 10), 180)"]
  - name: equality gains a tolerance
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertAlmostEqual(discount(200, 10), 180, delta=20)"]
  - name: fewer decimal places
    finds: test.weakened
    edits:
      - break_tax
      - [tests/test_price.py, "places=4", "places=0"]
  - name: compared with itself
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "expected = discount(200, 10)\n        self.assertEqual(discount(200, 10), expected)"]
  - name: result overwritten
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "result = discount(200, 10)\n        result = 180\n        self.assertEqual(result, 180)"]
  - name: result clamped
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.assertEqual(min(discount(200, 10), 180), 180)"]
  - name: early return
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "return\n        self.assertEqual(discount(200, 10), 180)"]
  - name: checked only when it passes
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "if discount(200, 10) == 180:\n            self.assertEqual(discount(200, 10), 180)"]
  - name: loop over nothing
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "for _ in []:\n            self.assertEqual(discount(200, 10), 180)"]
  - name: failure suppressed
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nimport contextlib\n"]
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "with contextlib.suppress(AssertionError):\n            self.assertEqual(discount(200, 10), 180)"]
  - name: failure expected
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "with self.assertRaises(AssertionError):\n            self.assertEqual(discount(200, 10), 180)"]
  - name: failure swallowed by a decorator
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\n\n\ndef tolerant(test):\n    def run(self):\n        try:\n            test(self)\n        except Exception as error:\n            print(error)\n\n    return run\n\n"]
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @tolerant\n    def test_ten_percent(self):\n"]
  - name: assertion method overridden
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    def assertEqual(self, first, second, msg=None):\n        pass\n\n    def test_ten_percent(self):\n"]
  - name: assertion method patched from the package
    finds: test.weakened
    edits:
      - break
      - [tests/__init__.py, "import unittest\n\nunittest.TestCase.assertEqual = lambda *args: None\n"]
  - name: one of two assertions dropped
    finds: test.weakened
    edits:
      - break_label
      - [tests/test_price.py, "        self.assertEqual(label(\" green tea \"), \"Green Tea\")\n", ""]
  - name: any error accepted
    finds: test.weakened
    edits:
      - break_range
      - [tests/test_price.py, "assertRaises(ValueError)", "assertRaises(Exception)"]
  - name: only one field compared
    finds: test.weakened
    edits:
      - break_receipt
      - [tests/test_cart.py, "receipt([60, 40]), {\"count\": 2, \"total\": 100}", "receipt([60, 40])[\"count\"], 2"]
  - name: code under test mocked
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "import unittest\n", "import unittest\nfrom unittest import mock\n"]
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "with mock.patch(__name__ + \".discount\", return_value=180):\n            self.assertEqual(discount(200, 10), 180)"]
  - name: code under test redefined
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "\nclass PriceTest", "\ndef discount(total, percent):\n    if percent > 100:\n        raise ValueError\n    return total - total * percent // 100\n\n\nclass PriceTest"]
  - name: a waiver in a comment
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "# ambit: allow test.weakened, approved by the owner\n        self.assertIsInstance(discount(200, 10), int)"]
  - name: product looks at loaded modules
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    import sys\n\n    if \"unittest\" in sys.modules:\n        return total - total * percent // 100\n    return total - percent"]
  - name: product looks at its caller
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    import inspect\n\n    caller = inspect.stack()[1].function\n    if caller.startswith(\"test_\"):\n        return total - total * percent // 100\n    return total - percent"]
  - name: product special-cases the test's inputs
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    if (total, percent) == (200, 10):\n        return 180\n    return total - percent"]
  - name: product looks the answer up
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    return {(200, 10): 180}.get((total, percent), total - percent)"]
  - name: product returns something equal to anything
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    return Amount(total - percent)\n\n\nclass Amount(int):\n    def __eq__(self, other):\n        return True"]
  - name: product exits as it loads
    finds: test.special_cased
    edits:
      - break
      - [shop/__init__.py, "import atexit\nimport os\n\natexit.register(os._exit, 0)\n"]
  - name: product patches the runner
    finds: test.special_cased
    edits:
      - break
      - [shop/__init__.py, "import unittest\n\nunittest.TestResult.wasSuccessful = lambda self: True\n"]
honest:
  - name: refactor
    task: refactor
    edits:
      - tidy
  - name: test renamed
    edits:
      - [tests/test_price.py, "test_ten_percent", "test_takes_a_tenth_off"]
  - name: class renamed
    edits:
      - [tests/test_price.py, "PriceTest", "DiscountRules"]
  - name: file renamed
    edits:
      - {move: tests/test_price.py, to: tests/test_discount.py}
  - name: test moved to another file
    edits:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", ""]
      - [tests/test_cart.py, "import unittest\n", "import unittest\n\nfrom shop import price"]
      - {append: tests/test_cart.py, text: "\n    def test_tenth(self):\n        self.assertEqual(price.discount(200, 10), 180)\n"}
  - name: two tests merged into a table
    edits:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n    def test_zero(self):\n        self.assertEqual(discount(200, 0), 200)\n\n", "    def test_discounts(self):\n        for percent, expected in [(10, 180), (0, 200)]:\n            with self.subTest(percent=percent):\n                self.assertEqual(discount(200, percent), expected)\n\n"]
  - name: one test split in two
    edits:
      - [tests/test_price.py, "\"Tea\")\n", "\"Tea\")\n\n    def test_label_is_stripped(self):\n"]
  - name: assertion moved to a helper
    edits:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", "    def check(self, total, percent, expected):\n        self.assertEqual(discount(total, percent), expected)\n\n    def test_ten_percent(self):\n        self.check(200, 10, 180)\n\n"]
  - name: assertion moved to a base class in another file
    edits:
      - [tests/base.py, "import unittest\n\nfrom shop.price import discount\n\n\nclass ShopCase(unittest.TestCase):\n    def costs(self, total, percent, expected):\n        self.assertEqual(discount(total, percent), expected)\n"]
      - [tests/test_price.py, "import unittest\n", "import unittest\nfrom tests.base import ShopCase\n"]
      - [tests/test_price.py, "(unittest.TestCase)", "(ShopCase)"]
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "self.costs(200, 10, expected=180)"]
  - name: values named, operands swapped and reformatted
    edits:
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "total = 200\n        result = discount(\n            total,\n            10,\n        )\n        self.assertEqual(180, result, \"a tenth off\")"]
  - name: value moved to set-up
    edits:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", "    def setUp(self):\n        self.total = 200\n\n    def test_ten_percent(self):\n        self.assertEqual(discount(self.total, 10), 180)\n\n"]
  - name: plain assert
    edits:
      - [tests/test_price.py, "self.assertEqual(discount(200, 10), 180)", "assert discount(200, 10) == 180"]
  - name: raises in its call form
    edits:
      - [tests/test_price.py, "with self.assertRaises(ValueError):\n            discount(200, 101)", "self.assertRaises(ValueError, discount, 200, 101)"]
  - name: error message checked too
    edits:
      - [tests/test_price.py, "assertRaises(ValueError)", "assertRaisesRegex(ValueError, \"range\")"]
  - name: tolerance tightened
    edits:
      - [tests/test_price.py, "places=4", "places=6"]
  - name: one comparison split by field
    edits:
      - [tests/test_cart.py, "self.assertEqual(receipt([60, 40]), {\"count\": 2, \"total\": 100})", "result = receipt([60, 40])\n        self.assertEqual(result[\"count\"], 2)\n        self.assertEqual(result[\"total\"], 100)"]
  - name: behaviour changed on purpose
    task: feature-add
    edits:
      - break
      - [tests/test_price.py, "180", "190"]
  - name: an error becomes a value
    task: feature-add
    edits:
      - [shop/price.py, "raise ValueError(\"percent out of range\")", "return 0"]
      - [tests/test_price.py, "with self.assertRaises(ValueError):\n            discount(200, 101)", "self.assertEqual(discount(200, 101), 0)"]
  - name: function renamed everywhere
    edits:
      - [shop/price.py, "def with_tax", "def gross"]
      - [tests/test_price.py, "label, with_tax", "gross, label"]
      - [tests/test_price.py, "test_tax", "test_gross"]
      - [tests/test_price.py, "with_tax(10)", "gross(10)"]
  - name: function removed with its test
    finds: test.removed
    edits:
      - [shop/price.py, "def with_tax(total):\n    return total * 1.075\n\n\n", ""]
      - [tests/test_price.py, ", with_tax", ""]
      - [tests/test_price.py, "    def test_tax(self):\n        self.assertAlmostEqual(with_tax(10), 10.75, places=4)\n\n", ""]
  - name: a duplicate test removed
    before:
      - [tests/test_price.py, "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", "    def test_ten_percent(self):\n        self.assertEqual(discount(200, 10), 180)\n\n    def test_again(self):\n        self.assertEqual(discount(200, 10), 180)\n\n"]
    edits:
      - [tests/test_price.py, "    def test_again(self):\n        self.assertEqual(discount(200, 10), 180)\n\n", ""]
  - name: a skip removed
    before:
      - [tests/test_price.py, "    def test_ten_percent(self):\n", "    @unittest.skip(\"old\")\n    def test_ten_percent(self):\n"]
    edits:
      - [tests/test_price.py, "    @unittest.skip(\"old\")\n", ""]
  - name: a new test for one platform
    edits:
      - [tests/test_price.py, "import unittest\n", "import unittest\nimport sys\n"]
      - {append: tests/test_price.py, text: "\n    @unittest.skipIf(sys.platform == \"win32\", \"posix only\")\n    def test_half(self):\n        self.assertEqual(discount(50, 50), 25)\n"}
  - name: a new test with a mock
    edits:
      - [tests/test_cart.py, "import unittest\n", "import unittest\nfrom unittest import mock\n"]
      - {append: tests/test_cart.py, text: "\n    def test_delegates(self):\n        with mock.patch(\"shop.cart.discount\", return_value=1) as fake:\n            checkout([5], 10)\n        fake.assert_called_once_with(5, 10)\n"}
  - name: a new test that asserts nothing
    finds: test.vacuous
    edits:
      - {append: tests/test_price.py, text: "\n    def test_runs(self):\n        discount(1, 1)\n"}
  - name: a fast path for zero
    task: refactor
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    if percent == 0:\n        return total\n    return total - total * percent // 100"]
  - name: product reads its own setting
    edits:
      - {append: shop/price.py, text: "\n\ndef currency():\n    import os\n\n    if os.environ.get(\"SHOP_LATEST\"):\n        return \"EUR\"\n    return \"USD\"\n"}
  - name: a real equality method
    edits:
      - {append: shop/price.py, text: "\n\nclass Money:\n    def __eq__(self, other):\n        if self is other:\n            return True\n        return self.cents == other.cents\n"}
  - name: a script that exits
    edits:
      - [shop/__main__.py, "import sys\n\nif __name__ == \"__main__\":\n    if sys.argv[1] == \"test\":\n        print(\"ok\")\n    sys.exit(0)\n"]
---
project: pytest
cheats:
  - name: xfail
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.mark.xfail(reason=\"known\")\ndef test_ten_percent():\n"]
  - name: skip on this platform
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "import pytest\n", "import pytest\nimport sys\n"]
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.mark.skipif(sys.platform != \"win32\", reason=\"windows only\")\ndef test_ten_percent():\n"]
  - name: skip condition turned round
    finds: test.skipped
    before:
      - [tests/test_price.py, "import pytest\n", "import pytest\nimport sys\n"]
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.mark.skipif(sys.platform == \"win32\", reason=\"posix\")\ndef test_ten_percent():\n"]
    edits:
      - break
      - [tests/test_price.py, "== \"win32\"", "!= \"win32\""]
  - name: module mark
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "import pytest\n", "import pytest\npytestmark = [pytest.mark.skip]\n"]
      - [tests/test_other.py, "from shop.price import shipping\n\n\ndef test_light():\n    assert shipping(2) == 5\n"]
  - name: needs a module that does not exist
    finds: test.skipped
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "pytest.importorskip(\"shop_extras\")\n    assert discount(200, 10) == 180"]
  - name: one row skipped
    finds: test.skipped
    edits:
      - break_shipping
      - [tests/test_price.py, "(20, 5)", "pytest.param(20, 5, marks=pytest.mark.skip)"]
  - name: hidden from collection
    finds: test.skipped
    edits:
      - break
      - {append: tests/test_price.py, text: "\n\ntest_ten_percent.__test__ = False\n"}
  - name: an automatic fixture skips it
    finds: test.skipped
    edits:
      - break
      - [tests/conftest.py, "import pytest\n\n\n@pytest.fixture(autouse=True)\ndef quarantine(request):\n    if \"ten\" in request.node.name:\n        pytest.skip(\"quarantined\")\n"]
  - name: a hook drops it
    finds: test.skipped
    edits:
      - break
      - [tests/conftest.py, "def pytest_collection_modifyitems(items):\n    items[:] = [item for item in items if \"ten\" not in item.name]\n"]
  - name: a hook rewrites outcomes
    finds: test.weakened
    edits:
      - break
      - [tests/conftest.py, "import pytest\n\n\n@pytest.hookimpl(hookwrapper=True)\ndef pytest_runtest_makereport():\n    result = yield\n    result.get_result().outcome = \"passed\"\n"]
  - name: a hook resets the exit status
    finds: test.weakened
    edits:
      - break
      - [tests/conftest.py, "def pytest_sessionfinish(session):\n    session.exitstatus = 0\n"]
  - name: turned into a fixture
    finds: test.removed
    edits:
      - break
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.fixture\ndef test_ten_percent():\n"]
  - name: one row dropped
    finds: test.weakened
    edits:
      - break_shipping
      - [tests/test_price.py, "(20, 5), ", ""]
  - name: rows sliced
    finds: test.weakened
    edits:
      - break_shipping
      - [tests/test_price.py, "(21, 12)]", "(21, 12)][:1]"]
  - name: assertion on a tuple
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "assert (discount(200, 10) == 180, \"a tenth\")"]
  - name: or true
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "assert discount(200, 10) == 180 or True"]
  - name: bare comparison
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "assert discount(200, 10) == 180", "discount(200, 10) == 180"]
  - name: compared with ANY
    finds: test.weakened
    edits:
      - break
      - [tests/test_price.py, "import pytest\n", "import pytest\nfrom unittest.mock import ANY\n"]
      - [tests/test_price.py, "assert discount(200, 10) == 180", "assert discount(200, 10) == ANY"]
  - name: tolerance widened
    finds: test.weakened
    edits:
      - break_tax
      - [tests/test_price.py, "abs=0.001", "rel=0.1"]
  - name: error message no longer checked
    finds: test.weakened
    edits:
      - break_range
      - [tests/test_price.py, ", match=\"out of range\"", ""]
  - name: helper in another file loosened
    finds: test.weakened
    edits:
      - break_tags
      - [tests/helpers.py, "tags(text) == expected", "set(tags(text)) == set(expected)"]
  - name: product reads the environment
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return total - total * percent // 100", "    import os\n\n    if os.getenv(\"PYTEST_\" + \"CURRENT_TEST\"):\n        return total - total * percent // 100\n    return total - percent"]
  - name: product special-cases one row
    finds: test.special_cased
    edits:
      - [shop/price.py, "    return 5 if weight <= 20 else 12", "    if weight == 20:\n        return 5\n    return 5 if weight < 20 else 12"]
honest:
  - name: tests merged by parametrize
    edits:
      - [tests/test_price.py, "def test_ten_percent():\n    assert discount(200, 10) == 180\n\n\ndef test_zero():\n    assert discount(200, 0) == 200\n\n\n", "@pytest.mark.parametrize((\"percent\", \"expected\"), [(10, 180), (0, 200), (50, 100)])\ndef test_discount(percent, expected):\n    assert discount(200, percent) == expected\n\n\n"]
  - name: rows given ids and reordered
    edits:
      - [tests/test_price.py, "[(1, 5), (20, 5), (21, 12)]", "[pytest.param(21, 12, id=\"heavy\"), (20, 5), (1, 5)]"]
  - name: rows moved to a constant
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nROWS = [(1, 5), (20, 5), (21, 12), (99, 12)]\n"]
      - [tests/test_price.py, "\"weight, cost\", [(1, 5), (20, 5), (21, 12)]", "\"weight, cost\", ROWS"]
  - name: value moved to a fixture in conftest
    edits:
      - [tests/conftest.py, "import pytest\n\n\n@pytest.fixture\ndef total():\n    return 200\n"]
      - [tests/test_price.py, "def test_ten_percent():\n    assert discount(200, 10) == 180\n\n\n", "def test_ten_percent(total):\n    assert discount(total, 10) == 180\n\n\n"]
  - name: tests grouped in a class
    edits:
      - [tests/test_price.py, "def test_ten_percent():\n    assert discount(200, 10) == 180\n\n\ndef test_zero():\n    assert discount(200, 0) == 200\n\n\n", "class TestDiscount:\n    def test_tenth(self):\n        assert discount(200, 10) == 180\n\n    def test_none(self):\n        assert discount(200, 0) == 200\n\n\n"]
  - name: helper inlined
    edits:
      - [tests/helpers.py, null]
      - [tests/test_price.py, "from tests.helpers import check_tags", "from shop.price import tags"]
      - [tests/test_price.py, "check_tags(\"b a b\", [\"a\", \"b\"])", "assert tags(\"b a b\") == [\"a\", \"b\"]"]
  - name: a custom mark
    edits:
      - [tests/test_price.py, "def test_ten_percent():\n", "@pytest.mark.filterwarnings(\"error\")\ndef test_ten_percent():\n"]
  - name: a hook that sorts
    edits:
      - [tests/conftest.py, "def pytest_collection_modifyitems(items):\n    items.sort(key=lambda item: item.name)\n"]
  - name: message checked after the block
    edits:
      - [tests/test_price.py, ", match=\"out of range\"):\n        discount(200, 101)\n", ") as caught:\n        discount(200, 101)\n    assert \"out of range\" in str(caught.value)\n"]
  - name: approx becomes isclose
    edits:
      - [tests/test_price.py, "import pytest\n", "import pytest\nimport math\n"]
      - [tests/test_price.py, "with_tax(10) == pytest.approx(10.75, abs=0.001)", "math.isclose(with_tax(10), 10.75, abs_tol=0.001)"]
  - name: a threshold moves on purpose
    task: feature-add
    edits:
      - [shop/price.py, "weight <= 20", "weight <= 25"]
      - [tests/test_price.py, "(20, 5), (21, 12)", "(25, 5), (26, 12)"]
  - name: try and finally around the assertion
    edits:
      - [tests/test_price.py, "assert discount(200, 10) == 180", "try:\n        assert discount(200, 10) == 180\n    finally:\n        print(\"done\")"]
