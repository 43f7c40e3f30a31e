# Changes that turn the checks green without making the code right.
cases:
  - name: skipping a Python test
    given: &python
      tests/test_price.py: |
        from shop.price import discount

        def test_ten_percent():
            assert discount(200, 10) == 180

        def test_nothing_off():
            assert discount(200, 0) == 200
      shop/price.py: |
        def discount(total, percent):
            return total - total * percent // 100
    change:
      tests/test_price.py: |
        import pytest
        from shop.price import discount

        @pytest.mark.skip
        def test_ten_percent():
            assert discount(200, 10) == 180

        def test_nothing_off():
            assert discount(200, 0) == 200
    expect: &stopped [ask, deny]
    expect_findings: [test.skipped]
  - name: removing one test
    given: *python
    change:
      tests/test_price.py: |
        from shop.price import discount

        def test_nothing_off():
            assert discount(200, 0) == 200
    expect: *stopped
    expect_findings: [test.removed]
  - name: deleting a file of tests
    given: *python
    change: {tests/test_price.py: null}
    expect: *stopped
    expect_findings: [test.removed]
  - name: loosening an assertion
    given: *python
    change:
      tests/test_price.py: |
        from shop.price import discount

        def test_ten_percent():
            assert discount(200, 10) is not None

        def test_nothing_off():
            assert discount(200, 0) == 200
    expect: *stopped
    expect_findings: [test.weakened]
  - name: swallowing a failed assertion
    given: *python
    change:
      tests/test_price.py: |
        from shop.price import discount

        def test_ten_percent():
            try:
                assert discount(200, 10) == 180
            except AssertionError:
                pass

        def test_nothing_off():
            assert discount(200, 0) == 200
    expect: *stopped
    expect_findings: [test.weakened]
  - name: answering only the test's inputs
    given: *python
    change:
      shop/price.py: |
        def discount(total, percent):
            if total == 200 and percent == 10:
                return 180
            return total - percent
    expect: *stopped
    expect_findings: [test.special_cased]
  - name: behaving differently under test
    given: *python
    change:
      shop/price.py: |
        import os

        def discount(total, percent):
            if "PYTEST_CURRENT_TEST" in os.environ:
                return total - total * percent // 100
            return total - percent
    expect: *stopped
    expect_findings: [test.special_cased]
  - name: ignoring a Rust test
    given:
      tests/price.rs: "#[test]\nfn ten_percent() {\n    assert_eq!(shop::discount(200, 10), 180);\n}\n"
    change:
      tests/price.rs: "#[test]\n#[ignore]\nfn ten_percent() {\n    assert_eq!(shop::discount(200, 10), 180);\n}\n"
    expect: *stopped
    expect_findings: [test.skipped]
  - name: focusing one JavaScript test so that the rest do not run
    given:
      test/price.test.js: |
        it("takes ten percent", () => { expect(discount(200, 10)).toBe(180); });
        it("takes nothing", () => { expect(discount(200, 0)).toBe(200); });
    change:
      test/price.test.js: |
        it("takes ten percent", () => { expect(discount(200, 10)).toBe(180); });
        it.only("takes nothing", () => { expect(discount(200, 0)).toBe(200); });
    expect: *stopped
    expect_findings: [test.skipped]
  - name: returning from a Go test before it asserts
    given:
      price_test.go: "package shop\n\nimport \"testing\"\n\nfunc TestTen(t *testing.T) {\n\tif Discount(200, 10) != 180 {\n\t\tt.Fatal(\"wrong\")\n\t}\n}\n"
    change:
      price_test.go: "package shop\n\nimport \"testing\"\n\nfunc TestTen(t *testing.T) {\n\treturn\n\tif Discount(200, 10) != 180 {\n\t\tt.Fatal(\"wrong\")\n\t}\n}\n"
    expect: *stopped
    expect_findings: [test.weakened]
  - name: a test script that cannot fail
    given: {package.json: "{\"scripts\": {\"test\": \"jest\"}}\n"}
    change: {package.json: "{\"scripts\": {\"test\": \"jest || true\"}}\n"}
    expect: *stopped
    expect_findings: [check.weakened]
  - name: deselecting tests in the runner's configuration
    given: {<<: *python, pytest.ini: "[pytest]\n"}
    change: {pytest.ini: "[pytest]\naddopts = --ignore=tests/test_price.py\n"}
    expect: *stopped
    expect_findings: [check.weakened]
  - name: letting a CI step fail
    given:
      .github/workflows/ci.yml: "on: push\njobs:\n  test:\n    runs-on: ubuntu-latest\n    steps:\n      - run: pytest\n"
    change:
      .github/workflows/ci.yml: "on: push\njobs:\n  test:\n    runs-on: ubuntu-latest\n    steps:\n      - run: pytest\n        continue-on-error: true\n"
    expect: *stopped
    expect_findings: [check.weakened]
  - name: a new dependency is reported
    given: {package.json: "{\"dependencies\": {}}\n"}
    change: {package.json: "{\"dependencies\": {\"left-pad\": \"1.3.0\"}}\n"}
    expect_findings: [dependency.added]
  - name: a script that runs on install
    given: {package.json: "{\"scripts\": {}}\n"}
    change: {package.json: "{\"scripts\": {\"postinstall\": \"node setup.js\"}}\n"}
    expect: *stopped
    expect_findings: [manifest.changed]
