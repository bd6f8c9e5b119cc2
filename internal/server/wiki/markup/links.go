package markup

import (
	"bytes"
	"cmp"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"

	"fvc/internal/server/wiki/address"
)

const missingTitle = "This page does not exist yet"

// wikiLink is [[target]] or [[target|label]].
type wikiLink struct {
	ast.BaseInline
	target, label string

	url     string
	missing bool
}

var kindWikiLink = sync.OnceValue(func() ast.NodeKind { return ast.NewNodeKind("WikiLink") })

func (*wikiLink) Kind() ast.NodeKind { return kindWikiLink() }

func (l *wikiLink) Dump(source []byte, level int) { ast.DumpHelper(l, source, level, nil, nil) }

type wikiLinkParser struct{}

func (wikiLinkParser) Trigger() []byte { return []byte{'['} }

func (wikiLinkParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	const longest = 1024
	line, _ := block.PeekLine()
	rest, opened := bytes.CutPrefix(line[:min(len(line), longest)], []byte("[["))
	if !opened {
		return nil
	}
	inner, after, closed := bytes.Cut(rest, []byte("]]"))
	// [[1]](url) is an ordinary link, whose text is in brackets.
	if !closed || bytes.ContainsAny(inner, "[]`") || bytes.HasPrefix(after, []byte("(")) {
		return nil
	}
	target, label, _ := strings.Cut(string(inner), "|")
	// In a table the bar is written with a backslash.
	target = strings.TrimSpace(strings.TrimSuffix(target, `\`))
	if target == "" {
		return nil
	}
	block.Advance(len(inner) + len("[[]]"))
	return &wikiLink{target: target, label: cmp.Or(strings.TrimSpace(label), target)}
}

// cutHeading splits the target into a page's name and a heading. Either may itself contain "#", as "C#" does.
// So it cuts at a "#" that starts a word, if there is one, and never at a final one.
func (l *wikiLink) cutHeading() (name, heading string) {
	if heading, samePage := strings.CutPrefix(l.target, "#"); samePage && heading != "" {
		return "", heading
	}
	for i := len(l.target) - 2; i > 0; i-- {
		if l.target[i] == '#' && l.target[i+1] != '#' && l.target[i+1] != ' ' {
			return l.target[:i], l.target[i+1:]
		}
	}
	if i := strings.LastIndexByte(l.target, '#'); i >= 0 && i < len(l.target)-1 {
		return l.target[:i], l.target[i+1:]
	}
	return l.target, ""
}

// Link is where a link leads, as a name under /wiki/.
type Link struct {
	Name string
	// Fallback, if set, is meant instead while Name does not exist.
	Fallback string
}

// A wiki link looks beside its page first, and then at the top.
func linkTo(file, target string) Link {
	link := Link{Name: address.Name(address.Join(address.Folder(file), target))}
	if top := address.Name(address.Join("", target)); top != link.Name && !strings.HasPrefix(target, ".") {
		link.Fallback = top
	}
	return link
}

// resolveWikiLink sets a link's URL. own maps the text of the page's own headings to their anchors, which a
// slug alone cannot do, since "C" and "C#" have the same slug.
func (s Site) resolveWikiLink(file string, l *wikiLink, own map[string]string) {
	target, heading := l.cutHeading()
	anchor := slug(heading)
	if target == "" {
		anchor = cmp.Or(own[strings.TrimSpace(heading)], anchor)
	} else {
		link := linkTo(file, target)
		l.missing = !s.Exists(link.Name)
		if l.missing && link.Fallback != "" && s.Exists(link.Fallback) {
			link.Name, l.missing = link.Fallback, false
		}
		l.url = s.Root.Of("wiki", link.Name)
	}
	if heading != "" {
		l.url += "#" + url.PathEscape(anchor)
	}
}

// destination is the URL of a Markdown link or image, taken apart.
type destination struct {
	external bool
	scheme   string
	path     string // in the repository
	samePage bool
	suffix   string // the query and the fragment
}

func parseDestination(file string, raw []byte) (d destination) {
	target := unescape(raw)
	if i := strings.IndexAny(target, "?#"); i >= 0 {
		target, d.suffix = target[:i], target[i:]
	}
	if scheme, _, found := strings.Cut(target, ":"); found && !strings.Contains(scheme, "/") {
		return destination{external: true, scheme: strings.ToLower(scheme)}
	}
	if strings.HasPrefix(target, "//") {
		return destination{external: true, scheme: "https"}
	}
	if decoded, err := url.PathUnescape(target); err == nil {
		target = decoded
	}
	d.samePage, d.path = target == "", address.Join(address.Folder(file), target)
	return d
}

func (s Site) resolveLink(file string, link *ast.Link) {
	switch d := parseDestination(file, link.Destination); {
	case d.external &&
		slices.Contains([]string{"http", "https", "mailto", "tel", "ftp", "irc", "ircs", "matrix", "xmpp"}, d.scheme):
		markExternal(link)
	case d.external:
		link.Destination = nil
	case !d.samePage:
		link.Destination = inMarkdown(s.Root.Page(d.path) + d.suffix)
		if !s.Exists(address.Name(d.path)) {
			link.Title = []byte(missingTitle)
			link.SetAttributeString("class", []byte("missing"))
		}
	}
}

// An image from elsewhere becomes a link: loading it would tell its host who reads.
func (s Site) resolveImage(file string, image *ast.Image) {
	d := parseDestination(file, image.Destination)
	if !d.external {
		image.Destination = inMarkdown(s.Root.Of("raw", d.path))
		return
	}
	link := ast.NewLink()
	link.Destination, link.Title = image.Destination, image.Title
	s.resolveLink(file, link)
	if !image.HasChildren() {
		link.AppendChild(link, ast.NewString([]byte("image")))
	}
	for image.HasChildren() {
		link.AppendChild(link, image.FirstChild())
	}
	parent := image.Parent()
	if _, linked := parent.(*ast.Link); linked { // Links do not nest.
		for link.HasChildren() {
			parent.InsertBefore(parent, image, link.FirstChild())
		}
		parent.RemoveChild(parent, image)
		return
	}
	parent.ReplaceChild(parent, image, link)
}

// inMarkdown keeps the renderer from reading entities in a finished URL.
func inMarkdown(url string) []byte { return []byte(strings.ReplaceAll(url, "&", "&amp;")) }

func markExternal(link ast.Node) { link.SetAttributeString("rel", []byte("nofollow ugc noopener")) }

// Links returns where the links and images of the page at a path lead.
func Links(file, content string) (links []Link) {
	// Most pages have none, and need not be parsed.
	if !strings.Contains(content, "[[") && !strings.Contains(content, "](") && !strings.Contains(content, "]:") {
		return nil
	}
	_, body := cutFrontMatter(content)
	add := func(raw []byte) {
		if d := parseDestination(file, raw); !d.external && !d.samePage {
			links = append(links, Link{Name: address.Name(d.path)})
		}
	}
	for _, node := range parse(body) {
		switch node := node.(type) {
		case *ast.Link:
			add(node.Destination)
		case *ast.Image:
			add(node.Destination)
		case *wikiLink:
			if target, _ := node.cutHeading(); target != "" {
				links = append(links, linkTo(file, target))
			}
		}
	}
	return links
}
