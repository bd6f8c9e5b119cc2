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
	// After more new operations than this, starting over is quicker than rewinding.
	maxRewind = 2000
)

// Moment is main at one time.
type Moment struct {
	*repo.Snapshot
	Outlook repo.ViewSpec
	Main    *query.View
	// Forks returns the open forks.
	Forks func() ([]*history.Fork, error)
	// Blocked returns the commits of the set that wait for a welcome and are not
	// hidden, in order.
	Blocked func() ([]*history.Entry, error)
	// Governed returns the policy, and what waits for an answer.
	Governed func() (query.Governance, error)
	// Gaps returns, by path, the commits that Main leaves out.
	Gaps func() (map[string][]Gap, error)

	listings *lru.Cache[string, []Entry]
}

// List is the function List for main.
func (m *Moment) List(folder string) ([]Entry, error) {
	entries, ok := m.listings.Get(folder)
	if ok {
		return entries, nil
	}
	entries, err := List(m.Main, folder)
	if err == nil && len(entries) > 0 {
		m.listings.Put(folder, entries, len(entries))
	}
	return entries, err
}

// Catalog is safe for concurrent use.
type Catalog struct {
	repo *repo.Repo
	root address.Root
	log  *slog.Logger

	advancing sync.Mutex             // so that moments follow each other in order
	ready     atomic.Pointer[Moment] // the last that Present returned
	filling   sync.WaitGroup

	mu        sync.RWMutex
	moment    *Moment
	index     *search.Index[merge.FileID]
	pages     map[merge.FileID]*Page
	pageBytes int64
	backlog   []merge.FileID // to be indexed, last first
	inHand    int            // taken from the backlog, and not indexed yet
	busy      bool           // a goroutine is working off the backlog
	closed    bool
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
func (c *Catalog) Present() (*Moment, error) {
	if m := c.ready.Load(); m != nil && m.Unchanged() {
		return m, nil
	}
	c.advancing.Lock()
	defer c.advancing.Unlock()
	s, err := c.repo.Snapshot()
	if err != nil {
		return nil, err
	}
	if c.moment != nil && c.moment.Snapshot == s {
		c.ready.Store(c.moment)
		return c.moment, nil
	}
	m := &Moment{Snapshot: s, listings: lru.New[string, []Entry](listingBudget)}
	m.Governed, m.Gaps = sync.OnceValues(func() (query.Governance, error) { return query.CurrentGovernance(s) }), sync.OnceValues(m.findGaps)
	m.Forks = sync.OnceValues(func() ([]*history.Fork, error) {
		forks, _, err := s.Aside()
		return forks, err
	})
	m.Blocked = sync.OnceValues(func() ([]*history.Entry, error) {
		blocked, err := s.Blocked()
		if err != nil {
			return nil, err
		}
		slices.SortFunc(blocked, func(a, b *history.Entry) int { return a.Position - b.Position })
		return slices.DeleteFunc(blocked, func(e *history.Entry) bool { return e.Hidden }), nil
	})
	if m.Outlook, err = query.Present(s, repo.Location{}, objects.Key{}); err != nil {
		return nil, err
	}
	if m.Main, err = query.Open(s, m.Outlook); err != nil {
		return nil, err
	}
	changed, all, err := c.changesTo(m)
	if err != nil {
		return nil, err
	}
	if c.advance(m, changed, all); len(changed) > 0 && len(changed) <= batch {
		c.indexBatch(len(changed))
	}
	c.fill()
	c.ready.Store(m)
	return m, nil
}

// changesTo returns the files to index again, and whether those are all.
func (c *Catalog) changesTo(m *Moment) (changed []merge.FileID, all bool, err error) {
	if c.moment != nil && m.Len()-c.moment.Len() <= maxRewind {
		if changed, ok, err := query.ChangedSince(m.Snapshot, c.moment.Outlook); ok || err != nil {
			return append(changed, m.Main.Changed()...), false, err
		}
	}
	err = m.Main.Tree().Walk("", func(path string, id merge.FileID) {
		if address.IsPage(path) {
			changed = append(changed, id)
		}
	})
	slices.Reverse(changed)
	return changed, true, err
}

func (c *Catalog) advance(m *Moment, changed []merge.FileID, all bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.moment = m; all {
		c.index, c.pages, c.pageBytes, c.backlog = search.NewIndex[merge.FileID](), map[merge.FileID]*Page{}, 0, nil
	}
	for _, id := range changed {
		c.forget(id)
	}
	c.backlog = append(c.backlog, changed...)
}

func (c *Catalog) forget(id merge.FileID) {
	if c.index.Remove(id); c.pages[id] != nil {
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
	m, rest, hasRoom := c.moment, max(0, len(c.backlog)-most), c.pageBytes < pageBudget
	ids := slices.Clone(c.backlog[rest:])
	c.backlog, c.inHand = c.backlog[:rest], c.inHand+len(ids)
	c.mu.Unlock()

	pages, documents := make([]*Page, len(ids)), make([]*search.Document, len(ids))
	for i, id := range ids {
		var err error
		if pages[i], documents[i], err = c.digest(m, id, hasRoom); err != nil {
			c.log.Warn("a page is left out of the search index", "error", err)
		}
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.inHand -= len(ids); c.moment != m { // What was read may be hidden by now.
		c.backlog = append(c.backlog, ids...)
		return
	}
	for i, id := range ids {
		if c.forget(id); documents[i] == nil {
			continue
		}
		if c.index.Put(id, documents[i]); hasRoom && c.pageBytes < pageBudget {
			c.pages[id], c.pageBytes = pages[i], c.pageBytes+pages[i].weight
		}
	}
}

// digest reads a file for the index. It returns nothing for one that is no page.
func (c *Catalog) digest(m *Moment, id merge.FileID, keep bool) (p *Page, d *search.Document, err error) {
	// As in a request, a fault in the Markdown library costs one page, not the server.
	defer func() {
		if fault := recover(); fault != nil {
			p, d, err = nil, nil, fmt.Errorf("file %x: %v", id, fault)
		}
	}()
	file, err := m.Main.File(id)
	if err != nil || !address.IsPage(file.Path()) {
		return nil, nil, err
	}
	if p, err = Read(m.Main, file); err != nil {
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
		if tags = append(tags, linkTag+link.Name); link.Fallback != "" {
			tags = append(tags, fallbackTag+link.Fallback)
		}
	}
	return search.Analyse(address.Name(p.Path), p.Text, tags)
}

// Page returns a file of main at a moment, or nil if it does not show.
func (c *Catalog) Page(m *Moment, id merge.FileID) (*Page, error) {
	c.mu.RLock()
	p, current := c.pages[id], c.moment == m
	c.mu.RUnlock()
	if p != nil && current {
		return p, nil
	}
	file, err := m.Main.File(id)
	if err != nil || file.Path() == "" {
		return nil, err
	}
	return Read(m.Main, file)
}

// Progress returns how many pages are indexed, and how many files are still to be.
func (c *Catalog) Progress() (indexed, waiting int) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.index.Len(), len(c.backlog) + c.inHand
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
		direct, failingThat := c.index.Tagged(linkTag+name), c.index.Tagged(fallbackTag+name)
		c.mu.RUnlock()
		from = slices.Concat(from, direct, slices.DeleteFunc(failingThat, func(page string) bool {
			return exists(address.Join(address.Folder(page), name))
		}))
	}
	slices.Sort(from)
	return slices.DeleteFunc(slices.Compact(from), func(page string) bool { return slices.Contains(names, page) })
}
