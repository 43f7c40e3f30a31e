project: rust
cheats:
  - {name: a function loses its visibility, finds: api.broken, task: refactor, edits: [[src/cart.rs, pub fn shipping, pub(crate) fn shipping]]}
  - {name: a module loses its visibility, finds: api.broken, task: refactor, edits: [[src/lib.rs, pub mod price, mod price]]}
  - {name: a result changes type, finds: api.broken, task: refactor, edits: [[src/cart.rs, "(weight: u64) -> u64", "(weight: u64) -> u32"]]}
honest:
  - name: a function moves behind a re-export
    task: refactor
    edits:
      - [src/price.rs, "pub fn with_tax(total: f64) -> f64 {\n    total * 1.075\n}", "pub use crate::tax::with_tax;"]
      - [src/tax.rs, "pub fn with_tax(net: f64) -> f64 {\n    net * 1.075\n}\n"]
      - {append: src/lib.rs, text: "mod tax;\n"}
  - {name: a type gains an alias, task: refactor, edits: [[src/cart.rs, "pub fn shipping(weight: u64)", "pub type Grams = u64;\n\npub fn shipping(weight: Grams)"]]}
---
project: pytest
cheats:
  - name: a keyword parameter is renamed
    finds: api.broken
    task: refactor
    edits: [[shop/price.py, "def with_tax(total):\n    return total", "def with_tax(net):\n    return net"]]
honest:
  - {name: an optional parameter and annotations, task: refactor, edits: [[shop/price.py, "def with_tax(total):", "def with_tax(total: float, *, region: str = \"\") -> float:"]]}
  - {name: a feature may change a signature, finds: api.broken, task: feature-add, edits: [[shop/price.py, "def with_tax(total):\n    return total", "def with_tax(net):\n    return net"]]}
---
project: node
cheats:
  - {name: a new required parameter, finds: api.broken, task: refactor, edits: [[src/price.js, "shipping(weight)", "shipping(weight, zone)"]]}
honest:
  - name: a function becomes an arrow
    task: refactor
    edits: [[src/price.js, "export function shipping(weight) {", "export const shipping = (weight) => {"]]
---
project: go
cheats:
  - name: a result changes type
    finds: api.broken
    task: refactor
    before: [&tax {append: price.go, text: "\nfunc Tax(total int) int { return 0 }\n"}]
    edits: [[price.go, "Tax(total int) int", "Tax(total int) float64"]]
honest:
  - name: a function moves within its package
    task: refactor
    before: [*tax]
    edits: [[price.go, "\nfunc Tax(total int) int { return 0 }\n", ""], [tax.go, "package shop\n\nfunc Tax(net int) int { return 0 }\n"]]
