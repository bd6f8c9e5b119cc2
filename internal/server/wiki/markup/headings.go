package markup

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/util"
	"golang.org/x/text/unicode/norm"
)

// Heading is an entry of a page's table of contents.
type Heading struct {
	Level int
	Text  string
	ID    string
}

// slug makes an anchor as GitHub does, because Goldmark's own anchors drop all but ASCII. A slug never holds a
// colon, so it cannot collide with the wiki's own ids or those of footnotes, which all do.
func slug(heading string) string {
	return cmp.Or(strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-' || r == '_' || unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark):
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(strings.TrimSpace(heading))), "section")
}

// anchors holds the ids in use, each with the last number put after it.
type anchors map[string]int

func (a anchors) claim(heading string) string {
	base := slug(heading)
	for id := base; ; id = base + "-" + strconv.Itoa(a[base]) {
		if _, taken := a[id]; !taken {
			a[id] = 0
			return id
		}
		a[base]++
	}
}

func plainText(root ast.Node, source []byte) string {
	var b strings.Builder
	for _, node := range descendants(nil, root) {
		switch node := node.(type) {
		case *ast.Text:
			if node.IsRaw() {
				b.Write(node.Value(source))
			} else {
				b.WriteString(unescape(node.Value(source)))
			}
			if node.SoftLineBreak() {
				b.WriteByte(' ')
			}
		case *ast.RawHTML:
			b.Write(node.Segments.Value(source))
		case *ast.AutoLink:
			b.Write(node.Label(source))
		case *wikiLink:
			b.WriteString(node.label)
		}
	}
	return strings.TrimSpace(b.String())
}

func unescape(text []byte) string {
	return string(util.ResolveEntityNames(util.ResolveNumericReferences(util.UnescapePunctuations(text))))
}
