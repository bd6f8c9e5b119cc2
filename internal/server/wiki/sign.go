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

// A prepared operation waits unsignedLife seconds for its signature, which a browser makes in milliseconds.
// Together, the waiting operations take at most unsignedBudget bytes.
const (
	unsignedLife   = 2 * 60
	unsignedBudget = 64 << 20
)

// preparedOp is an operation that a visitor has asked for, ready to be signed, with the messages about it.
type preparedOp struct {
	*authoring.Prepared
	remark  *objects.Remark // is set instead of Prepared if the visitor asked for a remark
	subject string          // of a commit
	next    string          // where to go once it is made, or "" to stay
	done    string          // what to say then
	// doneIfForked replaces done and effect if the commit ends up in a fork.
	doneIfForked string
	enables      objects.ID // the blocked or hidden commit that this like or accept may put into effect
	// effect, if set, returns what more to say once the operation is made.
	effect func(*repo.Snapshot) string
	cost   string // what to say first, if it needs consent
	// paysFor is set if this is not the operation that was asked for, but a like or an accept that must come
	// first to pay for an earlier commit of the visitor's. It is that commit.
	paysFor *objects.Operation
}

// preparerFor returns the function that prepares a form's action, or nil if there is no such action. Only this
// step differs between kinds of operation: signing and submitting are the same for all.
func preparerFor(action string) func(*request) (*preparedOp, error) {
	return map[string]func(*request) (*preparedOp, error){
		"save": prepareSave, "rename": prepareRename, "delete": prepareDelete, "upload": prepareUpload,
		"revert": prepareRevert, "resolve": prepareResolution, "vote": prepareVote, "answer": prepareAnswer,
		"accept": prepareAccept, "decline": prepareDecline,
	}[action]
}

// unsigned is a prepared operation that waits for its signature.
type unsigned struct {
	*preparedOp
	expires int64
	mu      sync.Mutex // is held while it is submitted
	made    *outcome   // set once it is made, so that a browser whose reply was lost can ask again
}

// offer is what the browser checks, and then signs.
type offer struct {
	Token   string `json:"token,omitempty"`
	Header  string `json:"header,omitempty"`
	Remark  string `json:"remark,omitempty"` // in place of a header
	Text    string `json:"text,omitempty"`
	PaysFor string `json:"settles,omitempty"`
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

// prepare builds an operation and sends it to the browser to sign. With the parameter "quote", it only sends
// the cost.
func prepare(r *request) error {
	prepareOp := preparerFor(r.PathValue("action"))
	if prepareOp == nil {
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
	if cmp.Or(author.UnmarshalText([]byte(r.field("author"))), replicaErr, sequenceErr) != nil || author.IsZero() ||
		len(replica) != len(objects.Replica{}) {
		return badRequest("The request does not say who signs.")
	}
	if author != r.visitor {
		if err := r.seeAs(author); err != nil {
			return err
		}
	}
	if !quoting {
		if err := r.handOutSecret(); err != nil {
			return toFailure(err)
		}
	}
	p, err := prepareOp(r)
	if err != nil {
		return toFailure(err)
	}
	if quoting {
		return r.sendJSON(http.StatusOK, offer{Cost: p.cost})
	}
	o, size := p.offer(objects.Replica(replica), int64(sequence))
	const overhead = 4 << 10
	r.wiki.unsigned.Put(o.Token, &unsigned{preparedOp: p, expires: r.wiki.config.Repo.Now() + unsignedLife},
		size+overhead)
	return r.sendJSON(http.StatusOK, o)
}

// offer completes p, and returns what the browser is to sign, and how many bytes p holds.
func (p *preparedOp) offer(replica objects.Replica, sequence int64) (o offer, size int) {
	if p.remark != nil {
		remark := p.remark.SignedPart()
		return offer{Token: rand.Text(), Remark: hex.EncodeToString(remark)}, len(remark)
	}
	p.Header.Replica, p.Header.Sequence = replica, sequence
	header := p.Header.Encode()
	o = offer{Token: rand.Text(), Header: hex.EncodeToString(header)}
	if text, err := p.Content.Get(objects.ClassText, p.Header.Text); err == nil {
		o.Text = hex.EncodeToString(text)
	}
	if p.paysFor != nil {
		o.PaysFor = hex.EncodeToString(p.paysFor.Header.Encode())
	}
	return o, int(p.Header.Size) + len(header)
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
	case u.remark != nil:
		return r.submitRemark(u)
	}
	op := &objects.Operation{Header: u.Header, ID: objects.Hash(u.Header.Encode())}
	submitOp := func(tx *repo.Tx) (bool, error) {
		return authoring.SubmitSigned(&r.wiki.queue, tx, u.Prepared, op,
			hub.PeerOf(r.Request, r.wiki.config.BehindProxy))
	}
	if r.field("signature") == "" {
		if err := r.unlockOperator(u.Header.Author); err != nil {
			return err
		}
		if u.made != nil { // Signing it again would make another operation.
			return doneAlready(http.StatusBadRequest, *u.made)
		}
		submitOp = func(tx *repo.Tx) (admitted bool, err error) {
			op.ID, admitted, err = authoring.SubmitOwn(tx, u.Prepared, r.wiki.config.Operator)
			return admitted, err
		}
	} else if err := r.verify(op, &op.Signature); err != nil {
		return err
	}
	var admitted, underReview bool
	var result outcome
	if err := r.wiki.config.Repo.Update(func(tx *repo.Tx) (err error) {
		if admitted, err = submitOp(tx); err != nil {
			return toFailure(err)
		}
		underReview = awaitsReview(tx.Snapshot, op.ID)
		result = outcome{
			ID: op.ID, Next: u.next, Message: u.done, Warning: r.warnOfFork(tx.Snapshot, u.preparedOp, op.ID),
		}
		if result.Warning != nil {
			result.Message = cmp.Or(u.doneIfForked, "Saved, but set aside in a fork.")
		} else if u.effect != nil {
			result.Message += u.effect(tx.Snapshot)
		}
		return nil
	}); err != nil {
		return err
	}
	if !admitted {
		result.Message = "Saved as a proposal. You see it now, and everyone will once it is welcomed."
		if r.state.UnderRules2() {
			result.Message = "Saved as a proposal. You see it now, and everyone will once it is accepted."
		}
		result.Proposal = u.subject
	}
	if underReview {
		result.Next = string(r.wiki.root) + "/commit/" + op.ID.String()
		result.Message = "Saved. It takes effect once enough others endorse it."
	}
	u.made = &result
	if admitted || r.operator {
		r.wiki.updateWorkingTree()
	}
	return r.sendJSON(http.StatusOK, result)
}

// unlockOperator makes the operator's key ready to sign for author, if the request may use it. This may ask
// for a passphrase, so it comes before the repository is locked.
func (r *request) unlockOperator(author objects.Key) error {
	if err := r.permit(toOperate); err != nil {
		return err
	}
	if author != r.visitor {
		return badRequest("That is not the operator's.")
	}
	return identity.Unlock(r.wiki.config.Operator.Signer)
}

// verify copies the request's signature into signature, a field of signed, and checks it. It comes before the
// repository is locked, so that forged requests never hold the lock.
func (r *request) verify(signed interface{ Verify(objects.ID) error }, signature *objects.Signature) error {
	raw, err := hex.DecodeString(r.field("signature"))
	copy(signature[:], raw)
	if err != nil || len(raw) != len(signature) || signed.Verify(r.state.ID()) != nil {
		return badRequest("The signature is wrong.")
	}
	return nil
}

// updateWorkingTree checks out what a visitor has saved. It has a transaction of its own, because a failure in
// the working tree must not undo the save.
func (w *Wiki) updateWorkingTree() {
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

// toFailure turns the repository's refusals into messages for a visitor. It returns other errors unchanged.
func toFailure(err error) error {
	_, refused := errors.AsType[*authoring.RefusedError](err)
	_, hardFork := errors.AsType[*repo.HardForkError](err)
	switch {
	case errors.Is(err, authoring.ErrOvertaken) || errors.Is(err, admission.ErrOrphan) || hardFork:
		return &failure{
			status: http.StatusConflict, Message: "Someone else wrote at the same moment.", Hint: "Try again.",
			Retry: true,
		}
	case errors.Is(err, authoring.ErrNoChange):
		return refusal(http.StatusConflict, "This would change nothing.", "")
	case errors.Is(err, authoring.ErrTooLarge):
		return refusal(http.StatusRequestEntityTooLarge, sentence(err.Error()),
			"Make it smaller. The limit grows with your reps.")
	case errors.Is(err, proposals.ErrFull):
		return refusal(http.StatusServiceUnavailable, "Too many proposals are waiting for a welcome.",
			"Try again once some have been welcomed or dropped.")
	case errors.Is(err, proposals.ErrShareTaken):
		return refusal(http.StatusTooManyRequests, "Too many proposals from your address are waiting for a welcome.",
			"Try again once some have been welcomed or dropped.")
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
