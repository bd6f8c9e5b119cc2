package query

import (
	"strings"

	"fvc/objects"
)

// LogFilter narrows a log to the operations that match all of its fields. The zero value matches every
// operation. Case does not count, and an imported commit is matched by its original author and time.
type LogFilter struct {
	// Author is a part of the author's name, or the start of their key or of the key that signed.
	Author string
	// AuthorKey is the key that Author stands for, if any. All that its account wrote matches too.
	AuthorKey    objects.Key
	Message      string // a part of the message
	Since, Until *int64 // the first and the last Unix second that match, or nil for no limit
}

func (f LogFilter) matches(v *View, d *Description) bool {
	when := d.AuthorTime().Unix()
	if f.Since != nil && when < *f.Since || f.Until != nil && when > *f.Until {
		return false
	}
	return containsFold(d.Note.Message, f.Message) && f.matchesAuthor(v, d)
}

func (f LogFilter) matchesAuthor(v *View, d *Description) bool {
	name := d.Note.Name
	if o := d.Note.Origin; o != nil {
		name = o.Name + " <" + o.Email + ">"
	}
	startsKey := func(key objects.Key) bool { // Every key starts with the same letter.
		return len(f.Author) > 1 && strings.HasPrefix(key.String(), strings.ToLower(f.Author))
	}
	return containsFold(name, f.Author) || startsKey(d.Author) || startsKey(d.Signer) ||
		d.Note.Origin == nil && v.IsBy(d.Entry, f.AuthorKey)
}

func containsFold(text, part string) bool {
	return part == "" || strings.Contains(strings.ToLower(text), strings.ToLower(part))
}
