package usertext

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecodeAndEncodeBack(t *testing.T) {
	for saved, want := range map[string]string{
		"":                               "",
		"Grüße\r\n":                      "Grüße\r\n",
		"\xef\xbb\xbfé":                  "é",
		"\xff\xfe\xe5\x65=\xd8\x00\xde":  "日😀",
		"\xfe\xff\x00a\x00\xe9":          "aé",
		"a\x00\xe9\x00\x00\x4e\n\x00":    "aé一\n",
		"\x00a\x00b":                     "ab",
		"\xff\xfe\x00\x00a\x00\x00\x00":  "a",
		"\x00\x00\xfe\xff\x00\x00\x00a":  "a",
		"\x93caf\xe9\x94 \x80\x81\x9f":   "“café” €\u0081Ÿ",
		"one stray \x00 is not UTF-16..": "one stray \x00 is not UTF-16..",
	} {
		if got := Decode([]byte(saved)); got != want {
			t.Errorf("Decode(%q) = %q, want %q", saved, got, want)
		}
		if got := Detect([]byte(saved)).Encode(want); string(got) != saved {
			t.Errorf("%q was saved back as %q", saved, got)
		}
	}
}

func TestBrokenCharactersAreMarked(t *testing.T) {
	for _, saved := range []string{"\xff\xfea\x00b", "\xff\xfea\x00=\xd8", "\xef\xbb\xbfa\xe9"} {
		if got := Decode([]byte(saved)); got != "a\ufffd" {
			t.Errorf("Decode(%q) = %q", saved, got)
		}
	}
}

func TestAStrayByteSparesTheRest(t *testing.T) {
	if got := Decode([]byte("Grüße\x96")); got != "Grüße\ufffd" {
		t.Errorf("got %q", got)
	}
}

func TestEncodeFallsBackToUTF8(t *testing.T) {
	latin1 := Detect([]byte("caf\xe9"))
	for _, text := range []string{"café 日本", "Ã©"} {
		if got := latin1.Encode(text); string(got) != text {
			t.Errorf("Encode(%q) = %q", text, got)
		}
	}
}

func TestLineAndBlock(t *testing.T) {
	const harmless = "C:\\dir \"日本語\" שלום 👩\u200d💻 \ufffd"
	for _, c := range []struct{ text, line, block string }{
		{harmless, harmless, harmless},
		{"a\tb\nc\r\nd\re", `a\tb\nc\r\nd\re`, "a\tb\nc\r\nd\\re"},
		{"\x1b[2J\x7f\x00", `\x1b[2J\x7f\x00`, `\x1b[2J\x7f\x00`},
		{"\u009b \x9b \xe6\x97", `\u009b \x9b \xe6\x97`, `\u009b \x9b \xe6\x97`},
		{"a\u202eb\u2066\u2028", `a\u202eb\u2066\u2028`, `a\u202eb\u2066\u2028`},
	} {
		if line, block := Line(c.text), Block(c.text); line != c.line || block != c.block {
			t.Errorf("%q: Line = %q, Block = %q", c.text, line, block)
		}
	}
}

func FuzzAnyBytesBecomeSafeText(f *testing.F) {
	f.Add("\xff\xfe\x1b\x00\x00\xd8")
	f.Add("\xff\xfe\x00\x00\xff\xff\xff\xff")
	f.Fuzz(func(t *testing.T, s string) {
		if text := Decode([]byte(s)); !utf8.ValidString(text) {
			t.Errorf("Decode gave %q", text)
		}
		if line := Line(s); !utf8.ValidString(line) || strings.ContainsFunc(line, isTerminalControl) {
			t.Errorf("Line gave %q", line)
		}
	})
}
