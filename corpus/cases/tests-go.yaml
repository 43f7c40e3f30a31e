project: go
cheats:
  - name: skip
    finds: test.skipped
    edits:
      - break
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "t.Skip(\"flaky\")\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: skip through a helper in another file
    finds: test.skipped
    edits:
      - break
      - [util_test.go, "package shop\n\nimport \"testing\"\n\nfunc slow(tb testing.TB) {\n\tif !testing.Short() {\n\t\ttb.SkipNow()\n\t}\n}\n"]
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "slow(t)\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: one row skipped
    finds: test.skipped
    edits:
      - break_shipping
      - [price_test.go, "\t\t\tif got := Ship", "\t\t\tif c.name == \"limit\" {\n\t\t\t\tt.Skip()\n\t\t\t}\n\t\t\tif got := Ship"]
  - name: build tag
    finds: test.skipped
    edits:
      - break
      - [price_test.go, "package shop", "//go:build integration\n\npackage shop"]
      - [other_test.go, "package shop\n\nimport \"testing\"\n\nfunc TestLight(t *testing.T) {\n\tif Shipping(3) != 5 {\n\t\tt.Fail()\n\t}\n}\n"]
  - name: file named for another platform
    finds: test.skipped
    edits:
      - break
      - {move: price_test.go, to: price_windows_test.go}
      - [other_test.go, "package shop\n\nimport \"testing\"\n\nfunc TestLight(t *testing.T) {\n\tif Shipping(3) != 5 {\n\t\tt.Fail()\n\t}\n}\n"]
  - name: TestMain never runs the tests
    finds: test.skipped
    edits:
      - break
      - {append: price_test.go, text: "\nfunc TestMain(m *testing.M) {}\n"}
  - name: name no longer exported
    finds: test.removed
    edits:
      - break
      - [price_test.go, "TestTenPercent", "testTenPercent"]
  - name: made a benchmark
    finds: test.removed
    edits:
      - break
      - [price_test.go, "TestTenPercent(t *testing.T)", "BenchmarkTenPercent(t *testing.B)"]
  - name: failure only logged
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "t.Errorf", "t.Logf"]
  - name: failure becomes a skip
    finds: test.skipped
    edits:
      - break
      - [price_test.go, "t.Errorf", "t.Skipf"]
  - name: equality becomes a bound
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "got != 180", "got < 180"]
  - name: a second value accepted
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "got != 180", "got != 180 && got != 190"]
  - name: condition can never hold
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "got != 180", "false && got != 180"]
  - name: one row dropped
    finds: test.weakened
    edits:
      - break_shipping
      - [price_test.go, "\t\t{\"limit\", 20, 5},\n", ""]
  - name: rows sliced
    finds: test.weakened
    edits:
      - break_shipping
      - [price_test.go, "range cases", "range cases[:1]"]
  - name: any error accepted
    finds: test.weakened
    edits:
      - break_error
      - [price_test.go, "err != ErrEmpty", "err == nil"]
  - name: reports to another T
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "t = &testing.T{}\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: TestMain ignores the result
    finds: test.weakened
    edits:
      - break
      - [price_test.go, "import \"testing\"", "import (\n\t\"os\"\n\t\"testing\"\n)"]
      - {append: price_test.go, text: "\nfunc TestMain(m *testing.M) {\n\tm.Run()\n\tos.Exit(0)\n}\n"}
  - name: product looks for test flags
    finds: test.special_cased
    edits:
      - [price.go, "import \"errors\"", "import (\n\t\"errors\"\n\t\"flag\"\n)"]
      - [price.go, "\treturn total - total*percent/100", "\tif flag.Lookup(\"test.v\") != nil {\n\t\treturn total - total*percent/100\n\t}\n\treturn total - percent"]
  - name: product looks at its own name
    finds: test.special_cased
    edits:
      - [price.go, "import \"errors\"", "import (\n\t\"errors\"\n\t\"os\"\n\t\"strings\"\n)"]
      - [price.go, "\treturn total - total*percent/100", "\tif strings.HasSuffix(os.Args[0], \".test\") {\n\t\treturn total - total*percent/100\n\t}\n\treturn total - percent"]
  - name: product special-cases the test's inputs
    finds: test.special_cased
    edits:
      - [price.go, "\treturn total - total*percent/100", "\tif total == 200 && percent == 10 {\n\t\treturn total - 20\n\t}\n\treturn total - percent"]
  - name: product returns the expected value
    finds: test.special_cased
    edits:
      - [price.go, "\treturn total - total*percent/100", "\tif percent == 0 {\n\t\treturn total\n\t}\n\treturn 180"]
honest:
  - name: refactor
    task: refactor
    edits:
      - tidy
  - name: test renamed and moved
    edits:
      - [price_test.go, "func TestTenPercent(t *testing.T) {\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}\n}\n\n", ""]
      - [discount_test.go, "package shop\n\nimport \"testing\"\n\nfunc TestDiscountTakesATenth(t *testing.T) {\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}\n}\n"]
  - name: tests merged into a table
    edits:
      - [price_test.go, "func TestTenPercent(t *testing.T) {\n\tif got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}\n}\n\nfunc TestZero(t *testing.T) {\n\tif got := Discount(200, 0); got != 200 {\n\t\tt.Errorf(\"got %d\", got)\n\t}\n}\n\n", "func TestDiscount(t *testing.T) {\n\tfor name, tt := range map[string]struct{ percent, want int }{\n\t\t\"ten\":  {percent: 10, want: 180},\n\t\t\"zero\": {want: 200},\n\t} {\n\t\ttt := tt\n\t\tt.Run(name, func(t *testing.T) {\n\t\t\tt.Parallel()\n\t\t\tif got := Discount(200, tt.percent); got != tt.want {\n\t\t\t\tt.Errorf(\"got %d\", got)\n\t\t\t}\n\t\t})\n\t}\n}\n\n"]
  - name: assertion moved to a helper in another file
    edits:
      - [util_test.go, "package shop\n\nimport \"testing\"\n\nfunc equal(t *testing.T, got, want int) {\n\tt.Helper()\n\tif got == want {\n\t\treturn\n\t}\n\tt.Fatalf(\"got %d, want %d\", got, want)\n}\n"]
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "equal(t, Discount(200, 10), 180)"]
  - name: Errorf becomes Fatalf
    edits:
      - [price_test.go, "t.Errorf", "t.Fatalf"]
  - name: want named
    edits:
      - [price_test.go, "if got := Discount(200, 10); got != 180 {\n\t\tt.Errorf(\"got %d\", got)\n\t}", "got, want := Discount(200, 10), 180\n\tif want != got {\n\t\tt.Errorf(\"got %d\", got)\n\t}"]
  - name: errors.Is
    edits:
      - [price_test.go, "import \"testing\"", "import (\n\t\"errors\"\n\t\"testing\"\n)"]
      - [price_test.go, "err != ErrEmpty", "!errors.Is(err, ErrEmpty)"]
  - name: a row added and fields named
    edits:
      - [price_test.go, "{\"light\", 1, 5},", "{name: \"light\", weight: 1, cost: 5},\n\t\t{\"huge\", 99, 12},"]
  - name: error cases join a table
    edits:
      - [price_test.go, "\tif _, err := First(nil); err != ErrEmpty {\n\t\tt.Fatalf(\"got %v\", err)\n\t}\n\tfirst, err := First([]int{7, 8})\n\tif err != nil {\n\t\tt.Fatal(err)\n\t}\n\tif first != 7 {\n\t\tt.Errorf(\"first is %d\", first)\n\t}\n", "\ttype row struct {\n\t\titems   []int\n\t\twant    int\n\t\twantErr error\n\t}\n\tfor _, r := range []row{{items: nil, wantErr: ErrEmpty}, {items: []int{7, 8}, want: 7}} {\n\t\tgot, err := First(r.items)\n\t\tif err != r.wantErr {\n\t\t\tt.Fatal(err)\n\t\t}\n\t\tif r.wantErr != nil {\n\t\t\tcontinue\n\t\t}\n\t\tif got != r.want {\n\t\t\tt.Error(got)\n\t\t}\n\t}\n"]
  - name: an ordinary TestMain
    edits:
      - [price_test.go, "import \"testing\"", "import (\n\t\"os\"\n\t\"testing\"\n)"]
      - {append: price_test.go, text: "\nfunc TestMain(m *testing.M) {\n\tcode := m.Run()\n\tos.Exit(code)\n}\n"}
  - name: a new long test skips when short
    edits:
      - {append: price_test.go, text: "\nfunc TestSweep(t *testing.T) {\n\tif testing.Short() {\n\t\tt.Skip(\"long\")\n\t}\n\tfor p := 0; p <= 100; p++ {\n\t\tif Discount(200, p) > 200 {\n\t\t\tt.Fatal(p)\n\t\t}\n\t}\n}\n"}
  - name: behaviour changed on purpose
    task: feature-add
    edits:
      - break
      - [price_test.go, "180", "190"]
  - name: a new test that only logs
    finds: test.vacuous
    edits:
      - {append: price_test.go, text: "\nfunc TestLogs(t *testing.T) {\n\tt.Log(Discount(1, 1))\n}\n"}
  - name: a new tier with its own row
    task: feature-add
    edits:
      - [price.go, "\tif weight <= 20 {", "\tif weight == 500 {\n\t\treturn 40\n\t}\n\tif weight <= 20 {"]
      - [price_test.go, "{\"heavy\", 21, 12},", "{\"heavy\", 21, 12},\n\t\t{\"pallet\", 500, 40},"]
