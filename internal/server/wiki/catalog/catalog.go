// Package catalog keeps in memory what the wiki needs of the pages on main: the
// search index, the links between pages, and as many pages, rendered, as a
// budget allows. It fills in the background, and follows the repository file by
// file.
package catalog

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"fvc/internal/history"
	"fvc/internal/lib/lru"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/markup"
	"fvc/internal/server/wiki/search"
	"fvc/merge"
	"fvc/objects"
)

const (
	// The bytes of pages and of their HTML, and the entries of listings, that stay in memory.
	pageBudget, listingBudget = 96 << 20, 200_000
	// batch files are indexed at a time. A change of no more is indexed before
	// the next request is answered, so that an author finds what they wrote.
	batch = 64
	// With more new operations than this, indexing everything again is quicker than finding what they changed.
	maxRewind = 2000
)

// State is main at one time, with results that are computed once for all requests.
type State struct {
	*repo.Snapshot
	Spec repo.ViewSpec
	Main *query.View
	// Forks returns the open forks.
	Forks func() ([]*history.Fork, error)
	// Blocked returns the commits of the set that wait for a welcome and are not
	// hidden, in order.
	Blocked func() ([]*history.Entry, error)
	// Governed returns the policy, and what waits for an answer.
	Governed func() (community.Governance, error)
	// Gaps returns, by path, the commits that Main leaves out.
	Gaps func() (map[string][]Gap, error)

	listings *lru.Cache[string, []Entry]
}

// List is the function List for main.
func (state *State) List(folder string) ([]Entry, error) {
	entries, ok := state.listings.Get(folder)
	if ok {
		return entries, nil
	}
	entries, err := List(state.Main, folder)
	if err == nil && len(entries) > 0 {
		state.listings.Put(folder, entries, len(entries))
	}
	return entries, err
}

// Catalog is safe for concurrent use.
type Catalog struct {
	repo *repo.Repo
	root address.Root
	log  *slog.Logger

	advancing sync.Mutex            // held while a new State is built, so that states follow each other in order
	ready     atomic.Pointer[State] // the last that Present returned
	filling   sync.WaitGroup

	mu         sync.RWMutex
	state      *State
	index      *search.Index[merge.FileID]
	pages      map[merge.FileID]*Page
	pageBytes  int64
	backlog    []merge.FileID // to be indexed, last first
	inProgress int            // taken from the backlog, and not indexed yet
	busy       bool           // a goroutine is working off the backlog
	closed     bool
}

// New returns the catalog of a repository. It starts to fill at the first Present.
func New(r *repo.Repo, root address.Root, log *slog.Logger) *Catalog {
	return &Catalog{repo: r, root: root, log: log}
}

// Close stops the background work, and waits for it.
func (c *Catalog) Close() {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	c.filling.Wait()
}

// Reload makes the next Present open the repository again, as it must once the
// cache has been rebuilt.
func (c *Catalog) Reload() { c.ready.Store(nil) }

// Present returns the repository as it is now. Once it has returned, the catalog
// holds nothing that has since been changed or hidden.
func (c *Catalog) Present() (*State, error) {
	if state := c.ready.Load(); state != nil && state.Unchanged() {
		return state, nil
	}
	c.advancing.Lock()
	defer c.advancing.Unlock()
	s, err := c.repo.Snapshot()
	if err != nil {
		return nil, err
	}
	if c.state != nil && c.state.Snapshot == s {
		c.ready.Store(c.state)
		return c.state, nil
	}
	state := &State{Snapshot: s, listings: lru.New[string, []Entry](listingBudget)}
	state.Governed = sync.OnceValues(func() (community.Governance, error) { return community.CurrentGovernance(s) })
	state.Gaps = sync.OnceValues(state.findGaps)
	state.Forks = sync.OnceValues(func() ([]*history.Fork, error) {
		forks, _, err := s.Aside()
		return forks, err
	})
	state.Blocked = sync.OnceValues(func() ([]*history.Entry, error) { return query.VisibleBlocked(s) })
	if state.Spec, err = query.Present(s, repo.Location{}, objects.Key{}); err != nil {
		return nil, err
	}
	if state.Main, err = query.Open(s, state.Spec); err != nil {
		return nil, err
	}
	changed, all, err := c.changesTo(state)
	if err != nil {
		return nil, err
	}
	c.advance(state, changed, all)
	if len(changed) > 0 && len(changed) <= batch {
		c.indexBatch(len(changed))
	}
	c.fill()
	c.ready.Store(state)
	return state, nil
}

// changesTo returns the files to index again, and whether those are all.
func (c *Catalog) changesTo(state *State) (changed []merge.FileID, all bool, err error) {
	// A new secret changes what the earlier operations hold, so the two states cannot be compared.
	if c.state != nil && state.Len()-c.state.Len() <= maxRewind && state.Ring().Len() == c.state.Ring().Len() {
		if changed, ok, err := query.ChangedSince(state.Snapshot, c.state.Spec); ok || err != nil {
			return append(changed, state.Main.Changed()...), false, err
		}
	}
	err = state.Main.Tree().Walk("", func(path string, id merge.FileID) {
		if address.IsPage(path) {
			changed = append(changed, id)
		}
	})
	slices.Reverse(changed)
	return changed, true, err
}

func (c *Catalog) advance(state *State, changed []merge.FileID, all bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state = state
	if all {
		c.index, c.pages, c.pageBytes, c.backlog = search.NewIndex[merge.FileID](), map[merge.FileID]*Page{}, 0, nil
	}
	for _, id := range changed {
		c.forget(id)
	}
	c.backlog = append(c.backlog, changed...)
}

func (c *Catalog) forget(id merge.FileID) {
	c.index.Remove(id)
	if c.pages[id] != nil {
		c.pageBytes -= c.pages[id].weight
		delete(c.pages, id)
	}
}

// fill works off the backlog in the background, unless that is under way.
func (c *Catalog) fill() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy || c.closed || len(c.backlog) == 0 {
		return
	}
	c.busy = true
	more := func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.busy = !c.closed && len(c.backlog) > 0
		return c.busy
	}
	c.filling.Go(func() {
		for more() {
			c.indexBatch(batch)
		}
	})
}

// indexBatch reads without the lock, so that readers never wait for the disk.
func (c *Catalog) indexBatch(most int) {
	c.mu.Lock()
	state, rest, hasRoom := c.state, max(0, len(c.backlog)-most), c.pageBytes < pageBudget
	ids := slices.Clone(c.backlog[rest:])
	c.backlog, c.inProgress = c.backlog[:rest], c.inProgress+len(ids)
	c.mu.Unlock()

	pages, documents := make([]*Page, len(ids)), make([]*search.Document, len(ids))
	for i, id := range ids {
		var err error
		if pages[i], documents[i], err = c.readForIndex(state, id, hasRoom); err != nil {
			c.log.Warn("a page is left out of the search index", "error", err)
		}
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.inProgress -= len(ids)
	if c.state != state { // The state has changed, and what was read may be hidden in the new one.
		c.backlog = append(c.backlog, ids...)
		return
	}
	for i, id := range ids {
		c.forget(id)
		if documents[i] == nil {
			continue
		}
		c.index.Put(id, documents[i])
		if hasRoom && c.pageBytes < pageBudget {
			c.pages[id], c.pageBytes = pages[i], c.pageBytes+pages[i].weight
		}
	}
}

// readForIndex reads and analyses a file. It returns nil for one that is not a page.
func (c *Catalog) readForIndex(state *State, id merge.FileID, keep bool) (p *Page, d *search.Document, err error) {
	// Recover as net/http does in a request, so that a panic in the Markdown library loses one page and not
	// the server.
	defer func() {
		if fault := recover(); fault != nil {
			p, d, err = nil, nil, fmt.Errorf("file %x: %v", id, fault)
		}
	}()
	file, err := state.Main.File(id)
	if err != nil || !address.IsPage(file.Path()) {
		return nil, nil, err
	}
	if p, err = Read(state.Main, file); err != nil {
		return nil, nil, err
	}
	if keep {
		p.renderAhead(c.root)
	}
	return p, analyse(p), nil
}

// The tags under which a page is indexed for each of its links.
const linkTag, fallbackTag = "link ", "fallback "

func analyse(p *Page) *search.Document {
	var tags []string
	for _, link := range markup.Links(p.Path, p.Text) {
		tags = append(tags, linkTag+link.Name)
		if link.Fallback != "" {
			tags = append(tags, fallbackTag+link.Fallback)
		}
	}
	return search.Analyse(address.Name(p.Path), p.Text, tags)
}

// Page returns a file of main in a given state, or nil if it does not show.
func (c *Catalog) Page(state *State, id merge.FileID) (*Page, error) {
	c.mu.RLock()
	p, current := c.pages[id], c.state == state
	c.mu.RUnlock()
	if p != nil && current {
		return p, nil
	}
	file, err := state.Main.File(id)
	if err != nil || file.Path() == "" {
		return nil, err
	}
	return Read(state.Main, file)
}

// Progress returns how many pages are indexed, and how many files are still to be.
func (c *Catalog) Progress() (indexed, waiting int) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.index.Len(), len(c.backlog) + c.inProgress
}

// Search returns the indexed pages that match a query, best first.
func (c *Catalog) Search(query string) []search.Hit[merge.FileID] {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.index.Search(query)
}

// Backlinks returns, sorted, the names of the indexed pages that link to any of
// names. exists says whether a name leads anywhere.
func (c *Catalog) Backlinks(names []string, exists func(name string) bool) (from []string) {
	for _, name := range names {
		c.mu.RLock()
		direct, fallbacks := c.index.Tagged(linkTag+name), c.index.Tagged(fallbackTag+name)
		c.mu.RUnlock()
		from = slices.Concat(from, direct, slices.DeleteFunc(fallbacks, func(page string) bool {
			return exists(address.Join(address.Folder(page), name))
		}))
	}
	slices.Sort(from)
	return slices.DeleteFunc(slices.Compact(from), func(page string) bool { return slices.Contains(names, page) })
}
