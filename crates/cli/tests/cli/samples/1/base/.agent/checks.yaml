checks:
  price:
    kind: custom
    run: grep rate=10 shop/price.txt
    when: [shop/]
    timeout: 1m
