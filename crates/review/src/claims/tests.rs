//! Each claim is judged against one small project.

use super::*;
use crate::rehearsal::{self, Edit};

const SHOP: &[(&str, &str)] = &[
    (
        "shop/price.py",
        "def discount(a):\n    return a  # old: rate\ndef tax(a):\n    return tax(a)\ndef fee(): pass\n",
    ),
    (
        "shop/cart.py",
        "from shop.price import discount as less, tax\nless(1)  # old: rate, fee\ndef f(fee): fee\n",
    ),
    ("tests/test_price.py", "from shop.price import fee\nfee()\n"),
    (
        "src/lib.rs",
        "pub fn a() {}\nfn b() { println!(\"{}\", c()) }\nfn c() {}\n#[cfg(test)]\nmod t { fn d() { super::a() } }\n",
    ),
    ("src/a.js", "function spare() {}\nmodule.exports = { spare };\n"),
    ("ci.yml", "run: ambit verify --claim absent:legacy\n"),
];

fn judged(claim: &str, edits: &[Edit]) -> (Claim, Notes) {
    let judge = |case: &Case| {
        let mut claims = Claims::parse([&claim.to_owned()]).unwrap();
        let mut notes = claims.test_on_tree(case).unwrap();
        let (mut claims, found) = claims.test_on_receipts(case, &[]);
        notes.append(found);
        (claims.remove(0), notes)
    };
    rehearsal::with_case(SHOP, edits, judge).0
}

#[test]
fn each_form_is_proven_or_refuted() {
    let proven = [
        "exists:shop",
        "exists:./shop/*.py",
        "contains:shop/cart.py:old: rate",
        "absent:legacy",
        "count:2:old: rate",
        "used:discount",
        "used:price.discount",
        "used:c",
        "api-unchanged",
    ];
    let refuted = [
        "exists:shop/tax.py",
        "contains:shop/cart.py:return",
        "contains:gone:a",
        "absent:rate",
        "count:1:old: rate",
        "used:tax",
        "used:fee",
        "used:a",
        "used:spare",
        "used:Cart.discount",
        "used:nothing",
        "passes:nothing",
    ];
    let inferred = ["it is faster", "note: exists:shop", "exists"];
    for (basis, claims) in
        [(Basis::Proven, &proven[..]), (Basis::Refuted, &refuted), (Basis::Inferred, &inferred)]
    {
        for text in claims {
            let (claim, notes) = judged(text, &[]);
            assert_eq!(claim.basis, basis, "{text}");
            assert_eq!(notes.has(Code::ClaimRefuted), basis == Basis::Refuted, "{text}");
            assert_eq!(claim.evidence.is_empty(), basis == Basis::Inferred, "{text}");
        }
    }
}

#[test]
fn a_refuted_claim_shows_its_counter_evidence() {
    assert_eq!(judged("absent:old: rate", &[]).0.evidence, ["shop/cart.py:2", "shop/price.py:2"]);
    assert_eq!(
        judged("used:fee", &[]).0.evidence,
        ["shop/price.py:5 defines it", "tests/test_price.py:2 is a test"]
    );
    let (claim, _) = judged("api-unchanged", &[("shop/price.py", "def fee()", "def fee(a)")]);
    assert_eq!(claim.evidence, ["shop/price.py:5: `fee` now requires `a`: it was `def fee()`."]);
}

#[test]
fn every_occurrence_is_counted_though_few_are_cited() {
    let (claim, _) = judged("count:70:§", &[("a.txt", "", &"§\n".repeat(70))]);
    assert_eq!(claim.basis, Basis::Proven);
    assert_eq!(claim.evidence[MOST_EVIDENCE - 1..], ["a.txt:50", "and 20 more"]);
}

#[test]
fn what_cannot_be_read_proves_nothing() {
    let (claim, notes) = judged("used:tax", &[("Main.java", "", "tax();")]);
    assert_eq!((claim.basis, notes.residual_risks.len()), (Basis::Inferred, 1));
}

#[test]
fn a_known_form_must_be_complete() {
    for text in [
        "",
        "exists:",
        "exists:../up",
        "contains:a",
        "contains:a:",
        "absent:",
        "count:two:a",
        "used:a b",
        "passes:",
        "api-unchanged:x",
    ] {
        assert!(text.parse::<Form>().is_err(), "{text}");
    }
}

#[test]
fn the_text_of_a_claim_is_kept_to_the_letter() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let text: String =
            (0..random.usize(1..8)).map(|_| [':', ' ', 'a', 'é', '1'][random.usize(..5)]).collect();
        assert_eq!(format!("count:3:{text}").parse(), Ok(Form::Count(3, text.clone())));
        assert_eq!(format!("contains:a:{text}").parse(), Ok(Form::Contains("a".to_owned(), text)));
    }
}
