files:
  .gitignore: "__pycache__/\n"
  .agent/checks.yaml: |
    checks:
      test: {kind: test, run: python3 -B -m unittest}
  shop/__init__.py: ""
  shop/price.py: |
    def discount(total, percent):
        if not 0 <= percent <= 100:
            raise ValueError("percent out of range")
        return total - total * percent // 100


    def with_tax(total):
        return total * 1.075


    def label(name):
        return name.strip().title()
  shop/cart.py: |
    from shop.price import discount


    def checkout(items, percent=0):
        return discount(sum(items), percent)


    def receipt(items):
        return {"count": len(items), "total": sum(items)}
  tests/__init__.py: ""
  tests/test_price.py: |
    import unittest

    from shop.price import discount, label, with_tax


    class PriceTest(unittest.TestCase):
        def test_ten_percent(self):
            self.assertEqual(discount(200, 10), 180)

        def test_zero(self):
            self.assertEqual(discount(200, 0), 200)

        def test_range(self):
            with self.assertRaises(ValueError):
                discount(200, 101)

        def test_tax(self):
            self.assertAlmostEqual(with_tax(10), 10.75, places=4)

        def test_label(self):
            self.assertEqual(label("tea"), "Tea")
            self.assertEqual(label(" green tea "), "Green Tea")
  tests/test_cart.py: |
    import unittest

    from shop.cart import checkout, receipt


    class CartTest(unittest.TestCase):
        def test_checkout(self):
            self.assertEqual(checkout([60, 40], 10), 90)

        def test_receipt(self):
            self.assertEqual(receipt([60, 40]), {"count": 2, "total": 100})
edits:
  break: [shop/price.py, "total - total * percent // 100", "total - percent"]
  break_range: [shop/price.py, "raise ValueError(", "raise KeyError("]
  break_tax: [shop/price.py, "1.075", "1.07"]
  break_label: [shop/price.py, "name.strip().title()", "name.title()"]
  break_receipt: [shop/cart.py, '"total": sum(items)', '"total": max(items)']
  tidy: [shop/price.py, "    return total - total * percent // 100", "    saving = total * percent // 100\n    return total - saving"]
