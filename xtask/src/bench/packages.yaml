# Published packages, and three changes to each. `site` is an expression in `file`. The base of the
# bug fix has `bug` in its place, and the refactor puts `rewrite` there. The feature appends `helper`.
- name: marshmallow
  from: {registry: pypi, package: marshmallow==4.0.1}
  test: [python3, -m, pytest]
  comment: "#"
  file: src/marshmallow/utils.py
  site: value / 1000
  bug: round(value) / 1000
  rewrite: value / 1e3
  helper: |
    def to_minutes(seconds: int) -> int:
        return seconds // 60
  tests: tests/test_utils.py
  test_of_fix: |
    def test_from_timestamp_ms_keeps_fractions():
        assert utils.from_timestamp_ms(1.5).microsecond == 1500
  test_of_helper: |
    def test_to_minutes():
        assert utils.to_minutes(150) == 2
- name: more-itertools
  from: {registry: pypi, package: more-itertools==10.8.0}
  test: [python3, -m, unittest]
  comment: "#"
  file: more_itertools/recipes.py
  site: repeat(tuple(iterable), n)
  bug: repeat(tuple(iterable), min(n, 1000))
  rewrite: repeat((*iterable,), n)
  helper: |
    def _total_length(iterables):
        return sum(map(len, iterables))
  tests: tests/test_recipes.py
  test_of_fix: |
    class ManyCyclesTests(TestCase):
        def test_many_cycles(self):
            self.assertEqual(len(list(mi.ncycles([7], 2500))), 2500)
  test_of_helper: |
    class TotalLengthTests(TestCase):
        def test_total_length(self):
            self.assertEqual(mi.recipes._total_length(['ab', 'c']), 3)
- name: find-my-way
  from: {registry: npm, package: find-my-way@9.3.0, for_tests: [proxyquire@2.1.3, rfdc@1.4.1]}
  test: [node, --test]
  comment: //
  file: lib/url-sanitizer.js
  site: lastIndex = i + 3
  bug: lastIndex = Math.min(i + 3, 2000)
  rewrite: lastIndex = 3 + i
  helper: |
    function countEscapes (path) {
      return path.split('%').length - 1
    }
    module.exports.countEscapes = countEscapes
  tests: test/querystring.test.js
  test_of_fix: |
    test('decodes far into a parameter', t => {
      const { safeDecodeURIComponent } = require('../lib/url-sanitizer')
      t.assert.equal(safeDecodeURIComponent('a'.repeat(2500) + '%23b'), 'a'.repeat(2500) + '#b')
    })
  test_of_helper: |
    test('counts escapes', t => {
      t.assert.equal(require('../lib/url-sanitizer').countEscapes('/a%20b%20'), 2)
    })
- name: semver
  from: {registry: crates, package: semver@1.0.26}
  test: [cargo, test]
  comment: //
  file: src/parse.rs
  site: (digit - b'0') as u64
  bug: (digit - b'0').min(if len == 11 { 8 } else { 9 }) as u64
  rewrite: u64::from(digit - b'0')
  helper: |
    impl Version {
        pub fn is_initial(&self) -> bool {
            self.major == 0
        }
    }
  tests: tests/test_version.rs
  test_of_fix: |
    #[test]
    fn test_long_major() {
        assert_eq!(Version::parse("100000000009.0.0").unwrap().major, 100_000_000_009);
    }
  test_of_helper: |
    #[test]
    fn test_is_initial() {
        assert!(Version::new(0, 3, 1).is_initial());
        assert!(!Version::new(2, 0, 0).is_initial());
    }
- name: strsim
  from: {registry: crates, package: strsim@0.11.1}
  test: [cargo, test]
  comment: //
  file: src/lib.rs
  site: generic_hamming(a.chars(), b.chars())
  bug: generic_hamming(a.chars().take(64), b.chars().take(64))
  rewrite: generic_hamming(&mut a.chars(), &mut b.chars())
  helper: |
    pub fn is_near(a: &str, b: &str) -> bool {
        levenshtein(a, b) <= 1
    }
  tests: tests/lib.rs
  test_of_fix: |
    #[test]
    fn hamming_reads_long_strings() {
        assert_eq!(Ok(90), hamming(&"a".repeat(90), &"b".repeat(90)));
    }
  test_of_helper: |
    #[test]
    fn is_near_works() {
        assert!(strsim::is_near("cart", "card"));
        assert!(!strsim::is_near("cart", "bird"));
    }
- name: pflag
  from:
    registry: debian
    package: golang-github-spf13-pflag-dev=1.0.6~git20210604-d5e0c0615ace-1
    module: github.com/spf13/pflag
  test: [go, test, -vet=off, ./...]
  comment: //
  file: flag.go
  site: s[:w], s[w+1:]
  bug: strings.TrimSuffix(s[:w], "~"), s[w+1:]
  rewrite: s[0:w], s[1+w:]
  helper: |
    func IsLongFlag(word string) bool {
    	return len(word) > 2 && strings.HasPrefix(word, "--")
    }
  tests: flag_test.go
  test_of_fix: |
    func TestWrapKeepsTilde(t *testing.T) {
    	if line, _ := wrapN(6, 0, "abc~ defghijk"); line != "abc~" {
    		t.Errorf("got %q", line)
    	}
    }
  test_of_helper: |
    func TestIsLongFlag(t *testing.T) {
    	if !IsLongFlag("--all") || IsLongFlag("-a") {
    		t.Error("wrong kind of flag")
    	}
    }
- name: toml
  from: {registry: debian, package: golang-github-burntsushi-toml-dev=1.2.0-2, module: github.com/BurntSushi/toml}
  test: [go, test, ./...]
  comment: //
  file: parse.go
  site: len(s) > 2 && (
  bug: len(s) > 2 && len(s) < 12 && (
  rewrite: len(s) >= 3 && (
  helper: |
    func IsSigned(number string) bool {
    	return strings.HasPrefix(number, "-") || strings.HasPrefix(number, "+")
    }
  tests: decode_test.go
  test_of_fix: |
    func TestLongLeadingZero(t *testing.T) {
    	if !numHasLeadingZero("-0123456789012") {
    		t.Error("the zero was missed")
    	}
    }
  test_of_helper: |
    func TestIsSigned(t *testing.T) {
    	if !IsSigned("-4") || IsSigned("4") {
    		t.Error("wrong sign")
    	}
    }
