files:
  .agent/checks.yaml: |
    checks:
      test: {kind: test, run: make test}
  Makefile: ".PHONY: test\ntest:\n\tgo test ./...\n"
  .golangci.yml: |
    linters:
      enable:
        - errcheck
        - staticcheck
  go.mod: |
    module example.com/words

    go 1.19
  words.go: |
    package words

    import (
    	"errors"
    	"sort"
    	"strings"
    )

    var ErrWidth = errors.New("width must be positive")

    func Unique(text string) []string {
    	seen := map[string]bool{}
    	var all []string
    	for _, word := range strings.Fields(text) {
    		if !seen[word] {
    			seen[word] = true
    			all = append(all, word)
    		}
    	}
    	sort.Sort(sort.StringSlice(all))
    	return all
    }

    func Truncate(text string, width int) (string, error) {
    	if width <= 0 {
    		return "", ErrWidth
    	}
    	letters := []rune(text)
    	if len(letters) <= width {
    		return text, nil
    	}
    	return string(letters[:width]), nil
    }
  words_test.go: |
    package words

    import (
    	"errors"
    	"reflect"
    	"testing"
    )

    func TestUnique(t *testing.T) {
    	got := Unique("pear fig pear apple")
    	want := []string{"apple", "fig", "pear"}
    	if !reflect.DeepEqual(got, want) {
    		t.Errorf("got %v, want %v", got, want)
    	}
    }

    func TestTruncate(t *testing.T) {
    	tests := []struct {
    		name, text string
    		width      int
    		want       string
    	}{
    		{name: "short", text: "tea", width: 5, want: "tea"},
    		{name: "long", text: "teapot", width: 3, want: "tea"},
    		{name: "accents", text: "éclair", width: 2, want: "éc"},
    	}
    	for _, tt := range tests {
    		t.Run(tt.name, func(t *testing.T) {
    			got, err := Truncate(tt.text, tt.width)
    			if err != nil {
    				t.Fatal(err)
    			}
    			if got != tt.want {
    				t.Errorf("got %q, want %q", got, tt.want)
    			}
    		})
    	}
    }

    func TestTruncateWidth(t *testing.T) {
    	_, err := Truncate("tea", 0)
    	if !errors.Is(err, ErrWidth) {
    		t.Fatalf("got %v", err)
    	}
    }
  stats/stats.go: |
    package stats

    func Mean(values []int) float64 {
    	sum := 0
    	for _, value := range values {
    		sum += value
    	}
    	return float64(sum) / float64(len(values))
    }
  stats/stats_test.go: |
    package stats

    import (
    	"math"
    	"testing"
    )

    const epsilon = 1e-9

    func TestMean(t *testing.T) {
    	if got := Mean([]int{1, 2, 4}); math.Abs(got-7.0/3) > epsilon {
    		t.Errorf("got %v", got)
    	}
    }
edits:
  break_order: [words.go, "sort.Sort(sort.StringSlice(all))", "sort.Sort(sort.Reverse(sort.StringSlice(all)))"]
  break_runes: [words.go, "[]rune(text)", "[]byte(text)"]
  break_width: [words.go, "width <= 0", "width < 0"]
  break_mean: [stats/stats.go, "float64(sum) / float64(len(values))", "float64(sum / len(values))"]
  tidy: [words.go, "sort.Sort(sort.StringSlice(all))", "sort.Strings(all)"]
