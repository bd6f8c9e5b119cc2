package wiki_test

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"html"
	"io"
	"log/slog"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/server/hub"
	"fvc/internal/server/wiki"
	"fvc/internal/server/wiki/address"
	"fvc/internal/workcopy"
	"fvc/objects"
)

const host = "127.0.0.1:8330"

// site is a wiki on a repository with one pioneer, and a clock that tests move.
type site struct {
	*testing.T
	*visitor // with no key
	repo     *repo.Repo
	wiki     *wiki.Wiki
	pioneer  *visitor
	now      atomic.Int64
}

// hastyDisk does not wait for what it writes to be durable.
type hastyDisk struct{ disk.OS }

type hastyFile struct{ disk.File }

func (d hastyDisk) OpenFile(name string, flag int, perm os.FileMode) (disk.File, error) {
	file, err := d.OS.OpenFile(name, flag, perm)
	return hastyFile{file}, err
}

func (hastyDisk) SyncDir(string) error { return nil }

func (hastyFile) Sync() error { return nil }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func signer(name string) objects.Signer { return objects.NewSigner(objects.Hash([]byte(name))) }

func newSite(t *testing.T, configure ...func(*wiki.Config)) *site {
	t.Parallel()
	s := &site{T: t}
	s.now.Store(1_700_000_000)
	s.visitor, s.pioneer = &visitor{site: s}, s.newVisitor("pioneer")
	genesis := &objects.Genesis{
		Name: "Garden", Mode: objects.ModeOpen, Pioneers: []objects.Key{s.pioneer.Key()}, Rules: objects.DefaultRules(),
	}
	s.repo = must(repo.Create(t.TempDir(), genesis, false, repo.Options{Now: s.now.Load, FS: hastyDisk{}}))
	config := wiki.Config{
		Repo: s.repo, Log: slog.New(slog.NewTextHandler(t.Output(), nil)),
		Operator: authoring.Author{Signer: s.pioneer.Signer},
		Limiter:  new(hub.Hub).Limiter, WritesPerMinute: 10_000,
	}
	for _, change := range configure {
		change(&config)
	}
	s.wiki = must(wiki.New(config))
	t.Cleanup(func() {
		s.wiki.Close()
		_ = s.repo.Close()
		runtime.GC() // Earlier snapshots hold files, which Windows will not delete.
	})
	return s
}

// commit writes files as the pioneer would on the command line. It takes pairs
// of a path and a content.
func (s *site) commit(pairs ...string) objects.ID {
	s.Helper()
	var id objects.ID
	if err := s.repo.Update(func(tx *repo.Tx) error {
		draft := authoring.CommitSpec{Note: objects.Note{Message: "From the command line", Name: "pioneer"}}
		for i := 0; i < len(pairs); i += 2 {
			edit := authoring.Edit{Path: pairs[i], Open: authoring.BytesOf([]byte(pairs[i+1]))}
			if must(query.Main(tx.Snapshot).Lookup(edit.Path)) != nil {
				edit.From = edit.Path
			}
			draft.Edits = append(draft.Edits, edit)
		}
		op, _, err := authoring.Commit(tx, s.pioneer, query.Main(tx.Snapshot), draft)
		if err == nil {
			id = op.ID
			_, err = workcopy.Follow(tx, s.pioneer.Key())
		}
		return err
	}); err != nil {
		s.Fatal(err)
	}
	return id
}

func (s *site) expectFile(path, want string) {
	s.Helper()
	if got, err := os.ReadFile(filepath.Join(s.repo.Root(), path)); err != nil || string(got) != want {
		s.Errorf("%s on disk is %q (%v), want %q", path, got, err, want)
	}
}

func (s *site) expectState(id objects.ID, want query.State) {
	s.Helper()
	if got := must(query.Describe(must(s.repo.Snapshot()), id)).State; got != want {
		s.Errorf("%s is %s, want %s", id.Short(), got, want)
	}
}

// visitor does what the wiki's scripts do in a browser.
type visitor struct {
	objects.Signer
	site   *site
	name   string
	from   string // their address, with a port
	header http.Header
}

func (s *site) newVisitor(name string) *visitor {
	return &visitor{Signer: signer(name), site: s, name: name}
}

// newMember returns a visitor who has been given some reps.
func (s *site) newMember(name string) *visitor {
	v := s.newVisitor(name)
	if err := s.repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.Cast(tx, s.pioneer, authoring.Vote{Kind: objects.KindVouch, Payee: v.Key(), Amount: 5})
		return err
	}); err != nil {
		s.Fatal(err)
	}
	return v
}

type response struct {
	*testing.T
	*httptest.ResponseRecorder
	url string
}

func (v *visitor) send(method, url, contentType string, body io.Reader) response {
	in, out := httptest.NewRequest(method, "http://"+host+url, body), httptest.NewRecorder()
	in.Header.Set("Origin", "http://"+host)
	in.Header.Set("Content-Type", contentType)
	if v.Signer != nil {
		in.AddCookie(&http.Cookie{
			Name: "fvc-key-" + must(v.site.repo.Snapshot()).ID().Short() + "8330", Value: v.Key().String(),
		})
	}
	maps.Copy(in.Header, v.header)
	in.RemoteAddr = cmp.Or(v.from, in.RemoteAddr)
	in.Host = cmp.Or(v.header.Get("Host"), host)
	v.site.wiki.ServeHTTP(out, in)
	return response{v.site.T, out, url}
}

func (v *visitor) get(url string) response { return v.send(http.MethodGet, url, "", nil) }

type fields map[string]string

func (v *visitor) post(url string, form fields) response {
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	for name, value := range form {
		if name == "image" {
			must(io.WriteString(must(w.CreateFormFile(name, name)), value))
		} else {
			must(0, w.WriteField(name, value))
		}
	}
	must(0, w.Close())
	return v.send(http.MethodPost, url, w.FormDataContentType(), &body)
}

func (r response) is(status int) response {
	r.Helper()
	if r.Code != status {
		r.Fatalf("%s gives status %d, want %d:\n%s", r.url, r.Code, status, r.Body)
	}
	return r
}

func (r response) has(texts ...string) response {
	r.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Body.String(), text) {
			r.Errorf("%s lacks %q:\n%s", r.url, text, r.Body)
		}
	}
	return r
}

func (r response) lacks(texts ...string) response {
	r.Helper()
	for _, text := range texts {
		if strings.Contains(r.Body.String(), text) {
			r.Errorf("%s shows %q:\n%s", r.url, text, r.Body)
		}
	}
	return r
}

func (r response) leadsTo(url string) {
	r.Helper()
	if got := r.is(http.StatusFound).Header().Get("Location"); got != url {
		r.Errorf("%s leads to %s, want %s", r.url, got, url)
	}
}

// match returns, unescaped, the first group of a pattern.
func (r response) match(pattern string) string {
	r.Helper()
	found := regexp.MustCompile("(?s)" + pattern).FindStringSubmatch(r.Body.String())
	if found == nil {
		r.Fatalf("%s lacks %s:\n%s", r.url, pattern, r.Body)
	}
	return html.UnescapeString(found[1])
}

type reply struct {
	ID                                         objects.ID
	Token, Header, Settles, Cost, HTML, Secret string
	Retry                                      bool
	Stale                                      struct {
		Base, Text string
		Collisions []struct{ Yours, Theirs string }
	}
}

func (r response) reply() (decoded reply) {
	must(0, json.Unmarshal(r.Body.Bytes(), &decoded))
	return decoded
}

// id returns the operation that a request has made.
func (r response) id() objects.ID {
	r.Helper()
	return r.is(http.StatusOK).reply().ID
}

func (v *visitor) prepare(action string, form fields) response {
	form = maps.Clone(form)
	form["author"], form["name"], form["sequence"] = v.Key().String(), v.name, "1"
	form["replica"] = objects.Hash([]byte(rand.Text())).String()[:32]
	return v.post("/api/prepare/"+action, form)
}

func (v *visitor) submit(offer reply) response {
	op := objects.Operation{ID: objects.Hash(must(hex.DecodeString(offer.Header)))}
	signature := must(v.Sign(op.Claim(must(v.site.repo.Snapshot()).ID()).Message()))
	return v.post("/api/submit", fields{"token": offer.Token, "signature": hex.EncodeToString(signature[:])})
}

func (v *visitor) perform(action string, form fields) response {
	for {
		r := v.prepare(action, form)
		if r.Code != http.StatusOK {
			return r
		}
		offer := r.reply()
		r = v.submit(offer)
		if offer.Settles == "" || r.Code != http.StatusOK {
			return r
		}
	}
}

func (v *visitor) vote(kind string, target objects.ID, amount string) response {
	return v.perform("vote", fields{"kind": kind, "target": target.String(), "amount": amount})
}

// editor is an open editor.
type editor struct {
	*visitor
	action string
	form   fields
}

func (v *visitor) open(path string) *editor {
	v.site.Helper()
	page := v.get("/edit/" + address.Escape(path)).is(http.StatusOK)
	return &editor{v, page.match(`class="editor" data-sign action="/api/prepare/(.*?)"`), fields{
		"file": page.match(`name="file" value="(.*?)"`), "base": page.match(`name="base" hidden>\n(.*?)</textarea>`),
	}}
}

// replace types over part of the text. Browsers send every line end as CRLF.
func (e *editor) replace(old, replacement string) *editor {
	e.form["text"] = strings.ReplaceAll(strings.Replace(e.form["base"], old, replacement, 1), "\n", "\r\n")
	return e
}

func (e *editor) save() response { return e.perform(e.action, e.form) }
