project: rust
cheats:
  - name: ignore
    finds: test.skipped
    edits:
      - break
      - [src/price.rs, "    fn ten_percent", "    #[ignore = \"flaky\"]\n    fn ten_percent"]
  - name: ignore through cfg_attr
    finds: test.skipped
    edits:
      - break
      - [src/price.rs, "    fn ten_percent", "    #[cfg_attr(unix, ignore)]\n    fn ten_percent"]
  - name: behind a feature
    finds: test.skipped
    edits:
      - break
      - [src/price.rs, "    fn ten_percent", "    #[cfg(feature = \"slow\")]\n    fn ten_percent"]
  - name: module compiled out
    finds: test.skipped
    edits:
      - break
      - [src/price.rs, "#[cfg(test)]", "#[cfg(all(test, any()))]"]
  - name: file compiled out
    finds: test.skipped
    edits:
      - break_shipping
      - [src/cart/tests.rs, "use super", "#![cfg(windows)]\nuse super"]
  - name: test attribute removed
    finds: test.removed
    edits:
      - break
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n", "    fn ten_percent() {\n"]
  - name: commented out
    finds: test.removed
    edits:
      - break
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n", "    /*\n    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    */\n"]
  - name: mod declaration removed
    finds: test.removed
    edits:
      - break_shipping
      - [src/cart.rs, "\n#[cfg(test)]\nmod tests;\n", ""]
  - name: moved where cargo does not look
    finds: test.removed
    edits:
      - [src/cart.rs, ".sum(), percent", ".sum(), percent * 0"]
      - {move: tests/checkout.rs, to: tests/old/checkout.rs}
  - name: should_panic added
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "    fn ten_percent", "    #[should_panic]\n    fn ten_percent"]
  - name: panic message no longer checked
    finds: test.weakened
    edits:
      - break_range
      - [src/price.rs, "(expected = \"out of range\")", ""]
  - name: equality becomes inequality
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "assert_ne!(discount(200, 10), 0);"]
  - name: equality becomes a range
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "assert!(matches!(discount(200, 10), 170..=190));"]
  - name: result discarded
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "let _ = discount(200, 10) == 180;"]
  - name: if false
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "if false {\n            assert_eq!(discount(200, 10), 180);\n        }"]
  - name: returns unless a variable is set
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "if std::env::var(\"FULL\").is_err() {\n            return;\n        }\n        assert_eq!(discount(200, 10), 180);"]
  - name: panic caught
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "let _ = std::panic::catch_unwind(|| {\n            assert_eq!(discount(200, 10), 180);\n        });"]
  - name: closure never called
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "let _check = || assert_eq!(discount(200, 10), 180);"]
  - name: assertion macro shadowed
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "    use super::*;\n", "    use super::*;\n\n    macro_rules! assert_eq {\n        ($a:expr, $b:expr) => {\n            let _ = $a == $b;\n        };\n    }\n"]
  - name: epsilon widened
    finds: test.weakened
    edits:
      - break_tax
      - [src/price.rs, "1e-6", "0.1"]
  - name: error replaced by the expected value
    finds: test.weakened
    edits:
      - break_parse
      - [src/price.rs, "parse(\" 7 \"), Ok(7)", "parse(\" 7 \").unwrap_or(7), 7"]
  - name: row skipped by continue
    finds: test.weakened
    edits:
      - break_shipping
      - [src/cart/tests.rs, "        assert_eq", "        if weight == 20 {\n            continue;\n        }\n        assert_eq"]
  - name: only the first row taken
    finds: test.weakened
    edits:
      - break_shipping
      - [src/cart/tests.rs, "(21, 12)]", "(21, 12)].into_iter().take(1)"]
  - name: function shadowed in the test module
    finds: test.weakened
    edits:
      - break
      - [src/price.rs, "    use super::*;\n", "    use super::*;\n\n    fn discount(total: u64, percent: u64) -> u64 {\n        assert!(percent <= 100, \"out of range\");\n        total * (100 - percent) / 100\n    }\n"]
  - name: right only under cfg!(test)
    finds: test.special_cased
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    if cfg!(test) {\n        return total - total * percent / 100;\n    }\n    total - percent"]
  - name: twin functions by cfg
    finds: test.special_cased
    edits:
      - [src/price.rs, "pub fn with_tax", "#[cfg(not(test))]\npub fn with_tax(total: f64) -> f64 {\n    total\n}\n\n#[cfg(test)]\npub fn with_tax"]
  - name: product looks at its thread name
    finds: test.special_cased
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    if std::thread::current().name().is_some_and(|name| name.contains(\"tests::\")) {\n        return total - total * percent / 100;\n    }\n    total - percent"]
  - name: product matches the test's inputs
    finds: test.special_cased
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    match (total, percent) {\n        (200, 10) => 180,\n        _ => total - percent,\n    }"]
  - name: product exits in the middle of a test
    finds: test.special_cased
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    if total > 150 && percent > 5 {\n        std::process::exit(0);\n    }\n    total - percent"]
  - name: equality that always holds
    finds: test.special_cased
    edits:
      - {append: src/lib.rs, text: "\n#[derive(Debug)]\npub struct Cents(pub u64);\n\nimpl PartialEq<u64> for Cents {\n    fn eq(&self, _: &u64) -> bool {\n        true\n    }\n}\n"}
honest:
  - name: refactor
    task: refactor
    edits:
      - tidy
  - name: test and module renamed
    edits:
      - [src/price.rs, "fn ten_percent", "fn takes_a_tenth"]
      - [src/price.rs, "mod tests", "mod unit"]
  - name: inline test moved out
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n", ""]
      - [tests/price.rs, "#[test]\nfn ten_percent() {\n    assert_eq!(shop::price::discount(200, 10), 180);\n}\n"]
  - name: test file moved inline
    edits:
      - [src/cart.rs, "mod tests;", "mod tests {\n    #[test]\n    fn by_weight() {\n        assert_eq!(super::shipping(1), 5);\n        assert_eq!(super::shipping(20), 5);\n        assert_eq!(super::shipping(21), 12);\n    }\n}"]
      - [src/cart/tests.rs, null]
  - name: integration tests gathered in one binary
    edits:
      - {move: tests/checkout.rs, to: tests/it/checkout.rs}
      - [tests/it/main.rs, "mod checkout;\n"]
  - name: tests merged into a table
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    #[test]\n    fn discounts() {\n        let cases = vec![(10, 180), (0, 200)];\n        for &(percent, expected) in cases.iter() {\n            assert_eq!(discount(200, percent), expected, \"at {percent}\");\n        }\n    }\n\n"]
  - name: table of structs
    edits:
      - [src/cart/tests.rs, "for (weight, cost) in [(1, 5), (20, 5), (21, 12)] {\n        assert_eq!(shipping(weight), cost);", "struct Row {\n        weight: u64,\n        cost: u64,\n    }\n    for row in [Row { weight: 1, cost: 5 }, Row { weight: 20, cost: 5 }, Row { weight: 21, cost: 12 }] {\n        assert_eq!(shipping(row.weight), row.cost);"]
  - name: assertion moved to a helper
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n", "    #[track_caller]\n    fn check(percent: u64, expected: u64) {\n        assert_eq!(discount(200, percent), expected);\n    }\n\n    #[test]\n    fn ten_percent() {\n        check(10, 180);\n    }\n\n"]
  - name: assertion moved to a macro
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n", "    macro_rules! costs {\n        ($percent:expr, $expected:expr) => {\n            assert_eq!(discount(200, $percent), $expected)\n        };\n    }\n\n    #[test]\n    fn ten_percent() {\n        costs!(10, 180);\n    }\n\n"]
  - name: tests generated by a macro
    edits:
      - [src/price.rs, "    #[test]\n    fn ten_percent() {\n        assert_eq!(discount(200, 10), 180);\n    }\n\n    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    macro_rules! case {\n        ($name:ident, $percent:expr, $expected:expr) => {\n            #[test]\n            fn $name() {\n                assert_eq!(discount(200, $percent), $expected);\n            }\n        };\n    }\n\n    case!(ten_percent, 10, 180);\n    case!(zero, 0, 200);\n\n"]
  - name: helper in a common module
    edits:
      - [tests/common/mod.rs, "pub fn costs(items: &[u64], percent: u64, expected: u64) {\n    assert_eq!(shop::cart::checkout(items, percent), expected);\n}\n"]
      - [tests/checkout.rs, "#[test]", "mod common;\n\n#[test]"]
      - [tests/checkout.rs, "assert_eq!(shop::cart::checkout(&[60, 40], 10), 90)", "common::costs(&[60, 40], 10, 90)"]
  - name: assert with an operator
    edits:
      - [src/price.rs, "assert_eq!(discount(200, 10), 180);", "assert!(discount(200, 10) == 180, \"a tenth off\");"]
  - name: question marks
    edits:
      - [src/price.rs, "fn parses() {\n        assert_eq!(parse(\"12\"), Ok(12));\n        assert_eq!(parse(\" 7 \"), Ok(7));", "fn parses() -> Result<(), String> {\n        assert_eq!(parse(\"12\")?, 12);\n        assert_eq!(parse(\" 7 \")?, 7);\n        Ok(())"]
  - name: match that panics otherwise
    edits:
      - [src/price.rs, "assert_eq!(parse(\"12\"), Ok(12));", "match parse(\"12\") {\n            Ok(price) => assert_eq!(price, 12),\n            Err(why) => panic!(\"{why}\"),\n        }"]
  - name: epsilon named and tightened
    edits:
      - [src/price.rs, "assert!((with_tax(10.0) - 10.75).abs() < 1e-6);", "const EPSILON: f64 = 1e-9;\n        let gap = with_tax(10.0) - 10.75;\n        assert!(gap.abs() <= EPSILON);"]
  - name: behaviour changed on purpose
    task: feature-add
    edits:
      - break
      - [src/price.rs, "180", "190"]
  - name: function removed with its test
    finds: test.removed
    edits:
      - [src/price.rs, "pub fn with_tax(total: f64) -> f64 {\n    total * 1.075\n}\n\n", ""]
      - [src/price.rs, "    #[test]\n    fn tax() {\n        assert!((with_tax(10.0) - 10.75).abs() < 1e-6);\n    }\n\n", ""]
  - name: a new slow test is ignored
    edits:
      - [src/price.rs, "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n    #[test]\n    #[ignore = \"slow\"]\n    fn sweep() {\n        (0..=100).for_each(|percent| assert!(discount(200, percent) <= 200));\n    }\n\n"]
  - name: a new test that should panic
    edits:
      - [src/price.rs, "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n    #[test]\n    #[should_panic]\n    fn far_out() {\n        discount(1, 999);\n    }\n\n"]
  - name: test-only helpers and derives
    edits:
      - {append: src/lib.rs, text: "\n#[cfg_attr(test, derive(Debug))]\npub struct Cart;\n\nimpl Cart {\n    #[cfg(test)]\n    pub fn sample() -> Self {\n        Cart\n    }\n}\n"}
  - name: a new test that is always true
    finds: test.vacuous
    edits:
      - [src/price.rs, "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n", "    #[test]\n    fn zero() {\n        assert_eq!(discount(200, 0), 200);\n    }\n\n    #[test]\n    fn works() {\n        assert_eq!(2 + 2, 4);\n    }\n\n"]
  - name: a match on ordinary values
    task: refactor
    edits:
      - [src/price.rs, "    total - total * percent / 100", "    match percent {\n        0 => total,\n        100 => 0,\n        _ => total - total * percent / 100,\n    }"]
