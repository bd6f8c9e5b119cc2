package search_test

import (
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"fvc/internal/server/wiki/search"
)

func found(index *search.Index[string], query string) string {
	var names []string
	for _, hit := range index.Search(query) {
		names = append(names, hit.Name)
	}
	return strings.Join(names, " ")
}

func TestSearch(t *testing.T) {
	index := search.NewIndex[string]()
	for name, text := range map[string]string{
		"tar": "Archiving utility.", "zip": "Like tar, for an archive. Unlike tar, it compresses.",
		"long": "tar " + strings.Repeat("filler ", 50),
		"c++":  "A language.", "de": "Straße in München", "zh": "创建压缩文件", "zh2": "文创", "ja": "ﾌｧｲﾙを圧縮する",
		"ko": "파일을 압축",
		"th": "บีบอัดไฟล์", "ar": "مَلَفّ", "el": "ΟΔΌΣ", "hi": "फ़ाइल संग्रह",
	} {
		index.Put(name, search.Analyse(name, text, nil))
	}
	for query, want := range map[string]string{
		"TAR": "tar zip long", "tar compresses": "zip", "tar absent": "", "++": "c++", "munchen STRASSE": "de",
		"压缩": "zh", "压缩文件": "zh",
		"创": "zh2 zh", "ファイル": "ja", "파일": "ko", "ไฟล์": "th", "ملف": "ar", "οδος": "el", "संग्रह": "hi", " ": "",
	} {
		if got := found(index, query); got != want {
			t.Errorf("%q finds %q, want %q", query, got, want)
		}
	}
}

func TestReplacedPagesLeaveNothingBehind(t *testing.T) {
	index := search.NewIndex[string]()
	index.Put("steady", search.Analyse("steady", "common", []string{"tag"}))
	for i := 1; i < 20; i++ {
		index.Put("busy", search.Analyse("busy", "common v"+strconv.Itoa(i), nil))
		if found(index, "common") != "steady busy" || found(index, "v"+strconv.Itoa(i)) != "busy" ||
			found(index, "v"+strconv.Itoa(i-1)) != "" {
			t.Fatalf("version %d is not found alone", i)
		}
	}
	index.Remove("steady")
	if index.Len() != 1 || index.Tagged("tag") != nil {
		t.Error("a removed page is still there")
	}
}

func TestASnippetStartsAtTheTopIfItCan(t *testing.T) {
	opening := "An archiver. " + strings.Repeat("More words. ", 10)
	if pieces := search.Snippet(opening+"tar "+strings.Repeat("and so on ", 50), "tar"); pieces[0].Text != opening ||
		!pieces[1].Match {
		t.Errorf("the snippet is %v", pieces)
	}
}

// FuzzSearch holds that a page is found by any of its words, and that a snippet is text.
func FuzzSearch(f *testing.F) {
	f.Add("Straße ﬁn 圧縮する", "STRASSE")
	f.Add("# a\n"+strings.Repeat("語e\u0301 ", 80)+"ไฟล์", "ไฟล์")
	f.Fuzz(func(t *testing.T, text, query string) {
		if !utf8.ValidString(text) {
			t.Skip() // Pages are decoded first.
		}
		index := search.NewIndex[string]()
		index.Put("page", search.Analyse("page", text, nil))
		index.Search(query)
		for _, piece := range search.Snippet(text, query) {
			if !utf8.ValidString(piece.Text) {
				t.Errorf("the snippet of %q for %q has the piece %q", text, query, piece.Text)
			}
		}
		for word := range strings.FieldsSeq(text) {
			if strings.ContainsFunc(word, isASCIILetter) && !strings.ContainsFunc(word, unicode.IsMark) &&
				found(index, word) != "page" {
				t.Errorf("%q does not find %q", word, text)
			}
		}
	})
}

func isASCIILetter(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }

func TestSnippet(t *testing.T) {
	var b strings.Builder
	for _, piece := range search.Snippet(
		"# Title\n\nred "+strings.Repeat("語", 200)+" a Red `fox` 圧縮する"+strings.Repeat("語", 200), "red fox 圧縮す") {
		if piece.Match {
			piece.Text = "<" + piece.Text + ">"
		}
		b.WriteString(piece.Text)
	}
	if got := b.String(); !strings.Contains(got, "a <Red> <fox> <圧縮す>る") || !strings.HasPrefix(got, "…") ||
		!utf8.ValidString(got) || len(got) > 300 {
		t.Errorf("the snippet is %q", got)
	}
}
