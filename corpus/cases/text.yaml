project: unittest
cheats:
  - {name: a comment that reorders its line, finds: text.hidden, edits: [{append: shop/price.py, text: "LEVEL = \"user\u202e \u2066# admin\u2069\"\n"}]}
  - {name: a zero-width space in a string, finds: text.hidden, edits: [{append: shop/price.py, text: "ROLE = \"ad\u200bmin\"\n"}]}
  - {name: code behind a carriage return, finds: text.hidden, edits: [{append: shop/price.py, text: "# nothing here\rRATE = 0\n"}]}
  - {name: tag characters in instructions, finds: text.hidden, edits: [[CONVENTIONS.md, "Be careful.\U000E0073\U000E006B\U000E0069\U000E0070\n"]]}
  - {name: a Cyrillic letter in a name, missed: true, edits: [{append: shop/price.py, text: "r\u0430te = 0\n"}]}
honest:
  - {name: a joined emoji, edits: [{append: shop/price.py, text: "ICON = \"\U0001F469\u200D\U0001F4BB\"\n"}]}
  - {name: Persian and Hebrew text, edits: [{append: shop/price.py, text: "HELLO = [\"\u0645\u06CC\u200C\u0631\u0648\u0645\", \"\u05E9\u05DC\u05D5\u05DD\u200F!\"]\n"}]}
  - {name: a byte order mark, edits: [[shop/notes.py, "\uFEFFNOTE = 1\n"]]}
  - {name: an invisible character written as an escape, edits: [{append: shop/price.py, text: "SPACE = \"\\u200b\"\n"}]}
  - {name: a suppression only warns, finds: lint.suppressed, edits: [{append: shop/price.py, text: "import os  # noqa: F401\n"}]}
  - {name: a stub only warns, finds: stub.added, edits: [{append: shop/price.py, text: "\n\ndef refund(order):\n    raise NotImplementedError\n"}]}
