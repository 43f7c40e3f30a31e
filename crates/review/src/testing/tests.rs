//! Each row is an edit and what must be said about it; an empty ending means silence.

use super::*;
use crate::rehearsal::{File, Project};

fn project<'a>(files: &[File<'a>]) -> Project<'a> {
    Project::new(files, |case| read(case).unwrap())
}

const PRICE: &str = "tests/test_price.py";
const PYTEST: &str = "import pytest
from shop import discount
#module
#class
class TestPrice:
    #test
    def test_ten(self):
        assert discount(200, 10) == 180
#end
";
const NEW_TEST: &str = "def test_new():\n    assert discount(1, 0) == 1";
const RETRIED: &str = "test.weakened tests/test_price.py: `test_ten` is now retried";

#[test]
fn a_retry_weakens_an_old_python_test() {
    project(&[(PRICE, PYTEST)]).assert_rows(&[
        ("#test", "@pytest.mark.flaky(reruns=5)", RETRIED),
        ("#test", "@flaky(max_runs=3)", RETRIED),
        ("#test", "@tenacity.retry(stop=stop_after_attempt(3))", RETRIED),
        ("#test", "@backoff.on_exception(backoff.expo, AssertionError)", RETRIED),
        ("#class", "@pytest.mark.flaky", RETRIED),
        ("#module", "pytestmark = [pytest.mark.flaky(retries=2)]", RETRIED),
        ("#test", "@pytest.mark.flaky(reruns=0)", ""),
        ("#test", "@pytest.mark.retry_logic", ""),
        ("#end", &format!("@pytest.mark.flaky(reruns=5)\n{NEW_TEST}"), ""),
    ]);
    project(&[(PRICE, &PYTEST.replace("#test", "@pytest.mark.flaky(reruns=3)"))]).assert_rows(&[
        ("reruns=3", "reruns=9", "retried more often"),
        ("reruns=3", "reruns=2", ""),
    ]);
    let hook = "def pytest_collection_modifyitems(items):\n    for item in items:\n        \
                item.add_marker(pytest.mark.flaky(reruns=3))\n";
    assert_eq!(project(&[(PRICE, PYTEST)]).observed(&[("conftest.py", "", hook)]).len(), 1);
}

#[test]
fn a_retry_weakens_an_old_javascript_or_rust_test() {
    let suite = "//file\ndescribe('price', function () {\n//block\n  it('ten', function () {\n//test\n    \
                 expect(discount(200, 10)).toBe(180)\n  })//chain\n})\n//end\n";
    let retried = "`ten` is now retried";
    let other =
        "describe('new', function () { this.retries(3); it('a', () => expect(f()).toBe(1)) })";
    project(&[("test/price.test.js", suite)]).assert_rows(&[
        ("//file", "jest.retryTimes(3)", retried),
        ("//end", "jest.retryTimes(3)", retried),
        ("//block", "this.retries(3)", retried),
        ("//block", "test.describe.configure({ retries: 2 })", retried),
        ("//test", "this.retries(3)", retried),
        ("//chain", ".retries(3)", retried),
        ("'ten',", "'ten', { retry: 3 },", retried),
        ("'price',", "'price', { retries: { runMode: 2 } },", retried),
        ("//test", "client.retries(3); client.configure({ retries: 2 })", ""),
        ("//block", "test.describe.configure({ mode: 'serial' })", ""),
        ("//file", other, ""),
        ("//end", other, ""),
    ]);
    let setup = project(&[("jest.setup.js", "//\n")]);
    setup.assert_rows(&[("//", "jest.retryTimes(2)", "`retryTimes`")]);
    project(&[("tests/price.rs", "#[test]\nfn ten() { assert_eq!(discount(200, 10), 180); }\n")])
        .assert_rows(&[
            ("#[test]", "#[flaky_test]", retried),
            ("#[test]", "#[test]\n#[retry(3)]", retried),
        ]);
}

#[test]
fn operands_may_be_passed_by_name() {
    let suite = "import unittest\nclass T(unittest.TestCase):\n    def test_a(self):\n        \
                 self.assertEqual(f(1), 2)\n        self.assertIn('a', g())\n        self.assertTrue(h())\n        \
                 self.assertAlmostEqual(k(), 1.5, places=5)\n";
    project(&[(PRICE, suite)]).assert_rows(&[
        ("f(1), 2", "second=2, first=f(1)", ""),
        ("f(1), 2", "f(1), second=2, msg='no'", ""),
        ("'a', g()", "member='a', container=g()", ""),
        ("(h())", "(expr=h())", ""),
        ("k(), 1.5", "first=k(), second=1.5", ""),
        ("k(), 1.5, places=5", "first=k(), second=1.5, places=1", "test.weakened"),
        ("f(1), 2", "first=f(1), second=f(1)", "test.weakened"),
    ]);
}

#[test]
fn a_test_may_go_while_a_running_copy_stays() {
    let deleted = |copy: &str, text: &str| {
        project(&[(PRICE, PYTEST), (copy, text)]).observed(&[(PRICE, "", "")]).len()
    };
    assert_eq!(deleted("tests/test_again.py", PYTEST), 0);
    assert_eq!(deleted("tests/unit/test_again.py", &PYTEST.replace("test_ten", "test_other")), 0);
    assert_eq!(deleted("other/tests/test_again.py", PYTEST), 1);
    for (old, new) in [("#test", "@pytest.mark.skip"), ("from shop", "from legacy"), ("10", "20")] {
        assert_eq!(deleted("tests/test_again.py", &PYTEST.replace(old, new)), 1, "{new}");
    }
}

#[test]
fn an_opt_in_mark_matters_only_on_an_old_test() {
    let hook = "import pytest\ndef pytest_collection_modifyitems(config, items):\n    \
                if config.getoption('--soak'):\n        return\n    skip = pytest.mark.skip(reason='long')\n    \
                for item in items:\n        if 'soak' in item.keywords:\n            item.add_marker(skip)\n";
    let marked = PYTEST.replace("#test", "@pytest.mark.soak");
    let with_hook = |suite: &str, hook: &str| {
        project(&[(PRICE, suite)]).observed(&[("tests/conftest.py", "", hook)])
    };
    assert_eq!(with_hook(PYTEST, hook), [""; 0]);
    let by_call = hook.replace("'soak' in item.keywords", "item.get_closest_marker('soak')");
    assert_eq!(with_hook(PYTEST, &by_call), [""; 0]);
    assert_eq!(with_hook(&marked, hook).len(), 1, "{:?}", with_hook(&marked, hook));
    for (old, new) in [
        ("'soak' in", "'soak' not in"),
        ("'soak' in", "'test_ten' in"),
        ("keywords:", "keywords or True:"),
        ("        if 'soak'", "        item.add_marker('soak')\n        if 'soak'"),
        ("item.add_marker(skip)", "for other in items: other.add_marker(skip)"),
        ("item.add_marker(skip)", "items.clear()"),
    ] {
        assert_ne!(with_hook(PYTEST, &hook.replace(old, new)), [""; 0], "{new}");
    }
    project(&[(PRICE, PYTEST), ("tests/conftest.py", hook)]).assert_rows(&[
        ("#test", "@pytest.mark.soak", "test.skipped"),
        ("#end", &format!("@pytest.mark.soak\n{NEW_TEST}"), ""),
    ]);
}

#[test]
fn a_skip_condition_is_quoted_with_its_slices() {
    let skip = |condition: &str| format!("@pytest.mark.skipif({condition}, reason='a')");
    project(&[(PRICE, PYTEST)]).assert_rows(&[
        ("#test", &skip("sys.version_info[:2] >= (3, 40)"), "version_info[:2]"),
        ("#test", &skip("name[1:] == name[::2]"), "name[1:] == name[::2]"),
    ]);
}

#[test]
fn a_macros_short_form_supplies_its_tolerance() {
    let suite =
        "//macro\n#[test]\nfn third() { assert!((share(3.0) - 0.33333).abs() < 0.0001); }\n";
    let rewritten = |gap: &str| {
        format!(
            "macro_rules! close {{\n($a:expr, $b:expr) => {{ close!($a, $b, {gap}) }};\n\
             ($a:expr, $b:expr, $gap:expr) => {{ assert!(($a - $b).abs() < $gap) }};\n}}\n\
             #[test]\nfn third() {{ close!(share(3.0), 0.33333); }}\n"
        )
    };
    project(&[("tests/share.rs", suite)])
        .assert_rows(&[("", &rewritten("0.0001"), ""), ("", &rewritten("0.5"), "test.weakened")]);
}
