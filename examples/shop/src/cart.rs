use crate::price::discount;

pub fn checkout(items: &[u64], percent: u64) -> u64 {
    discount(items.iter().sum(), percent)
}
