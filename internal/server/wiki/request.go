package wiki

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/edit"
	"fvc/objects"
)

// request is one request, and the repository as its visitor sees it.
type request struct {
	*http.Request
	wiki *Wiki
	out  http.ResponseWriter

	state    *catalog.State
	operator bool
	// visitor is the key that the cookie claims, which is not authenticated unless it is the operator's. That
	// is safe, because it only decides whose proposals are shown, and anyone may read those.
	visitor objects.Key
	unpaid  []*objects.Operation
	view    *query.View // main, with the visitor's unpaid commits applied
}

func (r *request) identify() (err error) {
	if err := r.wiki.learnSecrets(); err != nil {
		return err
	}
	if r.state, err = r.wiki.catalog.Present(); err != nil {
		return err
	}
	var visitor objects.Key
	r.operator = r.hasOperatorCookie()
	if r.operator {
		visitor = r.wiki.config.Operator.Key()
	} else if claimed := r.cookie("key"); claimed != "" {
		_ = visitor.UnmarshalText([]byte(claimed)) // An invalid key leaves it zero.
	}
	return r.seeAs(visitor)
}

func (r *request) seeAs(visitor objects.Key) (err error) {
	r.visitor, r.unpaid, r.view = visitor, nil, r.state.Main
	if visitor.IsZero() {
		return nil
	}
	r.unpaid, err = query.PendingIn(&r.wiki.queue, r.state.Snapshot, visitor)
	if err != nil || len(r.unpaid) == 0 {
		return err
	}
	spec := r.state.Spec
	for _, op := range r.unpaid {
		spec.Proposals = append(spec.Proposals, op.ID)
	}
	view, err := query.Open(r.state.Snapshot, spec)
	if errors.Is(err, objects.ErrNotFound) { // A proposal has left the bag since it was listed.
		r.unpaid = nil
		return nil
	}
	r.view = view
	return err
}

func (r *request) isUnpaid(id objects.ID) bool {
	return slices.ContainsFunc(r.unpaid, func(op *objects.Operation) bool { return op.ID == id })
}

func (r *request) path() string { return r.PathValue("path") }

func (r *request) query(name string) string { return r.URL.Query().Get(name) }

// number returns a parameter that is a count, or 0.
func (r *request) number(name string) int {
	n, err := strconv.ParseInt(r.query(name), 10, 24)
	if err != nil {
		return 0
	}
	return max(0, int(n))
}

// describe returns the operation or proposal with an id, or with a unique start of one.
func (r *request) describe(text string) (*query.Description, error) {
	var id objects.ID
	if id.UnmarshalText([]byte(text)) != nil {
		ids, err := r.state.WithPrefix(text, 2)
		if err != nil || len(ids) != 1 || text == "" {
			return nil, cmp.Or(err, notFound("No single operation has that id."))
		}
		id = ids[0]
	}
	d, err := query.Describe(r.state.Snapshot, id)
	if errors.Is(err, history.ErrUnknown) || err == nil && d.Private {
		return nil, notFound("This node has no operation with that id.")
	}
	return d, err
}

// maxRequest bounds the body of a request, and so an upload.
const maxRequest = 16 << 20

func (r *request) parseForm() error {
	r.Body = http.MaxBytesReader(r.out, r.Body, maxRequest)
	err := r.ParseMultipartForm(maxRequest)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return refusal(http.StatusRequestEntityTooLarge,
			fmt.Sprintf("This is larger than the %d MiB that the wiki takes.", maxRequest>>20),
			"Make it smaller, or add it with `fvc commit`.")
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return badRequest("The form could not be read.")
	}
	return nil
}

// field returns a field of a form, with the line ends of a text area.
func (r *request) field(name string) string {
	return edit.Normalise(strings.ToValidUTF8(r.PostFormValue(name), "\uFFFD"))
}

func (r *request) redirect(url string) error {
	r.out.Header().Set("Location", url)
	r.out.WriteHeader(http.StatusFound)
	return nil
}

func (r *request) sendJSON(status int, value any) error {
	data, err := json.Marshal(value)
	if err == nil {
		r.send(status, "application/json", data)
	}
	return err
}

func (r *request) send(status int, contentType string, data []byte) {
	r.out.Header().Set("Content-Type", contentType)
	r.out.Header().Set("Content-Length", strconv.Itoa(len(data)))
	r.out.WriteHeader(status)
	_, _ = r.out.Write(data) // The visitor may have left.
}

// failure is an error that the visitor is told of, in whole sentences.
type failure struct {
	status  int
	Message string `json:"error"`
	Hint    string `json:"hint,omitempty"`
	// Retry says that preparing the operation again may succeed.
	Retry bool `json:"retry,omitempty"`
	// Stale is set if a save collides with another.
	Stale *saveConflict `json:"stale,omitempty"`
	// Done is set if there is nothing left to do, as when a request is repeated.
	Done *outcome `json:"done,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func refusal(status int, message, hint string) error {
	return &failure{status: status, Message: message, Hint: hint}
}

func doneAlready(status int, done outcome) error {
	return &failure{status: status, Message: "That has been done already.", Done: &done}
}

func notFound(message string) error {
	return refusal(http.StatusNotFound, message, "Check the address, or try the search.")
}

func badRequest(message string) error {
	return refusal(http.StatusBadRequest, message, "Reload the page, and try again.")
}

// fail sends an error page. Only a *failure is shown as it is. Any other error may name the server's files, so
// it is logged and the visitor gets a general message.
func (r *request) fail(err error) {
	f, ok := errors.AsType[*failure](err)
	if !ok {
		r.wiki.config.Log.Error("wiki", "path", r.URL.EscapedPath(), "error", err)
		f = &failure{
			status: http.StatusInternalServerError, Message: "The server could not do that.",
			Hint: "Try again. Its log says what went wrong.",
		}
		if history.IsCacheDamage(err) {
			_ = r.wiki.config.Repo.RebuildCache() // If this fails too, the next request logs it.
			r.wiki.catalog.Reload()
		}
	}
	if r.Method == http.MethodPost {
		_ = r.sendJSON(f.status, f) // A failure always encodes.
	} else if r.view == nil || r.permit(toRead) != nil ||
		r.render("failure", frame{Title: http.StatusText(f.status), status: f.status}, f) != nil {
		http.Error(r.out, f.Message+" "+f.Hint, f.status)
	}
}
