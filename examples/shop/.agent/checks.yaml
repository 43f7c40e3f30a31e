checks:
  test:
    kind: test
    run: [cargo, test]
