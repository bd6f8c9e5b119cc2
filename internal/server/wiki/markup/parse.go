package markup

import (
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/text"
)

// Within these bounds, a stranger's page cannot stall the server. Goldmark's time
// grows with the square of the nesting, and of the marks in one paragraph. A
// table pads every row to the width of its head, and a link definition is
// repeated at every use, so a short text can stand for a huge page.
const (
	maxSize      = 1 << 20
	maxNesting   = 100
	maxEffort    = 50_000_000
	maxCells     = 100_000
	maxLinkBytes = 4 << 20
)

// parse returns a document and then its descendants, or nil if it would cost too much.
func parse(body string) []ast.Node {
	if len(body) > maxSize || tooIntricate(body) {
		return nil
	}
	const bytesPerNode = 8 // in most pages, or more
	document := markdown().Parser().Parse(text.NewReader([]byte(body)))
	nodes, linkBytes := descendants(make([]ast.Node, 0, len(body)/bytesPerNode), document), 0
	for _, node := range nodes {
		switch node := node.(type) {
		case *ast.Link:
			linkBytes += len(node.Destination) + len(node.Title)
		case *ast.Image:
			linkBytes += len(node.Destination) + len(node.Title)
		}
		if linkBytes > maxLinkBytes {
			return nil
		}
	}
	return nodes
}

// nesting counts the marks of quotes and lists at the start of a line.
func nesting(lead string) int {
	return strings.Count(lead, ">") + len(strings.Fields(strings.ReplaceAll(lead, ">", " ")))
}

func tooIntricate(body string) bool {
	var effort, marks, cells, columns int64
	for line := range strings.Lines(body) {
		rest := strings.TrimLeft(line, " \t\n>-+*.)0123456789")
		if lead := line[:len(line)-len(rest)]; len(lead) > maxNesting && nesting(lead) > maxNesting {
			return true
		}
		switch unindented := strings.TrimPrefix(line, "  "); {
		case strings.Trim(line, " \t\n") == "":
			marks, columns = 0, 0
		case strings.Trim(rest, " \t\n-:|") == "": // It may be the rule under a table's head.
			columns = max(columns, int64(strings.Count(rest, "|"))+1)
		case strings.HasPrefix(unindented, "- ") || strings.HasPrefix(unindented, "* "):
			marks = 0
		}
		for i := range len(rest) {
			switch rest[i] {
			case '[', ']', '*', '_', '~', '`', '<':
				marks++
				effort += marks
			}
		}
		cells += columns
	}
	return effort > maxEffort || cells > maxCells
}
