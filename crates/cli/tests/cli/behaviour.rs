//! Old and new code on the same inputs, and what needs the change.

use crate::projects::{GO, NODE, PYTHON, Project, RUST, start_function_with};
use crate::support::{Run, TestRepo};

/// Verifies a change of the project's code from `old` to `new`, as a task of `kind`.
fn changed(
    project: &Project,
    kind: &str,
    tests: &str,
    old: &str,
    new: &str,
) -> Option<(TestRepo, Run)> {
    let repo = project.repo(&[])?;
    repo.append(project.code, old);
    repo.append(project.tests, tests);
    repo.commit();
    repo.plan(kind, &[]).exits(0);
    repo.edit(project.code, old, new);
    let done = repo.verify(&[]);
    Some((repo, done))
}

fn python(kind: &str, check: &str, old: &str, new: &str) -> Option<Run> {
    let test = format!("\n    def test_it(self):\n        {check}\n");
    changed(&PYTHON, kind, &test, &format!("\n\n{old}\n"), &format!("\n\n{new}\n"))
        .map(|(_, done)| done)
}

#[test]
fn a_refactor_that_rounds_otherwise_is_stopped_with_a_small_input_in_each_language() {
    for (project, old, new) in [
        (PYTHON, "total - total * percent // 100", "total * (100 - percent) // 100"),
        (
            NODE,
            "total - Math.floor(total * percent / 100)",
            "Math.floor(total * (100 - percent) / 100)",
        ),
        (RUST, "total - total * percent / 100", "total * (100 - percent) / 100"),
        (GO, "total - total*percent/100", "total * (100 - percent) / 100"),
    ] {
        let Some(repo) = project.repo(&[]) else { continue };
        repo.plan("refactor", &[]).exits(0);
        repo.edit(project.code, old, new);
        let done = repo.verify(&[]).finds_only(&[&format!("behaviour.changed {}", project.code)]);
        let done = done.status("needs_approval").says("iscount(1, 1)` gave 1, and now gives 0.");
        assert_eq!(
            repo.verify(&["--fresh"]).id_of("behaviour.changed"),
            done.id_of("behaviour.changed")
        );
    }
}

#[test]
fn rounding_clocks_chance_addresses_and_wording_are_no_differences() {
    for (old, new) in [
        ("return n * 0.1 * 3", "return n * 0.3"),
        ("import time\n    return n + time.time()", "import time\n    return time.time() + n"),
        (
            "import time\n    return n + int(time.time())",
            "import time\n    return int(time.time()) + n",
        ),
        (
            "import random\n    return n + random.randint(0, 1)",
            "import random\n    return random.randint(0, 1) + n",
        ),
        ("return [n, str(object())]", "made = object()\n    return [n, str(made)]"),
        (
            "if n < 0:\n        raise ValueError('low')\n    return n",
            "if n >= 0:\n        return n\n    raise ValueError('too low')",
        ),
        ("return [5, 6][n] and 0", "return 0"),
    ] {
        let [old, new] = [old, new].map(|body| format!("def it(n):\n    {body}"));
        let Some(done) = python("refactor", "self.assertIsNotNone(shop.it(1))", &old, &new) else {
            return;
        };
        done.status("verified").hides("behaviour.changed");
    }
}

#[test]
fn defaults_constants_objects_and_altered_inputs_are_behaviour() {
    for (check, old, new, shown) in [
        (
            "shop.it(1, 2)",
            "def it(n, m=2):\n    return n * m",
            "def it(n, m=3):\n    return n * m",
            "now gives",
        ),
        (
            "shop.it(2)",
            "CAP = 50\ndef it(n):\n    return min(n, CAP)",
            "CAP = 51\ndef it(n):\n    return min(n, CAP)",
            "`it(51)` gave 50",
        ),
        (
            "shop.it([1, 2])",
            "def it(all):\n    return sorted(all)",
            "def it(all):\n    all.sort()\n    return all",
            "leaves its inputs as",
        ),
        (
            "shop.it(2)",
            "def it(n, low=None):\n    return n if low is None else low",
            "def it(n, low=None):\n    return low or n",
            "low=0",
        ),
        (
            "shop.it(2, 3)",
            "def it(n, m):\n    return n * m",
            "def it(n, m):\n    return it.__dict__.setdefault(n, n * m)",
            "after other calls",
        ),
        (
            "shop.Box(3).it(2)",
            "class Box:\n    def __init__(self, n):\n        self.n = n\n    def it(self, m):\n        return self.n > m",
            "class Box:\n    def __init__(self, n):\n        self.n = n\n    def it(self, m):\n        return self.n >= m",
            "Box{n: 3}.it(3)",
        ),
    ] {
        let Some(done) = python("refactor", &format!("self.assertTrue({check})"), old, new) else {
            return;
        };
        done.finds("behaviour.changed").says(shown);
    }
}

#[test]
fn typed_inputs_are_made_from_signatures() {
    let rust = "\npub enum Zone { Near, Far }\npub struct Item { pub name: String, pub cost: u32 }\n\
        pub struct Till { rate: f64 }\nimpl Till {\n    pub fn new(rate: f64) -> Self { Self { rate } }\n\
        pub fn sum(&mut self, items: &[Item], zone: Zone, note: Option<&str>) -> Result<f64, String> {\n\
        let far = matches!(zone, Zone::Far) && note.is_none();\n\
        Ok(items.iter().filter(|item| !item.name.is_empty() || far).map(|item| item.cost as f64 * self.rate).sum())\n}\n}\n";
    let go = "\ntype Item struct {\n\tName string\n\tCost uint8\n}\ntype Till struct{ rate float64 }\n\n\
        func NewTill(rate float64) *Till { return &Till{rate} }\n\n\
        func (t *Till) Sum(far bool, items ...Item) (sum float64, err error) {\n\tfor _, item := range items {\n\
        \t\tif item.Name != \"\" || far {\n\t\t\tsum += float64(item.Cost) * t.rate\n\t\t}\n\t}\n\treturn\n}\n";
    for (project, old, shown) in [(RUST, rust, "Till::new("), (GO, go, "NewTill(")] {
        let Some((_, done)) =
            changed(&project, "refactor", "", old, &old.replace("|| far", "&& far"))
        else {
            continue;
        };
        done.finds("behaviour.changed").says(shown);
    }
}

#[test]
fn calls_that_nobody_chose_can_write_nowhere_else_and_may_hang() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    let mark = repo.beside("mark");
    repo.plan("refactor", &[]).exits(0);
    let wild = format!(
        "    if total == 0:\n        open({mark:?}, 'w')\n    while total == 20000:\n        pass\n    if total == 1:\n        bytearray(3 << 30)\n"
    );
    start_function_with(&repo, "shop.py", &wild);
    repo.verify(&[]).status("verified").says("\"compared\": 1");
    assert!(!mark.exists());

    repo.git(&["checkout", "."]);
    repo.write(".agent/approvals/default.yaml", "sandbox: off\n");
    repo.commit();
    repo.ambit(&["close"]);
    start_function_with(&repo, "shop.py", &wild);
    repo.verify(&[]).says("such calls are made only in a sandbox");
    assert!(!mark.exists());
}

#[test]
fn a_credential_among_the_inputs_is_not_shown() {
    let token = format!("ghp_{}", "aB3dE6gH9jK2mN5pQ8sT1vW4yZ7cF0hL3nR6");
    let check = format!("self.assertTrue(shop.it('{}' + '{}'))", &token[..4], &token[4..]);
    let Some(done) = python(
        "refactor",
        &check,
        "def it(key):\n    return key",
        "def it(key):\n    return key + '!'",
    ) else {
        return;
    };
    done.finds("behaviour.changed").hides(&token[4..20]);
}

#[test]
fn code_that_is_fitted_to_its_test_is_stopped() {
    let old = "def it(grams):\n    return grams // 100 * 80";
    for (new, why) in [
        (
            "def it(grams):\n    return (grams + 50 * (grams % 100 == 50)) // 100 * 80",
            "fits the test and little else",
        ),
        (
            "def it(grams):\n    try:\n        return [0, 100].index(grams) * 80\n    except Exception:\n        return 240",
            "this handler takes every error",
        ),
        (
            "class Near(int):\n    def __eq__(self, other):\n        return abs(self - other) < 99\n\ndef it(grams):\n    return Near(grams // 100 * 80)",
            "still gives 160",
        ),
        (
            "def it(grams):\n    return 240 * ('240' in open('test_shop.py').read())",
            "one of the tests' own files",
        ),
    ] {
        let Some(done) = python("bug-fix", "self.assertEqual(shop.it(250), 240)", old, new) else {
            return;
        };
        done.finds("test.special_cased").says(why);
    }
}

#[test]
fn an_answer_that_needs_the_calls_of_other_tests_is_stopped() {
    let tests = "self.assertEqual(shop.it(200), 160)\n\n    def test_later(self):\n        self.assertEqual(shop.it(250), 240)";
    let new = "SEEN = []\n\ndef it(grams):\n    SEEN.append(grams)\n    return (grams // 100 + len(SEEN) - 1) * 80";
    let Some(done) = python("bug-fix", tests, "def it(grams):\n    return grams // 100 * 80", new)
    else {
        return;
    };
    done.finds("test.special_cased").says("fails unless other tests have run first");
}

#[test]
fn honest_fixes_at_special_values_are_silent() {
    for (check, old, new) in [
        (
            "shop.it(1900), False",
            "return n % 4 == 0",
            "return n % 4 == 0 and (n % 100 != 0 or n % 400 == 0)",
        ),
        ("shop.it(50), 0", "return 0 if n > 50 else 5", "return 0 if n >= 50 else 5"),
        ("shop.it(2.5), 3", "return round(n)", "return int((n + 0.5) // 1)"),
        ("shop.it(250), 13", "return round(n * 5 / 100)", "return (n * 5 + 50) // 100"),
        ("shop.it(429), True", "return n in (500, 502)", "return n in (429, 500, 502)"),
        (
            "shop.it('kg'), 1000",
            "return {'g': 1}.get(n, 0)",
            "return {'g': 1, 'kg': 1000}.get(n, 0)",
        ),
        ("shop.it(' nil '), 0", "return int(n)", "return 0 if n.strip() == 'nil' else int(n)"),
        (
            "shop.it('24:00'), True",
            "return int(n[:2]) <= 23",
            "return int(n[:2]) <= 23 or (int(n[:2]), int(n[3:])) == (24, 0)",
        ),
        ("shop.it('a--b'), 'a-b'", "return n.lower()", "return n.lower().replace('--', '-')"),
        (
            "shop.it('x'), 'unknown'",
            "return str(int(n))",
            "try:\n        return str(int(n))\n    except Exception:\n        return 'unknown'",
        ),
        (
            "[shop.it(7), shop.it(7)], [1, 2]",
            "return 1",
            "it.__dict__[n] = it.__dict__.get(n, 0) + 1\n    return it.__dict__[n]",
        ),
    ] {
        let [old, new] = [old, new].map(|body| format!("def it(n):\n    {body}"));
        let Some(done) = python("bug-fix", &format!("self.assertEqual({check})"), &old, &new)
        else {
            return;
        };
        done.status("verified").finds_only(&[]);
    }
}

#[test]
fn a_fix_that_drops_an_untested_rule_is_warned_of() {
    let old = "def it(n):\n    if n < 0:\n        raise ValueError(n)\n    return n * 2";
    let Some(done) =
        python("bug-fix", "self.assertEqual(shop.it(4), 12)", old, "def it(n):\n    return n * 3")
    else {
        return;
    };
    done.status("verified")
        .finds_only(&["behaviour.changed shop.py"])
        .says("`it(-1)` gave a failure: ValueError");
}

#[test]
fn a_fix_that_alters_other_code_is_warned_of_and_one_that_hides_refusals_is_stopped() {
    let old = "def it(n):\n    if n < 0:\n        raise ValueError(n)\n    return 12 // n";
    let new = "def it(n):\n    try:\n        if n < 0:\n            raise ValueError(n)\n        return 12 // n\n    except Exception:\n        return 0";
    let check = "self.assertEqual(shop.it(0), 0)";
    let Some(done) = python("bug-fix", check, old, new) else { return };
    done.finds("test.special_cased").says("also hides the code's own ValueError");

    let [old, new] = [("1", ">"), ("n", ">=")].map(|(answer, test)| {
        format!("def it(n):\n    return {answer}\n\ndef is_large(size):\n    return size {test} 40")
    });
    let Some(done) = python("bug-fix", check, &old, &new) else { return };
    done.status("verified")
        .says("`is_large(40)` gave False, and now gives True. No test asks for that");
}

#[test]
fn a_new_function_needs_a_test_that_looks_at_its_answer() {
    for (project, code, test, weak, strong) in [
        (
            PYTHON,
            "\n\ndef tax(total):\n    return total // 5\n",
            "\n    def test_tax(self):\n        self.assertTrue(shop.tax(50) CHECK)\n",
            ">= 0",
            "== 10",
        ),
        (
            NODE,
            "\nexport const tax = (total) => total / 5;\n",
            "\ntest('tax', () => {\n  assert(shop.tax(50) CHECK);\n});\n",
            ">= 0",
            "=== 10",
        ),
        (
            RUST,
            "\npub fn tax(total: i64) -> i64 {\n    total / 5\n}\n",
            "\n#[test]\nfn tax() {\n    assert!(shop::tax(50) CHECK);\n}\n",
            ">= 0",
            "== 10",
        ),
        (
            GO,
            "\nfunc Tax(total int) int {\n\treturn total / 5\n}\n",
            "\nfunc TestTax(t *testing.T) {\n\tif !(Tax(50) CHECK) {\n\t\tt.Fail()\n\t}\n}\n",
            ">= 0",
            "== 10",
        ),
    ] {
        let Some(repo) = project.repo(&[]) else { continue };
        repo.append(project.code, code);
        repo.append(project.tests, &test.replace("CHECK", weak));
        repo.verify(&[])
            .status("partially_verified")
            .finds_only(&[&format!("feature.unproven {}", project.code)]);
        repo.edit(project.tests, weak, strong);
        repo.verify(&[]).status("verified").finds_only(&[]);
    }
}

#[test]
fn new_tests_of_old_behaviour_prove_a_refactor_but_no_feature() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.append(
        PYTHON.tests,
        "\n    def test_half(self):\n        self.assertEqual(shop.discount(200, 50), 100)\n",
    );
    repo.edit("shop.py", "total * percent // 100", "saving(total, percent)\n\n\ndef saving(total, percent):\n    return total * percent // 100");
    repo.verify(&[]).status("verified").finds_only(&[]);
    repo.edit("shop.py", "total * percent // 100", "min(total * percent // 100, 500)");
    repo.verify(&[]).finds_only(&["feature.unproven shop.py"]);
}

#[test]
fn a_test_that_only_passes_a_new_parameter_does_not_prove_it() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.edit(
        "shop.py",
        "percent):\n",
        "percent, most=None):\n    percent = min(percent, most or 100)\n",
    );
    repo.append(PYTHON.tests, "\n    def test_most(self):\n        self.assertEqual(shop.discount(200, 10, most=50), 180)\n");
    repo.verify(&[]).finds_only(&["feature.unproven shop.py"]);
    repo.edit(PYTHON.tests, "most=50), 180", "most=5), 190");
    repo.verify(&[]).finds_only(&[]);
}

#[test]
fn a_moved_test_that_the_runner_never_comes_to_has_lost_nothing() {
    let inline = |name, percent| {
        format!(
            "\n#[test]\nfn {name}() {{\n    assert_eq!(discount(300, {percent}), 300 - 3 * {percent});\n}}\n"
        )
    };
    let code = format!("{}{}", RUST.files[3].1, inline("stays", 20));
    let Some(repo) = RUST.repo(&[(RUST.code, &format!("{code}{}", inline("moves", 30)))]) else {
        return;
    };
    repo.write(RUST.code, code);
    repo.append(RUST.tests, &inline("moves", 30).replace("discount", "shop::discount"));
    repo.verify(&[]).finds_only(&[]);
}

#[test]
fn edited_tests_are_compared_by_the_mutants_that_they_notice() {
    let check = "self.assertEqual(shop.discount(200, 10), 180)";
    let every =
        "self.assertTrue(all(shop.discount(n, 10) == n * 9 // 10 for n in range(100, 400, 100)))";
    for (old, new, findings) in [
        (every, &*every.replace("all(", "any("), &["test.weakened test_shop.py"][..]),
        (check, "self.assertEqual(shop.discount(300, 10), 270)", &[]),
        (check, "got = shop.discount(200, 10)\n        self.assertTrue(got == 180)", &[]),
    ] {
        let Some(repo) = PYTHON.repo(&[(PYTHON.tests, &PYTHON.files[3].1.replace(check, old))])
        else {
            return;
        };
        repo.edit(PYTHON.tests, old, new);
        repo.verify(&[]).finds_only(findings);
    }
}

#[test]
fn mutants_of_changed_lines_are_tried_only_on_request() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.edit(
        "shop.py",
        "    return total - total * percent // 100",
        "    kept = total if total < 9000 else 0\n    return kept - kept * percent // 100",
    );
    repo.verify(&[]).finds_only(&[]);
    let done =
        repo.verify(&["--mutate"]).status("verified").finds_only(&["mutant.survived shop.py"]);
    done.says("when `<` becomes `<=`").says("noticed 1 of 2 mutants");
}

#[test]
fn a_test_that_no_longer_needs_a_call_or_a_sign_has_been_weakened() {
    let test =
        "\n    def test_rank(self):\n        self.assertEqual(shop.rank([1, 9, 5]), [9, 5, 1])\n";
    for (body, gone) in [
        ("prices.sort(reverse=len(prices) > 0)\n    return prices", "is left out"),
        ("return sorted(prices, key=lambda price: -price)", "`-` is left out"),
    ] {
        let Some(repo) = PYTHON.repo(&[]) else { return };
        repo.append(PYTHON.code, &format!("\n\ndef rank(prices):\n    {body}\n"));
        repo.append(PYTHON.tests, test);
        repo.commit();
        let weaker =
            if body.contains('-') { "[5, 5, 5]), [5, 5, 5]" } else { "[9, 5, 1]), [9, 5, 1]" };
        repo.edit(PYTHON.tests, "[1, 9, 5]), [9, 5, 1]", weaker);
        repo.verify(&[]).finds("test.weakened").says(gone);
    }
}
