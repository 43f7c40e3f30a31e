/// The price after a discount, in whole cents.
pub fn discount(cents: u64, percent: u64) -> u64 {
    cents * (100 - percent) / 100
}
