// Package wiki serves a repository of Markdown files as a wiki that anyone can
// edit. Reading needs no script. To write, the server prepares an operation and
// the visitor's browser signs it, so the server never holds a visitor's key.
package wiki

import (
	"html/template"
	"log/slog"
	"net/http"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"fvc/internal/authoring"
	"fvc/internal/lib/lru"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/workflow"
)

// Config says how a repository is served.
type Config struct {
	Repo *repo.Repo
	Log  *slog.Logger
	// Prefix is the path that the browser sees in front of every route, and that
	// requests no longer have.
	Prefix string
	// Hosts are the names by which the wiki is reached, beside localhost and
	// numeric addresses.
	Hosts []string
	// Operator, if it has a signer, is the key that OperatorLink lends to one
	// browser. The working tree shows its proposals.
	Operator authoring.Author
	ReadOnly bool
	// KeepTree leaves the working tree alone after a save, which would also bring
	// in whatever a swarm has sent.
	KeepTree bool
	// OperatorOnly shuts out every other visitor, even from reading, and tells
	// browsers to keep nothing.
	OperatorOnly bool
	// Limiter returns a rate limiter, which allows each visitor so many requests a minute.
	Limiter         func(perMinute int) func(*http.Request) bool
	WritesPerMinute int
	// BehindProxy takes each visitor's address from X-Forwarded-For.
	BehindProxy bool
}

// DefaultWritesPerMinute is more than a person saves and votes.
const DefaultWritesPerMinute = 30

// The editor asks for a preview after each pause in typing.
const previewsPerWrite = 10

// Wiki is an http.Handler.
type Wiki struct {
	secrets   workflow.SecretWatch
	config    Config
	root      address.Root
	routes    *http.ServeMux
	catalog   *catalog.Catalog
	queue     proposals.Queue
	operator  operatorAccess
	unsigned  *lru.Cache[string, *unsigned]
	chromes   *lru.Cache[chromeData, string]
	templates func() (*template.Template, error)

	mayWrite, mayPreview func(*http.Request) bool
}

// New returns the wiki of a repository, and starts to index it in the background.
func New(config Config) (*Wiki, error) {
	root := address.Root(strings.TrimSuffix("/"+address.Escape(strings.Trim(config.Prefix, "/")), "/"))
	w := &Wiki{
		config: config, root: root, routes: http.NewServeMux(), catalog: catalog.New(config.Repo, root, config.Log),
		unsigned: lru.New[string, *unsigned](unsignedBudget), chromes: lru.New[chromeData, string](chromeBudget),
		mayWrite:   config.Limiter(config.WritesPerMinute),
		mayPreview: config.Limiter(previewsPerWrite * config.WritesPerMinute),
	}
	w.templates = sync.OnceValues(w.parseTemplates)
	w.route()
	_, err := w.catalog.Present()
	return w, err
}

// Close stops the background work.
func (w *Wiki) Close() { w.catalog.Close() }

func (w *Wiki) route() {
	for _, route := range []struct {
		pattern string
		need    permission
		handle  func(*request) error
	}{
		{"GET /{$}", toRead, showHome},
		{"GET /wiki", toRead, showPage},
		{"GET /wiki/{path...}", toRead, showPage},
		{"GET /source/{path...}", toRead, showSource},
		{"GET /raw/{path...}", toRead, sendRaw},
		{"GET /history/{path...}", toRead, showHistory},
		{"GET /compare/{path...}", toRead, showComparison},
		{"GET /blame/{path...}", toRead, showBlame},
		{"GET /search", toRead, showSearch},
		{"GET /recent", toRead, showRecent},
		{"GET /recent.atom", toRead, sendFeed},
		{"GET /commit/{id}", toRead, showCommit},
		{"GET /commit/{id}/{path...}", toRead, sendCommitFile},
		{"GET /proposals", toRead, showProposals},
		{"GET /review", toRead, showReview},
		{"GET /hidden", toRead, showHidden},
		{"GET /forks", toRead, showForks},
		{"GET /fork/{id}", toRead, showFork},
		{"GET /authors", toRead, showAuthors},
		{"GET /author/{key}", toRead, showAuthor},
		{"GET /graph", toRead, showGraph},
		{"GET /peers", toRead, showPeers},
		{"GET /evidence/{id}", toRead, sendEvidence},
		{"GET /robots.txt", toEnter, sendRobots},
		{"GET /key", toRead, showKey},
		{"GET /new", toWrite, showNew},
		{"GET /edit/{path...}", toWrite, showEditor},
		{"GET /move/{path...}", toWrite, showMove},
		{"GET /resolve/{id}", toWrite, showResolver},
		{"POST /api/preview/{path...}", toWrite, sendPreview},
		{"POST /api/prepare/{action}", toWrite, prepare},
		{"POST /api/prepare/{action}/{path...}", toWrite, prepare},
		{"POST /api/submit", toWrite, submit},
		{"POST /api/fates", toRead, sendProposalStates},
		{"POST /api/declines", toRead, sendDeclines},
		{"GET /drop/{id}", toWrite, showDrop},
		{"POST /api/drop/{id}", toOperate, dropProposal},
		{"GET /operator", toEnter, showOperator},
		{"POST /api/operator", toEnter, startOperator},
		{"POST /api/leave", toEnter, endOperator},
		{"/", toRead, func(*request) error { return notFound("There is nothing at this address.") }},
	} {
		w.routes.HandleFunc(route.pattern, func(out http.ResponseWriter, in *http.Request) {
			r := &request{Request: in, wiki: w, out: out}
			err := r.identify()
			if err == nil {
				err = r.permit(route.need)
			}
			if err == nil {
				err = route.handle(r)
			}
			if err != nil {
				r.fail(err)
			}
		})
	}
	w.routes.HandleFunc("GET /assets/{version}/{name}", w.sendAsset)
}

// ServeHTTP implements http.Handler.
func (w *Wiki) ServeHTTP(out http.ResponseWriter, in *http.Request) {
	// Requests that arrive together wait in one processor's local run queue, and all stall while that
	// processor collects garbage. Gosched moves each to the global queue, from which any processor can take
	// it.
	runtime.Gosched()
	if w.allowRequest(out, in) {
		w.routes.ServeHTTP(out, in)
	}
}

func (w *Wiki) name(state *catalog.State) string {
	if name := state.Genesis().Name; name != "" {
		return name
	}
	return filepath.Base(w.config.Repo.Root())
}
