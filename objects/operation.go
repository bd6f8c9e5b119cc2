package objects

import (
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
)

// Kind says what an operation does.
type Kind uint8

// The kinds of operation. Their numbers are part of the format.
const (
	KindGenesis Kind = iota
	KindCommit       // changes files
	KindLike         // moves reps to the author of Target
	KindDislike      // takes reps from its own author and from the author of Target
	KindVouch        // a like that names a key, Payee, and no commit
	KindTag          // names the files as they were at Target
	KindYield        // only merges, so as to order its author's operations after others
	KindPolicy       // proposes its shape, a Policy, to replace the one that Target set
	KindEndorse      // approves Target, a commit under review or a proposed policy
	KindReject       // refuses such a Target

	// The remaining kinds exist only in Format2.

	KindUpgrade  // a council member's vote to go to rules 2
	KindTrust    // gives its author's trust to Payee
	KindWithdraw // takes that trust back
	KindAccept   // applies the proposals in Accepted
	KindRetract  // hides Target, a commit by the same account
	KindRotate   // makes Payee the key that signs for its author's account
	KindSecret   // its shape hands a new secret to the members of a private repository
)

// field is a bit set of the optional fields of a header.
type field uint8

const (
	hasShape field = 1 << iota
	hasText
	hasTarget
	hasPayee
	hasAmount
	hasAccepted
	hasConsent
)

// kinds gives each kind's name, and the optional fields that its header has.
var kinds = [...]struct {
	name   string
	fields field
}{
	KindGenesis: {"genesis", 0},
	KindCommit:  {"commit", hasShape | hasText},
	KindLike:    {"like", hasTarget | hasAmount},
	KindDislike: {"dislike", hasTarget | hasAmount},
	KindVouch:   {"like", hasPayee | hasAmount},
	KindTag:     {"tag", hasText | hasTarget},
	KindYield:   {"yield", 0},
	KindPolicy:  {"policy", hasShape | hasTarget},
	KindEndorse: {"endorse", hasTarget},
	KindReject:  {"reject", hasTarget},

	KindUpgrade:  {"upgrade", 0},
	KindTrust:    {"trust", hasPayee},
	KindWithdraw: {"withdraw", hasPayee},
	KindAccept:   {"accept", hasAccepted},
	KindRetract:  {"retract", hasTarget},
	KindRotate:   {"rotate", hasPayee | hasConsent},
	KindSecret:   {"secret", hasShape},
}

// String returns the word that users know the kind by.
func (k Kind) String() string {
	if int(k) >= len(kinds) {
		return fmt.Sprintf("kind %d", k)
	}
	return kinds[k].name
}

func (k Kind) has(f field) bool { return int(k) < len(kinds) && kinds[k].fields&f != 0 }

// NeedsFormat2 reports whether k is one of the kinds that format 1 lacks.
func (k Kind) NeedsFormat2() bool { return k >= KindUpgrade && int(k) < len(kinds) }

// existsIn reports whether this version knows the kind in a format. The other combinations are kept
// for later versions.
func (k Kind) existsIn(format int) bool {
	if format == Format2 {
		return k.NeedsFormat2() || k == KindGenesis || k == KindCommit || k == KindYield || k == KindPolicy
	}
	return k < KindUpgrade
}

const (
	// MaxParents bounds the parents of one operation. An author who knows more
	// heads merges the rest with later operations.
	MaxParents = 1024
	// MaxAccepted bounds the commits that one accept lists.
	MaxAccepted = 512
	// MaxTime is the last second of the year 9999.
	MaxTime = 253402300799

	maxExtra = 1024
)

// Replica is the id of one copy of a repository.
type Replica [16]byte

// Header is the signed part of an operation. Fields that its kind does not use
// are zero.
type Header struct {
	Kind     Kind
	Author   Key
	Time     int64 // Unix seconds, as the author claims
	Replica  Replica
	Sequence int64 // rises with each operation that Author writes at Replica
	// Parents[0] is the tip of the trunk as the author saw it. The rest are
	// the other heads that the author knew, in ascending order.
	Parents []ID
	Size    int64 // the bytes of the shape, the text and the text's chunks

	Shape  ID    // what it changes: the id of a ClassShape object
	Text   ID    // its message and new bytes: the id of a ClassText object
	Target ID    // the operation that it is about
	Payee  Key   // the key that a vouch gives reps to, or that a trust, withdrawal or rotation names
	Amount int64 // the reps in a vote

	// Extra is signed and stored, but this version ignores it. Later versions may put fields here,
	// as long as they do not affect the order, the ledger or the files.
	Extra []byte

	// Format is 0 for format 1, or Format2. Sign sets it for the kinds that need it. Of the others,
	// only a commit, a yield and a policy may have Format2.
	Format   int
	Accepted []ID      // the commits that an accept applies, in ascending order
	Consent  Signature // in a rotation, the new key's agreement: see SignConsent
	// Proposed marks a commit in Format2 that takes effect only when it is welcomed or accepted,
	// whatever its author holds by the time that it joins the order.
	Proposed bool
}

// Encode returns the canonical encoding.
func (h *Header) Encode() []byte {
	w := make(codec.Writer, 0, 256)
	if h.Kind.NeedsFormat2() {
		w.Int(max(Format2, h.Format))
	} else {
		w.Int(max(1, h.Format))
	}
	w.Byte(byte(h.Kind))
	w.Raw(h.Author[:])
	w.Int64(h.Time)
	w.Raw(h.Replica[:])
	w.Int64(h.Sequence)
	codec.WriteHashes(&w, h.Parents)
	w.Int64(h.Size)
	for _, f := range h.hashFields() {
		if h.Kind.has(f.field) {
			w.Raw(f.bytes)
		}
	}
	if h.Kind.has(hasAmount) {
		w.Int64(h.Amount)
	}
	if h.Kind.has(hasAccepted) {
		codec.WriteHashes(&w, h.Accepted)
	}
	if h.Kind.has(hasConsent) {
		w.Raw(h.Consent[:])
	}
	if h.Kind == KindCommit && h.Format == Format2 {
		w.Bool(h.Proposed)
	}
	w.Bytes(h.Extra)
	return w
}

// hashField is one of a header's optional ids or keys. bytes points into the header.
type hashField struct {
	field field
	bytes []byte
}

func (h *Header) hashFields() [4]hashField {
	return [...]hashField{
		{hasShape, h.Shape[:]}, {hasText, h.Text[:]}, {hasTarget, h.Target[:]}, {hasPayee, h.Payee[:]},
	}
}

// DecodeHeader decodes what Encode wrote. It refuses any encoding but the canonical one.
func DecodeHeader(data []byte) (Header, error) {
	r := codec.NewReader(data)
	format, err := readFormat(r)
	if err != nil {
		return Header{}, fmt.Errorf("operation: %w", err)
	}
	h := Header{Format: format, Kind: Kind(r.Byte())}
	if !h.Kind.existsIn(format) {
		return Header{}, fmt.Errorf("operation of %s: %w", h.Kind, ErrUpgrade)
	}
	r.Fill(h.Author[:])
	h.Time = r.UpTo(MaxTime)
	r.Fill(h.Replica[:])
	h.Sequence = r.Int64()
	h.Parents = codec.ReadHashes[ID](r)
	h.Size = r.Int64()
	for _, f := range h.hashFields() {
		if h.Kind.has(f.field) {
			r.Fill(f.bytes)
			if ID(f.bytes).IsZero() {
				r.Fail("a required id or key is zero")
			}
		}
	}
	if h.Kind.has(hasAmount) {
		h.Amount = r.UpTo(MaxAmount)
	}
	if h.Kind.has(hasAccepted) {
		h.Accepted = codec.ReadHashes[ID](r)
	}
	if h.Kind.has(hasConsent) {
		r.Fill(h.Consent[:])
	}
	if h.Kind == KindCommit && h.Format == Format2 {
		h.Proposed = r.Bool()
	}
	h.Extra = slices.Clone(r.Bytes())
	if fault := h.whyInvalid(); fault != "" {
		r.Fail(fault)
	}
	if err := r.Finish(); err != nil {
		return Header{}, fmt.Errorf("operation: %w", err)
	}
	return h, nil
}

// whyInvalid returns what is wrong with a decoded header, or "" if nothing is.
func (h *Header) whyInvalid() string {
	switch {
	case h.Kind == KindGenesis:
		return "a genesis is not signed"
	case len(h.Parents) == 0 || len(h.Parents) > MaxParents:
		return fmt.Sprintf("it needs 1 to %d parents", MaxParents)
	case !ascending(h.Parents[1:], ID.Compare) || slices.Contains(h.Parents[1:], h.Parents[0]):
		return "its parents repeat or are out of order"
	case h.Kind.has(hasAmount) && h.Amount == 0:
		return "a vote of 0 reps"
	case h.Kind.has(hasAccepted) && (len(h.Accepted) == 0 || len(h.Accepted) > MaxAccepted):
		return fmt.Sprintf("an accept lists 1 to %d commits", MaxAccepted)
	case !ascending(h.Accepted, ID.Compare) || slices.Contains(h.Accepted, ID{}):
		return "the accepted commits repeat, are out of order or include a zero id"
	case !h.Kind.has(hasShape|hasText) && h.Size != 0:
		return "a size without content"
	case len(h.Extra) > maxExtra:
		return "its extra field is too long"
	}
	return ""
}

// Operation is a signed header.
type Operation struct {
	Header
	// ID is the hash of the header alone, because some signers randomise their
	// signatures.
	ID        ID
	Signature Signature
}

// Sign signs h for the given repository, and returns the operation. It sets the author to the
// signer's key.
func Sign(h Header, repository ID, signer Signer) (*Operation, error) {
	h.Author = signer.Key()
	encoded := h.Encode()
	checked, err := DecodeHeader(encoded)
	if err != nil {
		return nil, err
	}
	op := &Operation{Header: checked, ID: Hash(encoded)}
	op.Signature, err = signer.Sign(op.Claim(repository).Message())
	if err != nil {
		return nil, fmt.Errorf("signing with %s: %w", h.Author.Short(), err)
	}
	return op, nil
}

// Claim returns what the operation's author signs.
func (op *Operation) Claim(repository ID) Claim {
	return Claim{Purpose: "operation", Repository: repository, Subject: op.ID}
}

// Verify checks that the author signed op for the given repository and, if op is a rotation, that
// the new key consented.
func (op *Operation) Verify(repository ID) error {
	if err := op.Claim(repository).Verify(op.Author, op.Signature); err != nil {
		return fmt.Errorf("operation %s: %w", op.ID.Short(), err)
	}
	if op.Kind == KindRotate {
		if err := consentClaim(repository, op.Author, op.Payee).Verify(op.Payee, op.Consent); err != nil {
			return fmt.Errorf("operation %s: the new key's consent: %w", op.ID.Short(), err)
		}
	}
	return nil
}

// SignConsent returns the Consent for a rotation from the key old to next's key. Without it, anyone
// could claim a key that is not theirs, and take what it was given.
func SignConsent(repository ID, old Key, next Signer) (Signature, error) {
	consent, err := next.Sign(consentClaim(repository, old, next.Key()).Message())
	if err != nil {
		return Signature{}, fmt.Errorf("signing with %s: %w", next.Key().Short(), err)
	}
	return consent, nil
}

func consentClaim(repository ID, old, next Key) Claim {
	return Claim{Purpose: "rotation", Repository: repository, Subject: Hash(slices.Concat(old[:], next[:]))}
}

// Encode returns the header's encoding, followed by the signature.
func (op *Operation) Encode() []byte { return append(op.Header.Encode(), op.Signature[:]...) }

// DecodeOperation reads what Operation.Encode wrote. It does not check the
// signature.
func DecodeOperation(data []byte) (*Operation, error) {
	encoded := signedPart(data)
	h, err := DecodeHeader(encoded)
	if err != nil {
		return nil, err
	}
	return &Operation{Header: h, ID: Hash(encoded), Signature: Signature(data[len(encoded):])}, nil
}

// signedPart returns an encoded operation without its signature.
func signedPart(operation []byte) []byte {
	return operation[:max(0, len(operation)-len(Signature{}))]
}
