package gitrepo

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/objfile"

	"fvc/internal/lib/lru"
	"fvc/internal/lib/problem"
)

// baseCacheSize bounds the cache of delta bases. It holds a few delta chains of each large tree.
// With less, a whole chain is applied again for every version that is read from it.
const baseCacheSize = 32 << 20

// object is a git object in memory.
type object struct {
	kind plumbing.ObjectType
	data []byte // shared with the cache: read only
}

// database reads the objects of a git repository and of its alternates, whether packed or loose. It
// is safe for concurrent use.
type database struct {
	folders []string

	mu    sync.Mutex // guards the packs
	packs []*packReader
	bases *lru.Cache[location, object]
}

func openDatabase(folder string) (*database, error) {
	db := &database{bases: lru.New[location, object](baseCacheSize)}
	if err := db.addFolder(folder); err != nil {
		db.close()
		return nil, err
	}
	return db, nil
}

// addFolder adds an objects folder, and recursively its alternates.
func (db *database) addFolder(folder string) error {
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil || slices.Contains(db.folders, folder) {
		return nil // Like git, ignore an alternate that no longer exists.
	}
	db.folders = append(db.folders, folder)
	names, err := os.ReadDir(filepath.Join(folder, "pack"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	for _, name := range names {
		if stem, ok := strings.CutSuffix(name.Name(), ".idx"); ok {
			switch p, err := openPack(filepath.Join(folder, "pack", stem)); {
			case err == nil:
				db.packs = append(db.packs, p)
			case !errors.Is(err, os.ErrNotExist):
				return damaged(fmt.Errorf("cannot read the git pack %s: %w", stem, err))
			}
		}
	}
	alternates, _ := os.ReadFile(filepath.Join(folder, "info", "alternates"))
	for line := range strings.Lines(string(alternates)) {
		line = strings.TrimRight(line, "\r\n")
		if unquoted, err := strconv.Unquote(line); err == nil && line[0] == '"' {
			line = unquoted
		}
		if line != "" && line[0] != '#' {
			if err := db.addFolder(resolveFrom(folder, line)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (db *database) close() {
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, p := range db.packs {
		p.file.Close()
	}
	db.packs = nil
	db.bases.Clear()
}

// read returns a whole object, which the caller must not change.
func (db *database) read(id plumbing.Hash, kind plumbing.ObjectType) ([]byte, error) {
	c, err := db.find(id, kind)
	if err != nil || c.stream == nil {
		return c.data, err
	}
	defer c.stream.Close()
	data, err := readSized(c.stream, c.size)
	return data, objectError(id, err)
}

// content is an object in memory or, if stream is set, still on disk.
type content struct {
	object
	stream io.ReadCloser
	size   int64
}

// find looks up an object of the given kind. The caller must close its stream, if it has one.
func (db *database) find(id plumbing.Hash, kind plumbing.ObjectType) (content, error) {
	c, packed, err := db.findPacked(id)
	if !packed {
		c, err = db.findLoose(id)
	}
	if err == nil && c.kind != kind {
		if c.stream != nil {
			c.stream.Close()
		}
		err = fmt.Errorf("it is a %s, not a %s", c.kind, kind)
	}
	return c, objectError(id, err)
}

func (db *database) findPacked(id plumbing.Hash) (c content, ok bool, err error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, p := range db.packs {
		if offset, err := p.index.FindOffset(id); err == nil {
			c, err = p.read(offset, db.bases)
			return c, true, err
		}
	}
	return content{}, false, nil
}

func (db *database) findLoose(id plumbing.Hash) (content, error) {
	name := id.String()
	for _, folder := range db.folders {
		file, err := os.Open(filepath.Join(folder, name[:2], name[2:]))
		if errors.Is(err, os.ErrNotExist) {
			continue
		} else if err != nil {
			return content{}, err
		}
		r, err := objfile.NewReader(file)
		if err != nil {
			file.Close()
			return content{}, err
		}
		c := content{stream: fileStream{r, file}}
		if c.kind, c.size, err = r.Header(); err != nil {
			c.stream.Close()
			return content{}, err
		}
		return c, nil
	}
	return content{}, plumbing.ErrObjectNotFound
}

// fileStream is a decompressor whose Close also closes the file that it reads.
type fileStream struct {
	io.ReadCloser
	file *os.File
}

func (s fileStream) Close() error { return errors.Join(s.ReadCloser.Close(), s.file.Close()) }

// objectError explains a failure to read an object. It returns nil if err is nil.
func objectError(id plumbing.Hash, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, plumbing.ErrObjectNotFound):
		return problem.WithCode(fmt.Errorf("the git repository lacks the object %s", id),
			problem.GitObjectMissing)
	}
	return damaged(fmt.Errorf("cannot read the git object %s: %w", id, err))
}
