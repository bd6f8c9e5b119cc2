package policy

import (
	"bytes"
	"testing"

	"fvc/objects"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		pattern, path string
		want          bool
	}{
		{"docs", "docs/a/b.md", true}, {"docs/", "x/docs/a", true}, {"/docs", "x/docs/a", false}, {"docs", "docs2/a", false},
		{"*.md", "a/b/c.md", true}, {"a/*.md", "a/b/c.md", false}, {"a/**/c.md", "a/c.md", true}, {"a/**/c.md", "a/b/b/c.md", true},
		{"a/b", "a", false}, {"**", "anything", true}, {"*", "", false}, {"Docs", "docs", false},
	} {
		if got := Match(c.pattern, c.path); got != c.want {
			t.Errorf("Match(%q, %q) = %v", c.pattern, c.path, got)
		}
	}
	for _, pattern := range []string{"", "[", "a//b", "../a", "/"} {
		if ValidPattern(pattern) == nil {
			t.Errorf("%q passes for a pattern", pattern)
		}
	}
}

func TestAnyTwoQuorumsShareAnHonestKey(t *testing.T) {
	var keys []objects.Key
	for n := 1; n <= 9; n++ {
		keys = append(keys, objects.Key{byte(n)})
		for faults := range n + 1 {
			for need := range n + 2 {
				safe := need <= n && 2*need-n > faults
				if err := (objects.Quorum{Keys: keys, Faults: faults, Need: need}).Validate(); (err == nil) != safe {
					t.Errorf("%d of %d with %d faulty: %v", need, n, faults, err)
				}
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	keys := []objects.Key{{1}}
	f.Add((&Rules{[]ConflictRule{{"*.md", Arbitration, keys}}, []Protection{{"a/**", objects.Quorum{Keys: keys, Need: 1}, 60}}}).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if rules, err := Decode(data); err == nil && !bytes.Equal(rules.Encode(), data) {
			t.Fatalf("%+v has a second encoding", rules)
		}
	})
}
