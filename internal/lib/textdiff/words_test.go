package textdiff

import (
	"bytes"
	"testing"
)

func TestWords(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"", "", ""},
		{"the red cat.", "the blue cat!", "the [red]{blue} cat[.]{!}"},
		{"a big red cat", "a tiny blue cat", "a [big red]{tiny blue} cat"},
		{"costs 1,000.50.", "costs 2,000.50.", "costs [1,000.50]{2,000.50}."},
		{"a c", "a b c", "a {b }c"},
		{"我喜欢猫", "我喜欢狗", "我喜欢[猫]{狗}"},
		{"cafe\u0301s ouverts", "cafe\u0301 ouverts", "[cafe\u0301s]{cafe\u0301} ouverts"},
		{"caf\xe9s x", "caf\xe9 x", "[caf\xe9s]{caf\xe9} x"},
		{"a\r\n", "a\n", "a[\r\n]{\n}"},
	} {
		got := ""
		for _, s := range Words([]byte(c.old), []byte(c.new)) {
			marks := map[Kind][2]string{Removed: {"[", "]"}, Added: {"{", "}"}}[s.Kind]
			got += marks[0] + string(s.Text) + marks[1]
		}
		if got != c.want {
			t.Errorf("Words(%q, %q) = %q, want %q", c.old, c.new, got, c.want)
		}
	}
}

func FuzzWordsRebuildBothTexts(f *testing.F) {
	f.Add([]byte("a b\r\n\xff猫\u0301"), []byte("\u0301 a  c\n猫"))
	f.Fuzz(func(t *testing.T, old, new []byte) {
		var gotOld, gotNew []byte
		for _, s := range Words(old, new) {
			if s.Kind != Added {
				gotOld = append(gotOld, s.Text...)
			}
			if s.Kind != Removed {
				gotNew = append(gotNew, s.Text...)
			}
		}
		if !bytes.Equal(gotOld, old) || !bytes.Equal(gotNew, new) {
			t.Errorf("the spans give %q and %q", gotOld, gotNew)
		}
	})
}
