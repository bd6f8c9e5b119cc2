package wiki

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/history/admission"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/internal/server/hub"
	"fvc/internal/user/identity"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// An operation waits this many seconds for its signature, which takes a browser
// milliseconds. All that wait take at most unsignedBudget bytes.
const (
	unsignedLife   = 2 * 60
	unsignedBudget = 64 << 20
)

// plan is an operation that a visitor has asked for.
type plan struct {
	*authoring.Prepared
	subject string // of a commit
	next    string // where to go once it is made, or "" to stay
	done    string // what to say then
	// doneAside replaces done and effect if the commit ends up in a fork.
	doneAside string
	lets      objects.ID // the commit that this like may give its turn
	// effect, if set, returns what more to say once the operation is made.
	effect func(*repo.Snapshot) string
	cost   string // what to say first, if it needs consent
	// settles is the pending commit that this like pays for, before the operation
	// that was asked for can be made.
	settles *objects.Operation
}

// planner returns what plans an action that a form names, or nil. Signing and
// submitting are the same for every kind of operation.
func planner(action string) func(*request) (*plan, error) {
	return map[string]func(*request) (*plan, error){
		"save": planSave, "rename": planRename, "delete": planDelete, "upload": planUpload,
		"revert": planRevert, "resolve": planResolve, "vote": planVote, "answer": planAnswer,
	}[action]
}

// unsigned is a plan that waits for its signature.
type unsigned struct {
	*plan
	expires int64
	mu      sync.Mutex // is held while it is submitted
	made    *outcome   // for a browser whose reply was lost
}

// offer is what the browser checks, and then signs.
type offer struct {
	Token   string `json:"token,omitempty"`
	Header  string `json:"header,omitempty"`
	Text    string `json:"text,omitempty"`
	Settles string `json:"settles,omitempty"`
	Cost    string `json:"cost,omitempty"`
}

// outcome says what became of an operation.
type outcome struct {
	ID      objects.ID `json:"id,omitzero"`
	Next    string     `json:"next,omitempty"`
	Message string     `json:"message"`
	Warning *warning   `json:"warning,omitempty"`
	// Proposal is the commit's subject, if it waits for a welcome.
	Proposal string `json:"proposal,omitempty"`
}

// prepare plans an operation. With the field "quote", it only says the cost.
func prepare(r *request) error {
	makePlan := planner(r.PathValue("action"))
	if makePlan == nil {
		return notFound("There is no such action.")
	}
	passes, quoting := r.wiki.mayWrite, r.query("quote") != ""
	if quoting {
		passes = r.wiki.mayPreview
	}
	if err := r.limit(passes); err != nil {
		return err
	}
	if err := r.parseForm(); err != nil {
		return err
	}
	var author objects.Key
	replica, replicaErr := hex.DecodeString(r.field("replica"))
	sequence, sequenceErr := strconv.ParseUint(r.field("sequence"), 10, 53)
	if cmp.Or(author.UnmarshalText([]byte(r.field("author"))), replicaErr, sequenceErr) != nil || author.IsZero() || len(replica) != len(objects.Replica{}) {
		return badRequest("The request does not say who signs.")
	}
	if author != r.visitor {
		if err := r.seeAs(author); err != nil {
			return err
		}
	}
	p, err := makePlan(r)
	if err != nil {
		return explain(err)
	}
	if quoting {
		return r.sendJSON(http.StatusOK, offer{Cost: p.cost})
	}
	p.Header.Replica, p.Header.Sequence = objects.Replica(replica), int64(sequence)
	header := p.Header.Encode()
	o := offer{Token: rand.Text(), Header: hex.EncodeToString(header)}
	if text, err := p.Content.Get(objects.ClassText, p.Header.Text); err == nil {
		o.Text = hex.EncodeToString(text)
	}
	if p.settles != nil {
		o.Settles = hex.EncodeToString(p.settles.Header.Encode())
	}
	const overhead = 4 << 10
	r.wiki.unsigned.Put(o.Token, &unsigned{plan: p, expires: r.wiki.config.Repo.Now() + unsignedLife}, int(p.Header.Size)+len(header)+overhead)
	return r.sendJSON(http.StatusOK, o)
}

var errExpired = &failure{status: http.StatusConflict, Message: "That took too long.", Hint: "Try again.", Retry: true}

// submit takes in a prepared operation, with the visitor's signature or else the
// operator's.
func submit(r *request) error {
	if err := r.parseForm(); err != nil {
		return err
	}
	u, ok := r.wiki.unsigned.Get(r.field("token"))
	if !ok {
		return errExpired
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	switch expired := r.wiki.config.Repo.Now() > u.expires; {
	case expired && u.made != nil:
		return doneAlready(http.StatusConflict, *u.made)
	case expired:
		return errExpired
	}
	op := &objects.Operation{Header: u.Header, ID: objects.Hash(u.Header.Encode())}
	accept := func(tx *repo.Tx) (bool, error) {
		return authoring.SubmitSigned(&r.wiki.queue, tx, u.Prepared, op, hub.PeerOf(r.Request, r.wiki.config.BehindProxy))
	}
	if r.field("signature") == "" {
		if err := r.permit(toOperate); err != nil {
			return err
		}
		if err := identity.Unlock(r.wiki.config.Operator.Signer); err != nil { // before the lock, which nobody must wait for meanwhile
			return err
		}
		if u.Header.Author != r.visitor {
			return badRequest("That is not the operator's.")
		}
		if u.made != nil { // Signing it again would make another operation.
			return doneAlready(http.StatusBadRequest, *u.made)
		}
		accept = func(tx *repo.Tx) (admitted bool, err error) {
			op.ID, admitted, err = authoring.SubmitOwn(tx, u.Prepared, r.wiki.config.Operator)
			return admitted, err
		}
	} else if err := verify(op, r.field("signature"), r.moment.ID()); err != nil {
		return err
	}
	var admitted, pending bool
	var result outcome
	if err := r.wiki.config.Repo.Update(func(tx *repo.Tx) (err error) {
		if admitted, err = accept(tx); err != nil {
			return explain(err)
		}
		pending = awaitsReview(tx.Snapshot, op.ID)
		result = outcome{ID: op.ID, Next: u.next, Message: u.done, Warning: r.warnOfFork(tx.Snapshot, u.plan, op.ID)}
		if result.Warning != nil {
			result.Message = cmp.Or(u.doneAside, "Saved, but set aside in a fork.")
		} else if u.effect != nil {
			result.Message += u.effect(tx.Snapshot)
		}
		return nil
	}); err != nil {
		return err
	}
	if !admitted {
		result.Message = "Saved as a proposal. You see it now, and everyone will once it is welcomed."
		result.Proposal = u.subject
	}
	if pending {
		result.Next, result.Message = string(r.wiki.root)+"/commit/"+op.ID.String(), "Saved. It takes effect once enough others endorse it."
	}
	u.made = &result
	if admitted || r.operator {
		r.wiki.follow()
	}
	return r.sendJSON(http.StatusOK, result)
}

// verify spares the repository's lock from forgeries.
func verify(op *objects.Operation, signature string, repository objects.ID) error {
	raw, err := hex.DecodeString(signature)
	if copy(op.Signature[:], raw); err != nil || len(raw) != len(op.Signature) || op.Verify(repository) != nil {
		return badRequest("The signature is wrong.")
	}
	return nil
}

// follow brings the working tree along. It has a transaction of its own, since
// trouble there must not undo a visitor's save.
func (w *Wiki) follow() {
	if w.config.KeepTree {
		return
	}
	var viewer objects.Key
	if w.config.Operator.Signer != nil {
		viewer = w.config.Operator.Key()
	}
	var moved *workcopy.CheckoutResult
	err := w.config.Repo.Update(func(tx *repo.Tx) (err error) {
		moved, err = workcopy.Follow(tx, viewer)
		return err
	})
	if err == nil {
		err = moved.Behind
	}
	if err != nil {
		w.config.Log.Warn("the working tree stays behind", "reason", err, "hint", hints.For(err))
	}
}

// explain turns what the repository refuses into words for a visitor.
func explain(err error) error {
	_, refused := errors.AsType[*authoring.RefusedError](err)
	_, hardFork := errors.AsType[*repo.HardForkError](err)
	switch {
	case errors.Is(err, authoring.ErrOvertaken) || errors.Is(err, admission.ErrOrphan) || hardFork:
		return &failure{status: http.StatusConflict, Message: "Someone else wrote at the same moment.", Hint: "Try again.", Retry: true}
	case errors.Is(err, authoring.ErrNoChange):
		return refusal(http.StatusConflict, "This would change nothing.", "")
	case errors.Is(err, authoring.ErrTooLarge):
		return refusal(http.StatusRequestEntityTooLarge, sentence(err.Error()), "Make it smaller. The limit grows with your reps.")
	case errors.Is(err, proposals.ErrFull):
		return refusal(http.StatusServiceUnavailable, "Too many proposals are waiting for a welcome.", "Try again once some have been welcomed or dropped.")
	case errors.Is(err, proposals.ErrShareTaken):
		return refusal(http.StatusTooManyRequests, "Too many proposals from your address are waiting for a welcome.", "Try again once some have been welcomed or dropped.")
	case refused:
		return refusal(http.StatusConflict, sentence(err.Error()), "Reload the page to see how things stand.")
	case hints.For(err) != "":
		return refusal(http.StatusConflict, sentence(err.Error()), sentence(hints.For(err)))
	}
	return err
}

func sentence(clause string) string {
	letters := []rune(strings.TrimSuffix(clause, ".") + ".")
	letters[0] = unicode.ToUpper(letters[0])
	return string(letters)
}
