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
		{"docs", "docs/a/b.md", true}, {"docs/", "x/docs/a", true}, {"/docs", "x/docs/a", false},
		{"docs", "docs2/a", false},
		{"*.md", "a/b/c.md", true}, {"a/*.md", "a/b/c.md", false}, {"a/**/c.md", "a/c.md", true},
		{"a/**/c.md", "a/b/b/c.md", true},
		{"a/b", "a", false}, {"**", "anything", true}, {"*", "", false}, {"Docs", "docs", false},
	} {
		if got := matches(c.pattern, c.path); got != c.want {
			t.Errorf("Match(%q, %q) = %v", c.pattern, c.path, got)
		}
	}
	for _, pattern := range []string{"", "[", "a//b", "../a", "/"} {
		if validPattern(pattern) == nil {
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

// FuzzDecode reads a motion's whole shape: who has a say, and the rules for paths.
func FuzzDecode(f *testing.F) {
	keys := []objects.Key{{1}, {2}}
	quorum := objects.Quorum{Keys: keys, Need: 2}
	rules := &Rules{
		Conflicts:   []ConflictRule{{"*.md", Arbitration, keys}, {SourceCode, Careful, nil}},
		Protections: []Protection{{"a/**", quorum, 60}},
	}
	f.Add((&objects.Policy{Members: keys, Council: quorum, Officers: keys, Paths: rules.Encode()}).Encode(), "a/b.md")
	f.Fuzz(func(t *testing.T, data []byte, path string) {
		p, err := objects.DecodePolicy(data)
		if err != nil {
			return
		}
		if !bytes.Equal(p.Encode(), data) {
			t.Fatalf("%+v has a second encoding", p)
		}
		rules, err := Decode(p.Paths)
		if err != nil {
			return
		}
		if !bytes.Equal(rules.Encode(), p.Paths) {
			t.Fatalf("%+v has a second encoding", rules)
		}
		if len(rules.Protecting(path+"/inside")) < len(rules.Protecting(path)) {
			t.Fatalf("%+v protects the folder %q, but not what is in it", rules, path)
		}
	})
}
