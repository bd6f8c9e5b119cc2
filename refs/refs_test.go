package refs_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"fvc/objects"
	"fvc/refs"
)

func TestParseRevision(t *testing.T) {
	for text, want := range map[string]refs.Revision{
		"HEAD": {Name: refs.Head}, "@": {Name: refs.Head}, "3fa9c1": {Name: "3fa9c1"}, "v1.0~0": {Name: "v1.0"},
		"HEAD~": {Name: refs.Head, Back: 1}, "HEAD^": {Name: refs.Head, Back: 1}, "HEAD^0": {Name: refs.Head},
		"@~12": {Name: refs.Head, Back: 12}, "drafts/one~2^^1~": {Name: "drafts/one", Back: 5},
	} {
		if got, err := refs.ParseRevision(text); got != want || err != nil {
			t.Errorf("%q gives %+v, %v; want %+v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "~1", "HEAD~x", "HEAD~-1", "HEAD~+1", "HEAD^2", "HEAD~99999999999"} {
		if got, err := refs.ParseRevision(text); err == nil {
			t.Errorf("%q gives %+v, want an error", text, got)
		}
	}
}

func TestValidName(t *testing.T) {
	for _, name := range []string{"v1.0", "drafts/one", "été", strings.Repeat("n", 100)} {
		if err := refs.ValidName(name); err != nil {
			t.Errorf("%q: %v", name, err)
		}
		if got, err := refs.ParseRevision(name); got != (refs.Revision{Name: name}) {
			t.Errorf("%q reads as %+v, %v", name, got, err)
		}
	}
	for _, name := range []string{
		"", strings.Repeat("n", 101), "HEAD", "main", "@", "-x", "two words", "a..b",
		"a~1", "a^", "a:b", `a\b`, "a\x1b", "a\xff", "a\u202e",
	} {
		if refs.ValidName(name) == nil {
			t.Errorf("%q passes for a name", name)
		}
	}
}

func TestParentsAreTheTipAndThenTheRestInOrder(t *testing.T) {
	f := refs.Frontier{Tip: objects.ID{5}, Heads: []objects.ID{{2}, {5}, {7}}}
	got, want := f.Parents(objects.ID{7}, objects.ID{1}), []objects.ID{{5}, {1}, {2}, {7}}
	if !slices.Equal(got, want) {
		t.Errorf("the parents are %v, want %v", got, want)
	}
	if want := []objects.ID{{2}, {5}, {7}}; !slices.Equal(f.Heads, want) {
		t.Errorf("the heads have become %v", f.Heads)
	}
}

func TestFrontierEncoding(t *testing.T) {
	f := refs.Frontier{Tip: objects.ID{5}, Heads: []objects.ID{{2}, {7}}}
	encoded := f.Encode()
	if got, err := refs.DecodeFrontier(encoded); !got.Equal(f) || err != nil {
		t.Errorf("it comes back as %v, %v", got, err)
	}
	if f.Equal(refs.Frontier{Tip: objects.ID{2}, Heads: f.Heads}) {
		t.Error("another tip makes no difference")
	}
	for size := range len(encoded) {
		if _, err := refs.DecodeFrontier(encoded[:size]); err == nil {
			t.Errorf("its first %d bytes pass for a frontier", size)
		}
	}
	if _, err := refs.DecodeFrontier(append(encoded, 0)); err == nil {
		t.Error("a trailing byte goes unnoticed")
	}
}

func TestRemotesEncodingLeavesOutHeads(t *testing.T) {
	want := []refs.Remote{{Name: refs.Origin, Address: "https://hub.example/wiki"}, {Name: "bob", Address: "../bob"}}
	withHeads := slices.Clone(want)
	withHeads[0].Heads = []objects.ID{{1}}
	encoded := refs.EncodeRemotes(withHeads)
	if got, err := refs.DecodeRemotes(encoded); !reflect.DeepEqual(got, want) || err != nil {
		t.Errorf("they come back as %v, %v", got, err)
	}
	if _, err := refs.DecodeRemotes(encoded[:len(encoded)-1]); err == nil {
		t.Error("a missing byte goes unnoticed")
	}
}
