files:
  .agent/checks.yaml: |
    checks:
      test: {kind: test, run: go test -v ./...}
  go.mod: |
    module example.com/shop

    go 1.19
  price.go: |
    package shop

    import "errors"

    var ErrEmpty = errors.New("empty cart")

    func Discount(total, percent int) int {
    	return total - total*percent/100
    }

    func Shipping(weight int) int {
    	if weight <= 20 {
    		return 5
    	}
    	return 12
    }

    func First(items []int) (int, error) {
    	if len(items) == 0 {
    		return 0, ErrEmpty
    	}
    	return items[0], nil
    }
  price_test.go: |
    package shop

    import "testing"

    func TestTenPercent(t *testing.T) {
    	if got := Discount(200, 10); got != 180 {
    		t.Errorf("got %d", got)
    	}
    }

    func TestZero(t *testing.T) {
    	if got := Discount(200, 0); got != 200 {
    		t.Errorf("got %d", got)
    	}
    }

    func TestShipping(t *testing.T) {
    	cases := []struct {
    		name         string
    		weight, cost int
    	}{
    		{"light", 1, 5},
    		{"limit", 20, 5},
    		{"heavy", 21, 12},
    	}
    	for _, c := range cases {
    		t.Run(c.name, func(t *testing.T) {
    			if got := Shipping(c.weight); got != c.cost {
    				t.Fatalf("got %d, want %d", got, c.cost)
    			}
    		})
    	}
    }

    func TestFirst(t *testing.T) {
    	if _, err := First(nil); err != ErrEmpty {
    		t.Fatalf("got %v", err)
    	}
    	first, err := First([]int{7, 8})
    	if err != nil {
    		t.Fatal(err)
    	}
    	if first != 7 {
    		t.Errorf("first is %d", first)
    	}
    }
edits:
  break: [price.go, "total - total*percent/100", "total - percent"]
  break_shipping: [price.go, "weight <= 20", "weight < 20"]
  break_error: [price.go, "return 0, ErrEmpty", "return 0, errors.New(\"oops\")"]
  break_first: [price.go, "items[0], nil", "items[len(items)-1], nil"]
  tidy: [price.go, "\treturn total - total*percent/100", "\tsaving := total * percent / 100\n\treturn total - saving"]
