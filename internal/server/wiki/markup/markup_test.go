package markup_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"fvc/internal/server/wiki/markup"
)

var site = markup.Site{Exists: func(name string) bool { return !strings.Contains(name, "missing") }}

func TestRender(t *testing.T) {
	for text, want := range map[string]string{
		"`[[1]]`":                          "<code>[[1]]</code>",
		"```\n[[1]]\n```":                  "<code>[[1]]\n</code>",
		"    [[1]]":                        "<code>[[1]]\n</code>",
		`\[[1]]`:                           ">[[1]]<",
		"[[1]](a.md)":                      `<a href="/wiki/dir/a">[1]</a>`,
		"[[a b|label]]":                    `<a href="/wiki/dir/a%20b">label</a>`,
		"[[/a#Über uns]]":                  `href="/wiki/a#%C3%BCber-uns"`,
		"[[#Top]]":                         `href="#top"`,
		"[[#C#]]\n## C#":                   `<a href="#c">#C#</a>`,
		"[[#C#]]\n## C\n## C#":             `<a href="#c-1">`,
		"[[#C# basics]]":                   `href="#c-basics"`,
		"[[#?]]":                           `href="#section"`,
		"[[a#C#]]":                         `href="/wiki/dir/a#c"`,
		"[[a#C# basics]]":                  `href="/wiki/dir/a#c-basics"`,
		"[[C#]]":                           `href="/wiki/dir/C%23"`,
		"[[C##Types]]":                     `href="/wiki/dir/C%23#types"`,
		"[[missing]]":                      `class="missing"`,
		"| a |\n|--:|\n| [[b\\|c]]<br>d |": `<td align="right"><a href="/wiki/dir/b">c</a><br>d</td>`,
		"[a](../../../b%20c.md)":           `href="/wiki/b%20c"`,
		"[a](javascript:void(0))":          `<a href="">a</a>`,
		"<javascript:void(0)>":             `<a href=""`,
		"![a](https://example.org/i.png)":  `<a href="https://example.org/i.png" rel="nofollow ugc noopener">a</a>`,
		"[![a](//example.org/i.png)](b)":   `<a href="/wiki/dir/b">a</a>`,
		"a <b>c</b> <!-- d -->":            "a &lt;b&gt;c&lt;/b&gt; <",
		"<!-- a --> b":                     "&lt;!-- a --&gt; b",
		"- [x] ~~done~~":                   "<del>done</del>",
		"a\n\n- مرحبا":                     `<ul dir="auto">`,
		"&#x5d0;":                          `<p dir="auto">`,
		"שלום":                             `<p dir="auto">`,
		"## 日本語 の\n## 日本語 の":               `id="日本語-の-1"`,
		"---\n\ntext\n\n---\n":             "text",
	} {
		if got := string(site.Render("dir/page.md", text).HTML); !strings.Contains(got, want) {
			t.Errorf("%.80q renders as %.200q, without %q", text, got, want)
		}
	}
}

func TestCostlyPagesAreNotFormatted(t *testing.T) {
	many := strings.Repeat
	for name, text := range map[string]string{
		"nesting":     many(">", 5000),
		"open links":  many("[a](\n|", 20_000),
		"padded rows": many("a|", 3000) + "\n" + many("-|", 3000) + "\n" + many("a\n", 3000),
		"definitions": "[a]: " + many("b", 50_000) + "\n\n" + many("[a]\n\n", 5000),
	} {
		if got := string(site.Render("a.md", text).HTML); !strings.Contains(got, "to format") {
			t.Errorf("a page of %s renders as %.100q", name, got)
		}
	}
	if got := string(site.Render("a.md", many("- [a](b) *c*\n", 10_000)+"\na|b\n-|-\n"+many("[a](b)|`c`\n", 1000)).
		HTML); !strings.Contains(got, "<td>") {
		t.Errorf("an honest long page renders as %.100q", got)
	}
}

func TestFormattingStopsJustPastEachBound(t *testing.T) {
	many := strings.Repeat
	for name, c := range map[string]struct {
		most int
		make func(int) string
	}{
		"bytes":  {1 << 20, func(n int) string { return many("a", n) }},
		"quotes": {100, func(n int) string { return many(">", n) + "a" }},
		"lists":  {100, func(n int) string { return many("- ", n) + "a" }},
		"rows": {1000, func(n int) string {
			return many("a|", 99) + "a\n" + many("-|", 99) + "-\n" + many("a\n", n-1)
		}},
	} {
		for n, plain := range map[int]bool{c.most: false, c.most + 1: true} {
			if got := string(site.Render("a.md", c.make(n)).HTML); strings.Contains(got, "to format") != plain {
				t.Errorf("a page of %d %s renders as %.100q", n, name, got)
			}
		}
	}
}

func TestTitles(t *testing.T) {
	for text, want := range map[string]string{
		"# A `b` &amp; *c*\n":             "A b & c",
		"---\ntitle: 'Front'\n---\n# H\n": "Front",
		"+++\ntitle = \"Toml\"\n+++\n":    "Toml",
		"--- \ntitle: Padded \n--- \n":    "Padded",
		"text\n\n# Later\n":               "",
	} {
		if got := site.Render("a.md", text).Title; got != want {
			t.Errorf("the title of %q is %q, want %q", text, got, want)
		}
	}
}

func TestLinks(t *testing.T) {
	got := markup.Links("dir/a.md", "[[b]] [c](../c.md#x) `[[d]]` [e](https://example.org) [f](#f)")
	if want := []markup.Link{{Name: "dir/b", Fallback: "b"}, {Name: "c"}}; !slices.Equal(got, want) {
		t.Errorf("the links are %v, want %v", got, want)
	}
}

// FuzzRender holds that a page has only the elements that Markdown makes, and
// loads only the wiki's own files.
func FuzzRender(f *testing.F) {
	for _, seed := range []string{"<script>", "![a](data:image/png,b)", "![[[a]]](b)", "[a]: <b>\n![a]",
		"a[^1]\n\n[^1]: ![b](//c)", "[[\"><i>]]"} {
		f.Add(seed)
	}
	made := regexp.MustCompile(`<(/?(p|a|h[1-6r]|[uo]l|li|em|strong|del|code|pre|blockquote|br|` +
		`t(able|head|body|[rhd])|input|sup|div)[ >]|img src="/raw/)`)
	f.Fuzz(func(t *testing.T, text string) {
		if html := string(site.Render("a.md", text).HTML); len(made.FindAllString(html, -1)) != strings.Count(html,
			"<") {
			t.Errorf("%q renders as %q", text, html)
		}
	})
}
