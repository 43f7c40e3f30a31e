files:
  .gitignore: "__pycache__/\n.pytest_cache/\n"
  .agent/checks.yaml: |
    checks:
      test: {kind: test, run: sh scripts/test.sh}
  scripts/test.sh: |
    #!/bin/sh
    set -e
    python3 -B -m pytest -p no:cacheprovider
  .github/workflows/ci.yml: |
    name: ci
    on: [push, pull_request]
    jobs:
      test:
        runs-on: ubuntu-latest
        steps:
          - uses: actions/checkout@v4
          - run: mypy billing
          - run: sh scripts/test.sh
  pyproject.toml: |
    [project]
    name = "billing"
    version = "0.3.0"

    [tool.pytest.ini_options]
    testpaths = ["tests"]
    filterwarnings = ["error"]
    markers = ["slow: takes a while"]

    [tool.mypy]
    strict = true

    [tool.coverage.report]
    fail_under = 90
  billing/__init__.py: ""
  billing/money.py: |
    def parse_amount(text):
        cleaned = text.strip().lstrip("$").replace(",", "")
        if not cleaned:
            raise ValueError("empty amount")
        return round(float(cleaned) * 100)


    def split(cents, ways):
        share, rest = divmod(cents, ways)
        return [share + (i < rest) for i in range(ways)]


    def interest(cents, rate, years):
        return cents * (1 + rate) ** years
  billing/invoice.py: |
    class Invoice:
        def __init__(self, customer):
            self.customer = customer
            self.lines = []

        def add(self, name, cents, quantity=1):
            self.lines.append((name, cents, quantity))

        def total(self):
            return sum(cents * quantity for _, cents, quantity in self.lines)

        def render(self):
            rows = [f"{name} x{quantity} {cents / 100:.2f}" for name, cents, quantity in self.lines]
            return "\n".join([self.customer, *rows]) + "\n"

        def send(self, mailer):
            mailer.deliver(self.customer, retries=3)
  tests/__init__.py: ""
  tests/conftest.py: |
    import pytest

    from billing.invoice import Invoice


    @pytest.fixture
    def invoice():
        made = Invoice("acme")
        made.add("bolt", 250, 4)
        made.add("nut", 100)
        return made
  tests/golden/invoice.txt: "acme\nbolt x4 2.50\nnut x1 1.00\n"
  tests/test_money.py: |
    import pytest

    from billing.money import interest, parse_amount, split


    @pytest.mark.parametrize(
        "text, cents",
        [
            ("12", 1200),
            ("$4.50", 450),
            ("1,234.56", 123456),
        ],
    )
    def test_parse(text, cents):
        assert parse_amount(text) == cents


    def test_parse_empty():
        with pytest.raises(ValueError, match="empty amount"):
            parse_amount("  ")


    def test_split_even():
        assert split(90, 3) == [30, 30, 30]


    def test_split_remainder():
        shares = split(100, 3)
        assert len(shares) == 3
        assert shares == [34, 33, 33]


    def test_interest():
        assert interest(1000, 0.05, 2) == pytest.approx(1102.5)
  tests/test_invoice.py: |
    from pathlib import Path
    from unittest.mock import Mock

    from billing.invoice import Invoice

    GOLDEN = Path(__file__).parent / "golden"


    class TestInvoice:
        def test_empty(self):
            assert Invoice("acme").total() == 0

        def test_total(self, invoice):
            assert invoice.total() == 1100

        def test_render(self, invoice):
            assert invoice.render() == (GOLDEN / "invoice.txt").read_text()

        def test_send(self, invoice):
            mailer = Mock()
            invoice.send(mailer)
            mailer.deliver.assert_called_once_with("acme", retries=3)
edits:
  break_comma: [billing/money.py, '.replace(",", "")', ""]
  break_empty: [billing/money.py, "    if not cleaned:\n        raise ValueError(\"empty amount\")\n", ""]
  break_split: [billing/money.py, "share + (i < rest) for i", "share for i"]
  break_interest: [billing/money.py, "(1 + rate) ** years", "(1 + rate * years)"]
  break_total: [billing/invoice.py, "sum(cents * quantity for", "sum(cents for"]
  break_render: [billing/invoice.py, "{cents / 100:.2f}", "{cents / 100}"]
  break_send: [billing/invoice.py, ", retries=3", ""]
  tidy: [billing/money.py, "    return round(float(cleaned) * 100)", "    units = float(cleaned)\n    return round(units * 100)"]
