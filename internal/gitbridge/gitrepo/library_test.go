package gitrepo_test

import (
	"bufio"
	"crypto"
	"crypto/sha1"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/go-git/go-git/v5/plumbing/hash"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/plumbing/storer"
	"github.com/go-git/go-git/v5/storage/filesystem"
	"github.com/go-git/go-git/v5/storage/memory"

	"fvc/internal/dev/cputime"
	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/gitbridge/gittest"
)

// BenchmarkAgainstGoGit compares this package with go-git's object storage, trees and pack encoder,
// on the git side of an import and of an export. The history is that of the git folder that
// FVC_BENCH_GIT names, or else a generated wiki. It must have no path that fvc leaves out.
func BenchmarkAgainstGoGit(b *testing.B) {
	// By default go-git uses a slower SHA-1 that detects collisions. Give it the one that gitrepo uses.
	check(b, hash.RegisterHash(crypto.SHA1, sha1.New))
	dir := os.Getenv("FVC_BENCH_GIT")
	if dir == "" {
		dir = generateWiki(b)
	}
	commits := readWithGitrepo(b, dir)

	b.Run("Read", func(b *testing.B) {
		want := checksum(b, commits)
		for _, reader := range []struct {
			name string
			read func(*testing.B, string) []*gitrepo.Commit
		}{
			{"gitrepo", readWithGitrepo},
			// The first has go-git's default cache, and the second one as large as gitrepo's.
			{"go-git", func(b *testing.B, dir string) []*gitrepo.Commit { return readWithGoGit(b, dir, 96) }},
			{"go-git-32MiB", func(b *testing.B, dir string) []*gitrepo.Commit { return readWithGoGit(b, dir, 32) }},
		} {
			b.Run(reader.name, func(b *testing.B) {
				defer cputime.Report(b)()
				for b.Loop() {
					if checksum(b, reader.read(b, dir)) != want {
						b.Fatal("the histories differ")
					}
				}
				b.ReportMetric(float64(len(commits)), "commits")
			})
		}
	})

	b.Run("Write", func(b *testing.B) {
		want := gittest.At(b, dir).Git("rev-parse", "HEAD^{tree}")
		for _, writer := range []struct {
			name  string
			write func(b *testing.B, dir string, commits []*gitrepo.Commit) (tree string)
		}{{"gitrepo", writeWithGitrepo}, {"go-git", writeWithGoGit(10)}, {"go-git-nodelta", writeWithGoGit(0)}} {
			b.Run(writer.name, func(b *testing.B) {
				var out string
				defer cputime.Report(b)()
				for b.Loop() {
					out = b.TempDir()
					if got := writer.write(b, out, commits); got != want {
						b.Fatalf("the last tree is %s, want %s", got, want)
					}
				}
				b.ReportMetric(packSize(b, out)/1e6, "MB")
			})
		}
	})
}

// generateWiki returns a git folder with 3,000 pages in one folder, and 500 commits that each add a
// line to two of them.
func generateWiki(b *testing.B) string {
	g, random := gittest.New(b), rand.New(rand.NewPCG(1, 2))
	pages := make([]string, 3000)
	var script strings.Builder
	addLine := func(page int) {
		pages[page] += fmt.Sprintf("- An example, with the number %d in it.\n", random.Uint64())
		fmt.Fprintf(&script, "M 100644 inline pages/page-%d.md\ndata %d\n%s\n", page, len(pages[page]), pages[page])
	}
	for i := range 500 {
		fmt.Fprintf(&script, "commit refs/heads/main\ncommitter Ada <a> %d +0000\ndata 5\nedit\n", 1700000000+i)
		if i == 0 {
			for page := range pages {
				addLine(page)
			}
		}
		addLine(random.IntN(len(pages)))
		addLine(random.IntN(len(pages)))
	}
	g.Pipe(script.String(), "fast-import", "--quiet")
	g.Git("repack", "-adfq")
	return filepath.Join(g.Dir, ".git")
}

// checksum sums up the changes of a history, whatever their order within a commit.
func checksum(b *testing.B, commits []*gitrepo.Commit) (sum uint64) {
	for i, c := range commits {
		for _, change := range c.Changes {
			data := fmt.Append(nil, i, change.Path, change.New.Mode)
			if change.New.Mode != gitrepo.Absent {
				data = append(data, contentOf(b, change.New)...)
			}
			sum += uint64(crc32.ChecksumIEEE(data))
		}
	}
	return sum
}

func contentOf(b *testing.B, f gitrepo.File) []byte {
	content, err := f.Bytes(1 << 30)
	check(b, err)
	return content
}

func packSize(b *testing.B, dir string) float64 {
	packs, err := filepath.Glob(filepath.Join(dir, "objects/pack/*.pack"))
	if err != nil || len(packs) != 1 {
		b.Fatalf("the packs are %q: %v", packs, err)
	}
	info, err := os.Stat(packs[0])
	check(b, err)
	return float64(info.Size())
}

// readWithGitrepo returns the first-parent history, with the new content of each change in memory.
func readWithGitrepo(b *testing.B, dir string) (commits []*gitrepo.Commit) {
	r, err := gitrepo.Open(b.Context(), dir)
	check(b, err)
	defer r.Close()
	for c, err := range r.Commits(b.Context()) {
		check(b, err)
		for i, change := range c.Changes {
			if change.New.Mode != gitrepo.Absent {
				c.Changes[i].New = gitrepo.FileOf(change.New.Mode, contentOf(b, change.New))
			}
		}
		commits = append(commits, c)
	}
	return commits
}

// readWithGoGit does the same as readWithGitrepo, but leaves out authors and messages.
func readWithGoGit(b *testing.B, dir string, cacheMiB cache.FileSize) (commits []*gitrepo.Commit) {
	options := filesystem.Options{ExclusiveAccess: true, KeepDescriptors: true}
	store := filesystem.NewStorageWithOptions(osfs.New(dir), cache.NewObjectLRU(cacheMiB*cache.MiByte), options)
	defer store.Close()
	head, err := storer.ResolveReference(store, plumbing.HEAD)
	check(b, err)
	shallow, err := store.Shallow()
	check(b, err)
	var trees []plumbing.Hash
	for id := head.Hash(); ; {
		c, err := object.GetCommit(store, id)
		check(b, err)
		trees = append(trees, c.TreeHash)
		if len(c.ParentHashes) == 0 || slices.Contains(shallow, id) {
			break
		}
		id = c.ParentHashes[0]
	}
	differ := goGitDiffer{b: b, store: store, previous: map[string][]object.TreeEntry{}}
	for _, tree := range slices.Backward(trees) {
		differ.changes = nil
		differ.diff("", tree)
		commits = append(commits, &gitrepo.Commit{Changes: differ.changes})
	}
	return commits
}

// goGitDiffer compares each tree with the one before. Unlike object.DiffTree, it keeps the parsed
// entries of the previous trees, so that each tree is read only once.
type goGitDiffer struct {
	b        *testing.B
	store    storer.EncodedObjectStorer
	previous map[string][]object.TreeEntry // by the folder's path
	changes  []gitrepo.Change
}

// diff compares the folder at prefix with its new tree, which is zero if the folder was removed.
func (d *goGitDiffer) diff(prefix string, id plumbing.Hash) {
	old, entries := d.previous[prefix], []object.TreeEntry(nil)
	if !id.IsZero() {
		tree, err := object.GetTree(d.store, id)
		check(d.b, err)
		entries = tree.Entries
	}
	d.previous[prefix] = entries
	for len(old) > 0 || len(entries) > 0 {
		switch {
		case len(old) > 0 && len(entries) > 0 && old[0] == entries[0]:
			old, entries = old[1:], entries[1:]
		case len(entries) == 0 || len(old) > 0 && compareEntries(old[0], entries[0]) < 0:
			d.set(prefix+old[0].Name, old[0].Mode, plumbing.ZeroHash)
			old = old[1:]
		default:
			if len(old) > 0 && compareEntries(old[0], entries[0]) == 0 {
				old = old[1:]
			}
			d.set(prefix+entries[0].Name, entries[0].Mode, entries[0].Hash)
			entries = entries[1:]
		}
	}
}

// set records that path has the object id, or was removed if that is zero.
func (d *goGitDiffer) set(path string, mode filemode.FileMode, id plumbing.Hash) {
	if mode == filemode.Dir {
		d.diff(path+"/", id)
		return
	}
	change := gitrepo.Change{Path: path}
	if !id.IsZero() {
		blob, err := d.store.EncodedObject(plumbing.BlobObject, id)
		check(d.b, err)
		r, err := blob.Reader()
		check(d.b, err)
		content, err := io.ReadAll(r)
		check(d.b, errors.Join(err, r.Close()))
		change.New = gitrepo.FileOf(gitrepo.Mode(mode), content)
	}
	d.changes = append(d.changes, change)
}

// compareEntries is git's order, in which a folder sorts as if its name ended in a slash.
func compareEntries(a, b object.TreeEntry) int {
	key := func(e object.TreeEntry) string {
		if e.Mode == filemode.Dir {
			return e.Name + "/"
		}
		return e.Name
	}
	return strings.Compare(key(a), key(b))
}

func writeWithGitrepo(b *testing.B, dir string, commits []*gitrepo.Commit) string {
	w, err := gitrepo.Create(dir, "benchmark")
	check(b, err)
	defer w.Close()
	for _, c := range commits {
		_, err := w.Add(c)
		check(b, err)
	}
	_, err = w.Finish()
	check(b, err)
	return gittest.At(b, dir).Git("rev-parse", "HEAD^{tree}")
}

// writeWithGoGit returns a function that builds all objects in memory, and then writes them as one
// pack. Window is how many objects are tried as the base of a delta; 10 is go-git's default. It
// writes no index and does not wait for the disk, both of which gitrepo does.
func writeWithGoGit(window uint) func(*testing.B, string, []*gitrepo.Commit) string {
	return func(b *testing.B, dir string, commits []*gitrepo.Commit) string {
		store := goGitStore{b, memory.NewStorage()}
		root := &goGitFolder{}
		var tree plumbing.Hash
		var parents, ids []plumbing.Hash
		for _, c := range commits {
			for _, change := range c.Changes {
				file := object.TreeEntry{Mode: filemode.FileMode(change.New.Mode)}
				if change.New.Mode != gitrepo.Absent {
					file.Hash = store.addBlob(contentOf(b, change.New))
				}
				root.set(change.Path, file)
			}
			tree = root.write(store)
			author := object.Signature{Name: c.Author.Name, Email: c.Author.Email, When: time.Unix(c.Author.Time, 0)}
			commit := &object.Commit{
				Author: author, Committer: author, Message: c.Message, TreeHash: tree, ParentHashes: parents,
			}
			parents = []plumbing.Hash{store.add(commit.Encode)}
		}
		for id := range store.Objects {
			ids = append(ids, id)
		}
		check(b, os.MkdirAll(filepath.Join(dir, "objects/pack"), 0o777))
		file, err := os.Create(filepath.Join(dir, "objects/pack/all.pack"))
		check(b, err)
		out := bufio.NewWriter(file)
		_, err = packfile.NewEncoder(out, store.Storage, false).Encode(ids, window)
		check(b, errors.Join(err, out.Flush(), file.Close()))
		return tree.String()
	}
}

// goGitStore is go-git's storage in memory.
type goGitStore struct {
	b *testing.B
	*memory.Storage
}

func (s goGitStore) add(encode func(plumbing.EncodedObject) error) plumbing.Hash {
	o := s.NewEncodedObject()
	check(s.b, encode(o))
	id, err := s.SetEncodedObject(o)
	check(s.b, err)
	return id
}

func (s goGitStore) addBlob(content []byte) plumbing.Hash {
	return s.add(func(o plumbing.EncodedObject) error {
		o.SetType(plumbing.BlobObject)
		w, err := o.Writer()
		if err == nil {
			_, err = w.Write(content)
		}
		return err
	})
}

// goGitFolder keeps a tree's entries sorted between commits, and encodes only the trees that change.
type goGitFolder struct {
	tree     object.Tree
	children map[string]*goGitFolder
	changed  map[string]bool // of children
}

// set puts a file at path, or removes it if its hash is zero.
func (f *goGitFolder) set(path string, file object.TreeEntry) {
	name, rest, nested := strings.Cut(path, "/")
	if !nested {
		file.Name = name
		f.setEntry(file)
		return
	}
	if f.children == nil {
		f.children, f.changed = map[string]*goGitFolder{}, map[string]bool{}
	}
	if f.children[name] == nil {
		f.children[name] = &goGitFolder{}
	}
	f.changed[name] = true
	f.children[name].set(rest, file)
}

func (f *goGitFolder) setEntry(e object.TreeEntry) {
	i, found := slices.BinarySearchFunc(f.tree.Entries, e, compareEntries)
	switch {
	case found && e.Hash.IsZero():
		f.tree.Entries = slices.Delete(f.tree.Entries, i, i+1)
	case found:
		f.tree.Entries[i] = e
	case !e.Hash.IsZero():
		f.tree.Entries = slices.Insert(f.tree.Entries, i, e)
	}
}

// write stores the folder, and returns its id, or zero if it is empty.
func (f *goGitFolder) write(store goGitStore) plumbing.Hash {
	for name := range f.changed {
		f.setEntry(object.TreeEntry{Name: name, Mode: filemode.Dir, Hash: f.children[name].write(store)})
	}
	clear(f.changed)
	if len(f.tree.Entries) == 0 {
		return plumbing.ZeroHash
	}
	return store.add(f.tree.Encode)
}
