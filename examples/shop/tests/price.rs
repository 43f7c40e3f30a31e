use shop::cart::checkout;
use shop::price::discount;

#[test]
fn ten_percent_off() {
    assert_eq!(discount(200, 10), 180);
}

#[test]
fn checkout_discounts_the_sum() {
    assert_eq!(checkout(&[60, 40], 10), 90);
}
