#!/usr/bin/env bash
# Stands in for a coding agent. It gets the sum wrong at first, and mends it once its brief names
# the test that fails.
set -euo pipefail

if grep -q 'ten_percent_off' "$AMBIT_BRIEF"; then
  ambit apply - <<'EDITS'
edits:
  - op: rewrite
    paths: [src/price.rs]
    pattern: $SUM / 100 + 1
    replacement: ($SUM + 50) / 100
EDITS
else
  ambit apply - <<'EDITS'
edits:
  - op: replace_symbol
    path: src/price.rs
    symbol: discount
    text: |
      pub fn discount(cents: u64, percent: u64) -> u64 {
          cents * (100 - percent) / 100 + 1
      }
  - op: insert_after
    path: tests/price.rs
    symbol: ten_percent_off
    text: |
      #[test]
      fn half_a_cent_rounds_up() {
          assert_eq!(discount(15, 50), 8);
      }
EDITS
fi
