// Package markup turns a page's Markdown into HTML that runs no script and
// loads nothing from elsewhere.
package markup

import (
	"bufio"
	"fmt"
	"html"
	"html/template"
	"slices"
	"strings"
	"sync"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/util"

	"fvc/internal/server/wiki/address"
)

// Site is what a page's links are resolved against.
type Site struct {
	Root address.Root
	// Exists reports whether a name under /wiki/ leads anywhere.
	Exists func(name string) bool
}

// Page is a rendered page.
type Page struct {
	Title    string    // from its front matter or its opening heading, else ""
	TitleID  string    // the anchor of an opening heading, which HTML leaves out
	Contents []Heading // none for a page with a single heading
	HTML     template.HTML
}

var markdown = sync.OnceValue(func() goldmark.Markdown {
	return goldmark.New(
		goldmark.WithExtensions(
			// The policy forbids style attributes.
			extension.NewTable(extension.WithTableCellAlignMethod(extension.TableCellAlignAttribute)),
			extension.Strikethrough, extension.Linkify, extension.TaskList, extension.Footnote),
		goldmark.WithParserOptions(parser.WithInlineParsers(util.Prioritized(wikiLinkParser{}, 100))),
		goldmark.WithRendererOptions(renderer.WithNodeRenderers(util.Prioritized(overrides{}, 100))),
	)
})

// Render renders the text of the page at a path. Its lines end in "\n".
func (s Site) Render(file, content string) Page {
	title, body := cutFrontMatter(content)
	page := Page{Title: title}
	nodes := parse(body)
	if nodes == nil {
		page.HTML = asSource(body)
		return page
	}
	source, document, anchors := []byte(body), nodes[0], anchors{}
	var headings []*ast.Heading
	var wikiLinks []*wikiLink
	bidirectional := mayRunRightToLeft(body)
	for _, node := range nodes {
		switch node := node.(type) {
		case *ast.Heading:
			label := plainText(node, source)
			heading := Heading{Level: node.Level, Text: label, ID: anchors.claim(label)}
			node.SetAttributeString("id", []byte(heading.ID))
			page.Contents, headings = append(page.Contents, heading), append(headings, node)
		case *ast.Link:
			s.resolveLink(file, node)
		case *ast.Image:
			s.resolveImage(file, node)
		case *ast.AutoLink:
			markExternal(node)
		case *wikiLink:
			wikiLinks = append(wikiLinks, node)
		}
		if bidirectional && node.Parent() == document {
			node.SetAttributeString("dir", []byte("auto"))
		}
	}
	if len(wikiLinks) > 0 {
		own := make(map[string]string, len(page.Contents))
		for _, heading := range slices.Backward(page.Contents) {
			own[heading.Text] = heading.ID
		}
		for _, link := range wikiLinks {
			s.resolveWikiLink(file, link, own)
		}
	}
	if len(headings) > 0 && document.FirstChild() == headings[0] {
		if first := page.Contents[0]; first.Level == 1 && first.Text != "" && (title == "" || title == first.Text) {
			page.Title, page.TitleID, page.Contents = first.Text, first.ID, page.Contents[1:]
			document.RemoveChild(document, headings[0])
		}
	}
	const deepest = 4
	page.Contents = slices.DeleteFunc(page.Contents, func(h Heading) bool { return h.Level > deepest })
	if len(page.Contents) < 2 {
		page.Contents = nil
	}
	var out strings.Builder
	out.Grow(2 * len(source))
	// Goldmark would allocate a buffer that is larger than most pages.
	if err := markdown().Renderer().Render(bufio.NewWriterSize(&out, 256), source, document); err != nil {
		page.HTML = asSource(body)
		return page
	}
	page.HTML = template.HTML(out.String()) //nolint:gosec // No raw HTML passes, and every URL is vetted.
	return page
}

// mayRunRightToLeft reports whether text may contain a right-to-left script. Other pages need no dir attribute
// on every block.
func mayRunRightToLeft(text string) bool {
	// The blocks that Unicode reserves for such scripts, and the mark.
	return strings.ContainsFunc(text, func(r rune) bool {
		return r >= 0x0590 && (r <= 0x08ff || r == 0x200f || 0xfb1d <= r && r <= 0xfeff ||
			0x10800 <= r && r <= 0x10fff || 0x1e800 <= r && r <= 0x1efff)
	}) || strings.Contains(text, "&#") || strings.Contains(text, "&rlm;")
}

func asSource(body string) template.HTML {
	//nolint:gosec // It is escaped.
	return template.HTML(`<p class="muted">This page is too large or too deeply nested to format.</p><pre>` +
		html.EscapeString(body) + "</pre>")
}

// descendants appends root and all nodes below it. With a list, unlike during a walk, the caller may rearrange
// the tree.
func descendants(nodes []ast.Node, root ast.Node) []ast.Node {
	nodes = append(nodes, root)
	for child := root.FirstChild(); child != nil; child = child.NextSibling() {
		nodes = descendants(nodes, child)
	}
	return nodes
}

// cutFrontMatter takes off a leading YAML or TOML block, and returns its title.
func cutFrontMatter(content string) (title, body string) {
	fence, rest, _ := strings.Cut(content, "\n")
	var separator string
	fence = strings.TrimRight(fence, " \t")
	switch fence {
	case "---":
		separator = ":"
	case "+++":
		separator = "="
	}
	// "---" may also be a horizontal rule. It starts front matter only if the next line is a field.
	if first, _, _ := strings.Cut(rest, "\n"); separator == "" || !strings.Contains(first, separator) {
		return "", content
	}
	for line := range strings.Lines(rest) {
		rest = rest[len(line):]
		if strings.TrimRight(line, " \t\n") == fence {
			return title, rest
		}
		if key, value, _ := strings.Cut(line, separator); strings.TrimRight(key, " ") == "title" {
			title = strings.Trim(value, " \t\n\"'")
		}
	}
	return "", content
}

// overrides renders wiki links, and shows raw HTML as the text that it is.
type overrides struct{}

func (overrides) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	r.Register(kindWikiLink(), whenEntering(func(node ast.Node, _ []byte) string {
		link := node.(*wikiLink)
		attributes := ""
		if link.missing {
			attributes = ` class="missing" title="` + missingTitle + `"`
		}
		return fmt.Sprintf(`<a href="%s"%s>%s</a>`, html.EscapeString(link.url), attributes,
			html.EscapeString(link.label))
	}))
	r.Register(ast.KindRawHTML, whenEntering(func(node ast.Node, source []byte) string {
		raw := string(node.(*ast.RawHTML).Segments.Value(source))
		switch tag := strings.ToLower(raw); tag {
		case "<br>", "<br/>", "<br />": // the only way to break a line in a table
			return "<br>"
		}
		if isComment(raw) {
			return ""
		}
		return html.EscapeString(raw)
	}))
	r.Register(ast.KindHTMLBlock, whenEntering(func(node ast.Node, source []byte) string {
		block := node.(*ast.HTMLBlock)
		raw := string(block.Lines().Value(source))
		if block.HasClosure() {
			raw += string(block.ClosureLine.Value(source))
		}
		if isComment(raw) {
			return ""
		}
		return "<pre>" + html.EscapeString(raw) + "</pre>\n"
	}))
}

func isComment(raw string) bool {
	_, after, closed := strings.Cut(raw, "-->")
	return strings.HasPrefix(strings.TrimSpace(raw), "<!--") && closed && strings.TrimSpace(after) == ""
}

func whenEntering(render func(ast.Node, []byte) string) renderer.NodeRendererFunc {
	return func(w util.BufWriter, source []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		_, err := w.WriteString(render(node, source))
		return ast.WalkSkipChildren, err
	}
}
