package gitrepo

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-git/go-git/v5/plumbing"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"fvc/objects"
)

// rawCommit holds the parts of a git commit object that fvc imports, not yet converted to UTF-8.
type rawCommit struct {
	tree, firstParent         plumbing.Hash
	author, encoding, message string
}

func parseCommit(data []byte) (rawCommit, error) {
	var c rawCommit
	var headers string
	headers, c.message, _ = strings.Cut(string(data), "\n\n")
	for line := range strings.SplitSeq(headers, "\n") {
		switch key, value, _ := strings.Cut(line, " "); {
		case (key == "tree" || key == "parent") && !plumbing.IsHash(value):
			return c, fmt.Errorf("its %s is not an id", key)
		case key == "tree" && c.tree.IsZero():
			c.tree = plumbing.NewHash(value)
		case key == "parent" && c.firstParent.IsZero():
			c.firstParent = plumbing.NewHash(value)
		case key == "author" && c.author == "":
			c.author = value
		case key == "encoding":
			c.encoding = value
		}
	}
	if c.tree.IsZero() {
		return c, errors.New("it names no tree")
	}
	return c, nil
}

// toUTF8 converts text from the encoding that a commit's header names. If there is none, or it does
// not fit, bytes that are not valid UTF-8 are read as Latin-1, as in git.
func toUTF8(text, encoding string) string {
	if encoding != "" {
		codec, _ := ianaindex.IANA.Encoding(encoding)
		if codec == nil {
			codec, _ = htmlindex.Get(encoding) // knows looser spellings, such as "cp1251"
		}
		if codec != nil {
			decoded, err := codec.NewDecoder().String(text)
			if err == nil && !strings.ContainsRune(decoded, utf8.RuneError) {
				return decoded
			}
		}
	}
	if utf8.ValidString(text) {
		return text
	}
	var decoded strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if size == 1 {
			r = charmap.ISO8859_1.DecodeByte(text[0])
		}
		decoded.WriteRune(r)
		text = text[size:]
	}
	return decoded.String()
}

// parseAuthor parses "name <email> seconds zone". Old histories have all kinds of malformed lines,
// so it never fails, and leaves a part zero if it cannot parse it.
func parseAuthor(line string) objects.Origin {
	name, rest, _ := strings.Cut(line, "<")
	email, _, _ := strings.Cut(rest, ">")
	author := objects.Origin{Name: strings.TrimSpace(name), Email: email}
	date := strings.Fields(rest[strings.LastIndexByte(rest, '>')+1:])
	if len(date) > 0 {
		if seconds, err := strconv.ParseInt(date[0], 10, 64); err == nil {
			author.Time = seconds
		}
	}
	if len(date) > 1 {
		zone, err := strconv.ParseInt(date[1], 10, 64)
		if err == nil && max(zone, -zone) < 10000 && len(date[1]) <= len("+0000") {
			author.Zone = zone/100*60 + zone%100
		}
	}
	return author
}

// encodeCommit returns a git commit object. The committer is the same as the author, so that the
// commit's id does not depend on who exports it, or when.
func encodeCommit(c *Commit, tree, parent plumbing.Hash) []byte {
	data := fmt.Appendf(nil, "tree %s\n", tree)
	if !parent.IsZero() {
		data = fmt.Appendf(data, "parent %s\n", parent)
	}
	author := formatAuthor(c.Author)
	data = fmt.Appendf(data, "author %s\ncommitter %s\n\n", author, author)
	return appendMessage(data, c.Message)
}

// appendMessage ends a commit or a tag with a message, in a form that git accepts.
func appendMessage(data []byte, message string) []byte {
	message = strings.ToValidUTF8(strings.ReplaceAll(message, "\x00", ""), "\uFFFD")
	if message != "" && !strings.HasSuffix(message, "\n") {
		message += "\n"
	}
	return append(data, message...)
}

// formatAuthor returns an author line that git accepts. It removes or clamps whatever git would
// reject.
func formatAuthor(author objects.Origin) string {
	const lastSecond = 253402300799 // of the year 9999
	name := cleanAuthorField(author.Name)
	if name == "" {
		name = "unknown"
	}
	seconds, zone := min(max(author.Time, 0), lastSecond), author.Zone
	// Git cannot show a local time before 1970.
	if zone <= -100*60 || zone >= 100*60 || seconds+zone*60 < 0 {
		zone = 0
	}
	return fmt.Sprintf("%s <%s> %d %+05d", name, cleanAuthorField(author.Email), seconds, zone/60*100+zone%60)
}

func cleanAuthorField(field string) string {
	return strings.Trim(strings.Map(func(r rune) rune {
		if r < ' ' || r == '<' || r == '>' || r == 0x7f {
			return -1
		}
		return r
	}, field), " ")
}
