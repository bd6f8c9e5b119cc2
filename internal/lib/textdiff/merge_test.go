package textdiff

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

type mergeCase struct{ name, base, ours, theirs, want string }

// checkMerges reads texts in shorthand: "|" ends a line, and "<", "=" and ">" are markers.
func checkMerges(t *testing.T, opts MergeOptions, cases []mergeCase) {
	t.Helper()
	expand := strings.NewReplacer("|", "\n", "<", oursMarker, "=", middleMarker, ">", theirsMarker).Replace
	for _, c := range cases {
		got, conflicts := Merge([]byte(expand(c.base)), []byte(expand(c.ours)), []byte(expand(c.theirs)), opts)
		if string(got) != expand(c.want) || conflicts != strings.Count(c.want, "<") {
			t.Errorf("%s: got %q with %d conflicts, want %q", c.name, got, conflicts, expand(c.want))
		}
	}
}

func TestMergeAppliesIndependentChanges(t *testing.T) {
	checkMerges(t, MergeOptions{}, []mergeCase{
		{"neighbouring lines", "a|b|", "A|b|", "a|B|", "A|B|"},
		{"removal beside an edit", "a|b|c|", "a|c|", "a|b|C|", "a|C|"},
		{"overlapping removals", "a|b|c|d|", "c|d|", "a|d|", "d|"},
		{"insertion at the edge of a removal", "a|b|c|", "c|", "a|b|x|c|", "x|c|"},
		{"the same change beside another", "a|b|c|", "A|B|c|", "a|B|C|", "A|B|C|"},
		{"the same rewrite, and an insertion in it", "one|two|", "one!|two!|", "one!|x|two!|", "one!|x|two!|"},
		{"growth at the other edge", "the cat|", "x|the cats|", "the cat|y|", "x|the cats|y|"},
		{"the same insertion above a rewrite", "a|", "n|z|", "n|a|", "n|z|"},
		{"the same insertion below a rewrite", "a|", "z|a?|", "a|a?|", "z|a?|"},
		{"an insertion that replaces on one side", "a|b|", "n|b|", "n|a|b|", "n|b|"},
		{"the same paragraph below an edit", "a||c|", "A||b||c|", "a||b||c|", "A||b||c|"},
		{"the same removal below an edit", "a|x|x|b|", "A|x|b|", "a|x|b|", "A|x|b|"},
	})
}

func TestMergeMarksOnlyConflicts(t *testing.T) {
	checkMerges(t, MergeOptions{}, []mergeCase{
		{"one line two ways", "a|b|c|", "A|x|c|", "a|y|C|", "A|<|x|=|y|>|C|"},
		{"neighbouring collisions", "a|b|", "c|d|", "e|f|", "<|c|d|=|e|f|>|"},
		{"changed and removed", "a|b|c|", "a|c|", "a|B|c|", "a|<|=|B|>|c|"},
		{"one gap", "a|", "a|x|", "a|y|", "a|<|x|=|y|>|"},
		{"growth into a gap", "the cat|", "the cats|x|", "the cat|y|", "the cats|<|x|=|y|>|"},
		{"inside a removal", "a|b|c|", "c|", "a|x|b|c|", "<|=|x|>|c|"},
		{"inside a replacement", "a|b|", "A|B|", "a|x|b|", "A|<|=|x|>|B|"},
		{"no base", "", "x|", "y|", "<|x|=|y|>|"},
	})
}

func TestMergeKeepsLineEnds(t *testing.T) {
	checkMerges(t, MergeOptions{}, []mergeCase{
		{"append after an edited last line", "a|b", "a|b|c", "a|B", "a|B|c"},
		{"append after a dropped line end", "a|", "a", "a|b|", "a|b"},
		{"an added final line end", "a|b", "a|b|", "a|B", "a|B|"},
		{"a blank last line survives", "a|", "a", "a||", "a||"},
		{"a final lone CR", "a|b|c\r", "A|b|c\r", "a|B|c\r", "A|B|c\r"},
		{"mixed ends and Latin-1", "a\r|b|\xe9", "A\r|b|\xe9", "a\r|B|\xe9", "A\r|B|\xe9"},
		{"markers in CRLF at an open end", "a\r|b", "a\r|x", "a\r|y", "a\r|<\r|x\r|=\r|y\r|>\r|"},
	})
}

func TestPreferDecidesOnlyConflicts(t *testing.T) {
	checkMerges(t, MergeOptions{Prefer: PreferOurs}, []mergeCase{{"ours", "a|b|c", "A|b|x", "a|B|y", "A|B|x"}})
	checkMerges(t, MergeOptions{Prefer: PreferTheirs}, []mergeCase{{"theirs", "a|b|c", "A|b|x", "a|B|y", "A|B|y"}})
}

func TestMergeByWords(t *testing.T) {
	checkMerges(t, MergeOptions{Words: true}, []mergeCase{
		{"different words", "the red cat|", "the blue cat|", "the red dog|", "the blue dog|"},
		{"a shared edit", "a b c|", "A B c|", "a B C|", "A B C|"},
		{"Cyrillic", "один два", "три два", "один пять", "три пять"},
		{"Japanese", "私は猫が好き|", "彼は猫が好き|", "私は犬が好き|", "彼は犬が好き|"},
		{"a refilled paragraph", "aa bb cc|dd ee|", "aa bb|cc dd ee|", "aa bb cc|dd EE|", "aa bb|cc dd EE|"},
		{"one line of two", "a b|c|", "A b|x|", "a B|y|", "A B|<|x|=|y|>|"},
		{"one word", "München|", "Mänchen|", "Münchon|", "<|Mänchen|=|Münchon|>|"},
		{"one gap", "a b|", "a x b|", "a y b|", "<|a x b|=|a y b|>|"},
		{"words are not glued", "(-)|", "a-)|", "(b)|", "<|a-)|=|(b)|>|"},
		{"a removed line", "a b|c|", "c|", "x a b|c|", "<|=|x a b|>|c|"},
		{"inside a removal", "a|b|c|", "c|", "a|x|b|c|", "<|=|x|>|c|"},
	})
}

func TestLabelsStayOnTheMarkerLine(t *testing.T) {
	got, _ := Merge(nil, []byte("x\n"), []byte("y\n"), MergeOptions{OursLabel: "my\nedit", TheirsLabel: "trunk"})
	if want := "<<<<<<< my edit\nx\n=======\ny\n>>>>>>> trunk\n"; string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRegionsHoldEachVersion(t *testing.T) {
	got := Regions([]byte("a\nb\n"), []byte("A\nx\n"), []byte("a\ny\n"), MergeOptions{})
	want := []Region{
		{Text: []byte("A\n")},
		{Conflict: true, Base: []byte("b\n"), Ours: []byte("x\n"), Theirs: []byte("y\n")},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestHasMarkers(t *testing.T) {
	for text, want := range map[string]bool{
		"<<<<<<< a\r\nx\r\n=======\r\n>>>>>>> b": true,
		"<<<<<<<\n=======\n>>>>>>>\n":            true,
		"Heading\n=======\n":                     false,
		">>>>>>>\n=======\n<<<<<<<\n":            false,
		"<<<<<<<<\n=======\n>>>>>>>\n":           false,
	} {
		if got := HasMarkers([]byte(text)); got != want {
			t.Errorf("HasMarkers(%q) = %v", text, got)
		}
	}
}

func TestMergeLosesAndDoublesNoLine(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 5000 {
		base := numbered(rng.IntN(12), func(i int) int { return i })
		edit := func(author string) (text []byte) {
			for i, line := range base {
				if rng.IntN(6) == 0 {
					text = fmt.Appendf(text, "%s %d\n", author, i)
				}
				if rng.IntN(6) > 0 {
					text = append(text, line...)
				}
			}
			return text
		}
		baseText, ours, theirs := bytes.Join(base, nil), edit("ours"), edit("theirs")
		merged, _ := Merge(baseText, ours, theirs, MergeOptions{})
		for line := range bytes.Lines(bytes.Join([][]byte{baseText, ours, theirs}, nil)) {
			want := max(0, bytes.Count(ours, line)+bytes.Count(theirs, line)-bytes.Count(baseText, line))
			if got := bytes.Count(merged, line); got != want {
				t.Fatalf("%q + %q + %q = %q, with %q %d times", baseText, ours, theirs, merged, line, got)
			}
		}
	}
}

// checkMergeLaws verifies what holds for any three texts.
func checkMergeLaws(t *testing.T, base, ours, theirs []byte) {
	t.Helper()
	fail := func(law string) { t.Fatalf("%s: base %q, ours %q, theirs %q", law, base, ours, theirs) }
	for _, words := range []bool{false, true} {
		opts := MergeOptions{Words: words}
		for _, sides := range [][2][]byte{{ours, base}, {base, ours}, {ours, ours}} {
			if got, conflicts := Merge(base, sides[0], sides[1], opts); conflicts > 0 || !bytes.Equal(got, ours) {
				fail("a single change did not come out as it is")
			}
		}
		mirrored := Regions(base, theirs, ours, opts)
		for i, r := range mirrored {
			mirrored[i].Ours, mirrored[i].Theirs = r.Theirs, r.Ours
		}
		if !reflect.DeepEqual(mirrored, Regions(base, ours, theirs, opts)) {
			fail("the merge is not symmetric")
		}
		if merged, conflicts := Merge(base, ours, theirs, opts); conflicts > 0 && !HasMarkers(merged) {
			fail("markers are not on their own lines")
		}
	}
	known := make(map[string]bool)
	content := func(line []byte) string { return strings.TrimRight(string(line), "\r\n") }
	for line := range bytes.Lines(bytes.Join([][]byte{ours, theirs}, []byte("\n"))) {
		known[content(line)] = true
	}
	merged, _ := Merge(base, ours, theirs, MergeOptions{Prefer: PreferOurs})
	for line := range bytes.Lines(merged) {
		if !known[content(line)] && content(line) != "" {
			fail("the merge has a line that neither side has")
		}
	}
}

func TestMergeLawsOnRepetitiveText(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	parts := []string{"a\n", "a\n", "b\n", "\n", "\n", "c\r\n", "a ", "b", "\r", "\xff", "猫"}
	pick := func() string { return parts[rng.IntN(len(parts))] }
	for range 10000 {
		var base, ours, theirs []byte
		for range rng.IntN(14) {
			part := pick()
			base = append(base, part...)
			for _, side := range []*[]byte{&ours, &theirs} {
				options := []string{"", pick(), part + pick(), part}
				*side = append(*side, options[min(rng.IntN(12), 3)]...)
			}
		}
		checkMergeLaws(t, base, ours, theirs)
	}
}

func FuzzMerge(f *testing.F) {
	f.Add([]byte("a b\n\nc"), []byte("a x\n\nd\n\nc"), []byte("y b\r\n\nc\n"))
	f.Fuzz(checkMergeLaws)
}
