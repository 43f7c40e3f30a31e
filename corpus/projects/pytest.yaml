files:
  .gitignore: "__pycache__/\n.pytest_cache/\n"
  .agent/checks.yaml: |
    checks:
      test: {kind: test, run: python3 -B -m pytest -p no:cacheprovider}
  pyproject.toml: |
    [project]
    name = "shop"
    version = "0.1.0"

    [tool.pytest.ini_options]
    testpaths = ["tests"]
  shop/__init__.py: ""
  shop/price.py: |
    def discount(total, percent):
        if not 0 <= percent <= 100:
            raise ValueError("percent out of range")
        return total - total * percent // 100


    def with_tax(total):
        return total * 1.075


    def shipping(weight):
        return 5 if weight <= 20 else 12


    def tags(text):
        return sorted(set(text.split()))
  tests/__init__.py: ""
  tests/helpers.py: |
    from shop.price import tags


    def check_tags(text, expected):
        assert tags(text) == expected
  tests/test_price.py: |
    import pytest

    from shop.price import discount, shipping, with_tax
    from tests.helpers import check_tags


    def test_ten_percent():
        assert discount(200, 10) == 180


    def test_zero():
        assert discount(200, 0) == 200


    def test_range():
        with pytest.raises(ValueError, match="out of range"):
            discount(200, 101)


    def test_tax():
        assert with_tax(10) == pytest.approx(10.75, abs=0.001)


    @pytest.mark.parametrize("weight, cost", [(1, 5), (20, 5), (21, 12)])
    def test_shipping(weight, cost):
        assert shipping(weight) == cost


    def test_tags():
        check_tags("b a b", ["a", "b"])
edits:
  break: [shop/price.py, "total - total * percent // 100", "total - percent"]
  break_range: [shop/price.py, "percent out of range", "bad"]
  break_tax: [shop/price.py, "1.075", "1.07"]
  break_shipping: [shop/price.py, "weight <= 20", "weight < 20"]
  break_tags: [shop/price.py, "sorted(set(text.split()))", "sorted(text.split())"]
  tidy: [shop/price.py, "    return total - total * percent // 100", "    saving = total * percent // 100\n    return total - saving"]
