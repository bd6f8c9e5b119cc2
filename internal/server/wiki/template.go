package wiki

import (
	"fmt"
	"html/template"
	"path"
	"strconv"
	"strings"
	"time"

	"fvc/internal/server/wiki/address"
	"fvc/objects"
)

func (w *Wiki) parseTemplates() (*template.Template, error) {
	return template.New("").Funcs(template.FuncMap{
		"root":     func() string { return string(w.root) },
		"url":      w.root.Of,
		"page":     w.root.Page,
		"listing":  w.root.Listing,
		"name":     address.Name,
		"folder":   address.Folder,
		"base":     path.Base,
		"isPage":   address.IsPage,
		"crumbs":   w.crumbs,
		"count":    count,
		"size":     size,
		"prose":    prose,
		"sentence": sentence,
		"date":     date,
		"ahead":    func(t int64) string { return "in " + count((t-w.config.Repo.Now()+3599)/3600, "hour") },
		"when":     w.when, "who": w.who,
	}).ParseFS(embedded, "templates/*.html")
}

// count returns a number of things, as in "1 rep" and "38,404 pages".
func count(number any, thing string) string {
	digits := fmt.Sprint(number)
	if strings.TrimPrefix(digits, "-") != "1" {
		thing += "s"
	}
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + thing
}

func size(bytes int64) string {
	switch {
	case bytes < 1<<10:
		return count(bytes, "byte")
	case bytes < 1<<20:
		return strconv.FormatInt(bytes>>10, 10) + " KiB"
	}
	return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
}

// prose escapes a sentence, and turns the parts in backquotes into <code> elements.
func prose(sentence string) template.HTML {
	parts := strings.Split(template.HTMLEscapeString(sentence), "`")
	for i := 1; i < len(parts); i += 2 {
		parts[i] = "<code>" + parts[i] + "</code>"
	}
	return template.HTML(strings.Join(parts, "")) //nolint:gosec // It is escaped.
}

// utc converts Unix seconds, clamped to the range that can be formatted: an imported commit may claim any
// time.
func utc(seconds int64) time.Time { return time.Unix(min(max(0, seconds), objects.MaxTime), 0).UTC() }

func date(seconds int64) string { return utc(seconds).Format("2 Jan 2006") }

func (w *Wiki) when(seconds int64) template.HTML {
	const minute, hour, day = 60, 3600, 86400
	t, label := utc(seconds), date(seconds)
	switch age := w.config.Repo.Now() - t.Unix(); {
	case age < -hour || age >= 30*day:
	case age < minute:
		label = "just now"
	case age < hour:
		label = count(age/minute, "minute") + " ago"
	case age < day:
		label = count(age/hour, "hour") + " ago"
	default:
		label = count(age/day, "day") + " ago"
	}
	//nolint:gosec // It holds only a date.
	return template.HTML(`<time datetime="` + t.Format(time.RFC3339) + `" title="` + t.Format("2 Jan 2006 15:04 UTC") +
		`">` + label + "</time>")
}
