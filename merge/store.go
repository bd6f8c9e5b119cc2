package merge

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/codec"
)

// ErrDamaged reports that a Store holds something that this package cannot have written. Nothing is
// lost: the Store's whole content can be computed again from the commits.
var ErrDamaged = errors.New("the cache of files is damaged")

// Store is the key-value store that holds the state of a History between runs. All the keys that
// this package uses start with "m".
type Store interface {
	Get(key string) (value []byte, ok bool, err error)
	Put(key string, value []byte)
	Delete(key string)
	// Scan visits the keys with a prefix in order, until visit returns false.
	Scan(prefix string, visit func(key string, value []byte) bool) error
}

// MemoryStore is a Store in memory.
type MemoryStore map[string][]byte

// Get implements Store.
func (m MemoryStore) Get(key string) ([]byte, bool, error) {
	value, ok := m[key]
	return value, ok, nil
}

// Put implements Store.
func (m MemoryStore) Put(key string, value []byte) { m[key] = value }

// Delete implements Store.
func (m MemoryStore) Delete(key string) { delete(m, key) }

// Scan implements Store.
func (m MemoryStore) Scan(prefix string, visit func(key string, value []byte) bool) error {
	outside := func(key string) bool { return !strings.HasPrefix(key, prefix) }
	keys := slices.DeleteFunc(slices.Collect(maps.Keys(m)), outside)
	slices.Sort(keys)
	for _, key := range keys {
		if !visit(key, m[key]) {
			break
		}
	}
	return nil
}

// The keys in a Store.
const (
	filePrefix     = "mf" // a file's log
	commitPrefix   = "mc" // a commit's record
	asidePrefix    = "ma" // present for each commit in a fork or on a branch
	groupPrefix    = "mg" // the members of a group
	pathPrefix     = "mp" // the claims on a path
	folderPrefix   = "md" // present for each path that was ever claimed as a folder
	evaluatedToKey = "mh" // the latest moment that any Settle has reached
)

func fileKey(id FileID) string { return filePrefix + string(id[:]) }

func positionKey(prefix string, position int32) string {
	return string(binary.BigEndian.AppendUint32([]byte(prefix), uint32(position)))
}

// claims is the index entry for one path: every file that any commit ever put there. Files are
// never taken off the list, since an outdated claim only costs a needless check.
type claims struct {
	files    []FileID
	occupied bool // files[0] is at the path now
}

func (c claims) encode() []byte {
	var w codec.Writer
	w.Bool(c.occupied)
	for _, id := range c.files {
		w.Raw(id[:])
	}
	return w
}

func decodeClaims(data []byte) (claims, error) {
	r := codec.NewReader(data)
	c := claims{occupied: r.Bool()}
	for r.Len() > 0 || len(c.files) == 0 && r.Err() == nil {
		var id FileID
		r.Fill(id[:])
		c.files = append(c.files, id)
	}
	if err := r.Finish(); err != nil {
		return claims{}, fmt.Errorf("%w: a path: %w", ErrDamaged, err)
	}
	return c, nil
}

func readClaims(store Store, path string) (claims, error) {
	data, ok, err := store.Get(pathPrefix + path)
	if err != nil || !ok {
		return claims{}, err
	}
	return decodeClaims(data)
}

// scanClaims visits the claims on the paths with a prefix, in the paths' order.
func scanClaims(store Store, prefix string, visit func(path string, c claims)) error {
	var damage error
	err := store.Scan(pathPrefix+prefix, func(key string, value []byte) bool {
		var c claims
		c, damage = decodeClaims(value)
		if damage == nil {
			visit(key[len(pathPrefix):], c)
		}
		return damage == nil
	})
	return errors.Join(err, damage)
}
