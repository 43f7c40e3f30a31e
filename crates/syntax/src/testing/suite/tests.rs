use ambit_domain::MemoryTree;

use super::*;

fn tests_of(path: &str, text: &str) -> Vec<Test> {
    let (tree, path) = (MemoryTree::of([(path, text)]), path.parse().unwrap());
    let mut suite = Suite::new(&tree, []);
    suite.signs_in(&path);
    suite.answers_in(&path);
    suite.tests_in(&path).unwrap()
}

const SAMPLES: [(&str, &str); 4] = [
    (
        "test_a.py",
        "import pytest\ndef check(a, b):\n    assert price(a) == b\n\
             @pytest.mark.parametrize('a, b', [(1, 2), (3, 4)])\ndef test_a(a, b):\n    \
             try:\n        check(a, b)\n    finally:\n        pass\n",
    ),
    (
        "a.test.ts",
        "const check = (a: number, b: number) => expect(price(a)).toBe(b);\n\
             describe('d', () => { it.each([[1, 2], [3, 4]])('a', (a, b) => { check(a, b); }); });",
    ),
    (
        "tests/a.rs",
        "macro_rules! check { ($a:expr, $b:expr) => { assert_eq!($b, price($a)) }; }\n\
             #[test] fn a() { for (a, b) in [(1, 2), (3, 4)] { check!(a, b); } }",
    ),
    (
        "a_test.go",
        "package a\nfunc TestA(t *testing.T) {\nfor _, c := range []struct{ a, b int }{{1, 2}, {3, 4}} {\n\
             if got := price(c.a); got != c.b { t.Error(got) } } }",
    ),
];

#[test]
fn one_test_makes_the_same_claims_in_every_language() {
    for (path, text) in SAMPLES {
        let checks: Vec<_> =
            tests_of(path, text).into_iter().flat_map(|test| test.body.checks).collect();
        let claims: Vec<_> = checks.iter().map(|check| check.claim.to_string()).collect();
        assert_eq!(claims, ["price(1) equals 2", "price(3) equals 4"], "{path}");
        assert!(checks.iter().all(|check| check.is_live() && check.guards.is_empty()), "{path}");
    }
}

#[test]
fn scrambled_code_still_gives_lines_within_its_file() {
    let mut random = fastrand::Rng::with_seed(7);
    for (path, text) in SAMPLES.iter().cycle().take(800) {
        let mut pieces: Vec<_> = text.split_inclusive([' ', '(', ')', '\n', '{', ',']).collect();
        for _ in 0..random.usize(1..5) {
            let (from, to) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
            pieces[to] = if random.bool() { pieces[from] } else { "" };
        }
        let text = pieces.concat();
        let last = u32::try_from(text.lines().count()).unwrap() + 1;
        assert!(tests_of(path, &text).iter().all(|test| test.line <= last), "{text}");
    }
}

#[test]
fn hostile_shapes_cost_bounded_work() {
    let doubling: String =
        (0..60).map(|n| format!("    a{} = [a{n}, a{n}] + [a{n}]\n", n + 1)).collect();
    let text =
        format!("def test_a():\n    a0 = f()\n{doubling}    assert g(a60) == a60 and all(a60)\n");
    assert_eq!(tests_of("test_a.py", &text).len(), 1);

    let doubling = "    a = all([a, a])\n".repeat(50);
    let text = format!("def test_a(a):\n{doubling}    assert a\n");
    assert_eq!(tests_of("test_a.py", &text).len(), 1);

    let calls: String = (0..11)
        .map(|n| format!("function f{n}() {{ {} }}\n", format!("f{}();", n + 1).repeat(9)))
        .collect();
    assert!(tests_of("a.test.js", &format!("{calls}test('a', () => f0());"))[0].body.partial);

    let nested = |open: &str, close: &str| format!("{}1{}", open.repeat(3000), close.repeat(3000));
    for expression in
        [nested("(", ")"), nested("f(|| ", ")"), nested("m!(", ")"), nested("if a {", "}")]
    {
        assert_eq!(tests_of("tests/a.rs", &format!("#[test] fn a() {{ {expression}; }}")).len(), 1);
    }
}

fn claims_of(path: &str, text: &str) -> Vec<Vec<String>> {
    let claims =
        |test: Test| test.body.checks.iter().map(|check| check.claim.to_string()).collect();
    tests_of(path, text).into_iter().map(claims).collect()
}

#[test]
fn any_assertions_are_read_back_however_they_are_arranged() {
    // Each form says that `f(X)` is `Y`.
    let dialects: [(&str, &str, &[&str]); 4] = [
        (
            "test_a.py",
            "def test_a(self):\n{}",
            &[
                "    assert f(X) == Y\n",
                "    self.assertEqual(Y, f(X))  # f(0)\n",
                "    got = f(X)\n    assert not got != Y\n",
                "    for a, b in [(X, Y)]:\n        assert f(a) == b\n",
            ],
        ),
        (
            "a.test.js",
            "test('a', () => {\n{}});",
            &[
                "expect(f(X)).toBe(Y);\n",
                "assert.strictEqual(Y, /* f(0) */ f(X));\n",
                "{ const b = Y; const check = (a) => assert(f(a) === b); check(X); }\n",
                "[[X, Y]].forEach(([a, b]) => expect(f(a)).toEqual(b));\n",
            ],
        ),
        (
            "tests/a.rs",
            "#[test] fn a() {\n{}}",
            &[
                "assert_eq!(f(X), Y, \"f(0)\");\n",
                "assert!(Y == f(X));\n",
                "let got = f(X); if got != Y { panic!() }\n",
                "for (a, b) in [(X, Y)] { assert_eq!(f(a), b); }\n",
            ],
        ),
        (
            "a_test.go",
            "package a\nfunc TestA(t *testing.T) {\n{}}",
            &[
                "if f(X) != Y { t.Fail() }\n",
                "assert.Equal(t, Y, f(X))\n",
                "t.Run(\"b\", func(t *testing.T) { require.True(t, f(X) == Y) })\n",
                "for _, a := range []int{X} { assert.Equal(t, Y, f(a)) }\n",
            ],
        ),
    ];
    let mut random = fastrand::Rng::with_seed(4);
    for (path, frame, forms) in dialects.iter().cycle().take(200) {
        let (mut body, mut wanted) = (String::new(), Vec::new());
        for _ in 0..random.usize(1..5) {
            let [x, y] = [0, 1].map(|_| random.u8(1..).to_string());
            body += &random.choice(*forms).unwrap().replace('X', &x).replace('Y', &y);
            wanted.push(format!("f({x}) equals {y}"));
        }
        assert_eq!(claims_of(path, &frame.replace("{}", &body)), [wanted], "{body}");
    }
}

#[test]
fn blocks_of_one_title_keep_their_own_hooks() {
    let block =
        "() => { let a; beforeEach(() => { a = f(n); }); it('a', () => expect(a).toBe(9)); }";
    for text in [
        format!("for (const n of [1, 2]) describe('d', {block});"),
        format!("describe.each([1, 2])('d', {});", block.replacen("()", "(n)", 1)),
    ] {
        assert_eq!(claims_of("a.test.js", &text), [["f(1) equals 9"], ["f(2) equals 9"]], "{text}");
    }
}

#[test]
fn a_file_that_uses_up_the_steps_as_it_loads_is_named() {
    let text = "it('a', () => expect(f()).toBe(1));\n".repeat(100);
    let (tree, path) = (MemoryTree::of([("a.test.js", text)]), "a.test.js".parse().unwrap());
    for (steps, is_enough) in [(50, false), (limits::SUITE_STEPS, true)] {
        let mut suite = Suite { steps_left: steps, ..Suite::new(&tree, []) };
        assert_eq!(suite.tests_in(&path).unwrap().len() == 100, is_enough);
        assert_eq!(suite.unfinished_files().contains(&path), !is_enough);
    }
}

#[test]
fn an_automatic_fixture_is_inherited() {
    let text = "class Base:\n    @pytest.fixture(autouse=True)\n    def off(self):\n        pytest.skip()\n\
                class TestA(Base):\n    def test_a(self):\n        assert f() == 1\n";
    assert!(tests_of("test_a.py", text)[0].never_runs());
}

#[test]
fn a_closure_holds_only_the_variables_that_it_mentions() {
    let pair = |n| format!("const a{n} = {n}; it('a', () => expect(f()).toBe(a{n}));\n");
    let text = format!("describe('d', () => {{ {} }});", (0..100).map(pair).collect::<String>());
    let tree = MemoryTree::of([("a.test.js", text)]);
    let mut suite = Suite::new(&tree, []);
    let tests = suite.tests_in(&"a.test.js".parse().unwrap()).unwrap();
    assert_eq!(tests[99].body.checks[0].claim.to_string(), "f() equals 99");
    assert_eq!(suite.closures.iter().map(|closure| closure.captured.len()).sum::<usize>(), 100);
}

#[test]
fn code_that_repeats_its_own_parts_stays_small() {
    let matches = format!("{}a{}", "match ".repeat(25), " { 1 => 1, 2 => 2, _ => 3 }".repeat(25));
    assert_eq!(tests_of("tests/a.rs", &format!("#[test] fn a() {{ {matches}; }}")).len(), 1);
    let chains = format!("{}a{}", "a < (".repeat(29), ") < b < c".repeat(29));
    assert_eq!(tests_of("test_a.py", &format!("def test_a():\n    assert {chains}\n")).len(), 1);
}
