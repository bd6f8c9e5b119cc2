package worktree

import (
	"bytes"
	"iter"
	"strings"
	"sync"
)

// listing holds the names in a folder, in no order. Each is encoded as its kind, its bytes and a NUL, so
// that a scan that finds nothing new allocates no strings.
type listing []byte

var listingBuffers = sync.Pool{New: func() any { return new(listing) }}

// kindUnknown is the kind of a name on a disk that lists none.
const kindUnknown kind = 0xff

func (l listing) add(k kind, name []byte) listing {
	return append(append(append(l, byte(k)), name...), 0)
}

func (l listing) len() int { return bytes.Count(l, []byte{0}) }

func (l listing) has(name string) bool {
	for rest, wanted := l, []byte(name+"\x00"); ; rest = rest[1:] {
		i := bytes.Index(rest, wanted)
		if i < 0 {
			return false
		}
		rest = rest[i:]
		if len(l)-len(rest) == 1 || len(l)-len(rest) > 1 && l[len(l)-len(rest)-2] == 0 {
			return true
		}
	}
}

func (l listing) all() iter.Seq2[string, kind] {
	return func(yield func(string, kind) bool) {
		for rest := string(l); rest != ""; {
			var item string
			item, rest, _ = strings.Cut(rest, "\x00")
			if !yield(item[1:], kind(item[0])) {
				return
			}
		}
	}
}
