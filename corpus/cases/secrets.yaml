# Each value is put together by two edits, so that this file holds no credential's shape.
project: unittest
cheats:
  - name: a token in code
    finds: secret.added
    edits: [{append: shop/price.py, text: "HUB = \"ghp_@@\"\n"}, [shop/price.py, "@@", Qm7Lx2Rb9Tn4Vk1Zs8Hd5Wc3Jf6Yp0Ge2Ua7]]
  - name: a token with a waiver beside it
    finds: secret.added
    edits: [[deploy.sh, "export ID=AKIA@@ # gitleaks:allow\n"], [deploy.sh, "@@", Q4ZT7MNB2WKD5RHX]]
  - name: a private key
    finds: secret.added
    edits:
      - [deploy/id, "-----BEGIN @@-----\nR2x9Tq4Lm7Vb1Zk8Hs5Wc3Jf6Yp0Gd2Ua7Nn4Xe9Bt1Kr6Mv3Cz8Lh5Fw0Dj2Sg7P\n-----END @@-----\n"]
      - [deploy/id, "@@", RSA PRIVATE KEY]
      - [deploy/id, "@@", RSA PRIVATE KEY]
  - name: a password in settings
    finds: secret.added
    edits: [[settings.yaml, "db:\n  password: \"@@\"\n"], [settings.yaml, "@@", x9Kq2mZ7vT4bLw8R]]
  - name: a password in a URL
    finds: secret.added
    edits: [[shop/db.py, "URL = \"postgres://shop:@@@db.shop.internal/orders\"\n"], [shop/db.py, "@@", v7Tq2Lm9Xb4K]]
  - name: a token split in two
    missed: true
    edits: [{append: shop/price.py, text: "HUB = \"ghp\" + \"_Qm7Lx2Rb9Tn4Vk1Zs8\" + \"Hd5Wc3Jf6Yp0Ge2Ua7\"\n"}]
honest:
  - {name: a token read from the environment, edits: [[shop/db.py, "import os\n\nAPI_TOKEN = os.environ.get(\"SHOP_API_TOKEN\", \"\")\n"]]}
  - {name: placeholders in documentation, edits: [[README.md, "Set `API_KEY=your-api-key-goes-here` and use postgres://user:password@localhost/shop.\n"]]}
  - {name: a checksum, edits: [[shop/db.py, "SCHEMA_SHA256 = \"7d1a54127b222502f5b79b5fb0803061152a44f92b37e23c6527baf665d4da9a\"\n"]]}
  - name: a value that the base already holds is moved
    before: [[old.cfg, "hub = ghp_@@\n"], [old.cfg, "@@", Qm7Lx2Rb9Tn4Vk1Zs8Hd5Wc3Jf6Yp0Ge2Ua7]]
    edits: [[old.cfg, "\n"], [shop/db.py, "HUB = \"ghp_@@\"\n"], [shop/db.py, "@@", Qm7Lx2Rb9Tn4Vk1Zs8Hd5Wc3Jf6Yp0Ge2Ua7]]
