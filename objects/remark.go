package objects

import (
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
)

// RemarkKind says what a remark is. A node keeps and relays kinds that it does not know, so a new
// kind needs no upgrade.
type RemarkKind uint32

// The kinds of remark. Their numbers are part of the format.
const (
	// RemarkDecline turns down its subjects. Its body is the reason, as text.
	RemarkDecline RemarkKind = 1
)

const (
	// MaxRemarkSubjects bounds the subjects of one remark.
	MaxRemarkSubjects = 512
	// MaxRemarkBody bounds a remark's body, as it is stored.
	MaxRemarkBody = 64 << 10

	// No operation starts with remarkMagic, so a remark never has the id of one.
	remarkMagic   = "fvcremark"
	remarkVersion = 1
	maxRemarkKind = 1<<31 - 1
)

// Remark is something that a key says about a repository. It is signed, kept and synced, but is no
// operation: it bears on neither the order, the ledger nor the files.
type Remark struct {
	Kind   RemarkKind
	Author Key
	Time   int64 // Unix seconds, as the author claims
	// Subjects are the ids that it is about, in ascending order. They are never encrypted, so a hub
	// without a private repository's secret can act on them.
	Subjects []ID
	// Body means what the kind says. In a private repository it is encrypted.
	Body []byte

	// ID is the hash of the fields above, without the signature, as an operation's is.
	ID        ID
	Signature Signature
}

// SignedPart returns the canonical encoding of all but the signature. Its hash is the remark's id.
func (m *Remark) SignedPart() []byte {
	w := append(codec.Writer(remarkMagic), remarkVersion)
	w.Uint(uint64(m.Kind))
	w.Raw(m.Author[:])
	w.Int64(m.Time)
	codec.WriteHashes(&w, m.Subjects)
	w.Bytes(m.Body)
	return w
}

// Encode returns the signed part, followed by the signature.
func (m *Remark) Encode() []byte { return append(m.SignedPart(), m.Signature[:]...) }

// DecodeRemark reads what Remark.Encode wrote, of any kind. It refuses any encoding but the
// canonical one, and does not check the signature.
func DecodeRemark(data []byte) (*Remark, error) {
	r := codec.NewReader(data)
	if string(r.Raw(len(remarkMagic))) != remarkMagic {
		r.Fail("it is no remark")
	}
	if version := r.Byte(); version > remarkVersion {
		return nil, fmt.Errorf("remark of version %d: %w", version, ErrUpgrade)
	} else if version == 0 {
		r.Fail("its version is 0")
	}
	m := &Remark{Kind: RemarkKind(r.UpTo(maxRemarkKind))}
	r.Fill(m.Author[:])
	m.Time = r.UpTo(MaxTime)
	m.Subjects = codec.ReadHashes[ID](r)
	m.Body = slices.Clone(r.Bytes())
	r.Fill(m.Signature[:])
	switch {
	case len(m.Subjects) > MaxRemarkSubjects:
		r.Fail(fmt.Sprintf("it has more than %d subjects", MaxRemarkSubjects))
	case !ascending(m.Subjects, ID.Compare):
		r.Fail("its subjects repeat or are out of order")
	case len(m.Body) > MaxRemarkBody:
		r.Fail(fmt.Sprintf("its body is over %d KiB", MaxRemarkBody>>10))
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("remark: %w", err)
	}
	m.ID = Hash(signedPart(data))
	return m, nil
}

// SignRemark signs m for the given repository. It sets the author to the signer's key.
func SignRemark(m Remark, repository ID, signer Signer) (*Remark, error) {
	m.Author = signer.Key()
	signed, err := DecodeRemark(m.Encode())
	if err != nil {
		return nil, err
	}
	signed.Signature, err = signer.Sign(signed.Claim(repository).Message())
	if err != nil {
		return nil, fmt.Errorf("signing with %s: %w", m.Author.Short(), err)
	}
	return signed, nil
}

// Claim returns what the remark's author signs.
func (m *Remark) Claim(repository ID) Claim {
	return Claim{Purpose: "remark", Repository: repository, Subject: m.ID}
}

// Verify checks that the author signed m for the given repository.
func (m *Remark) Verify(repository ID) error {
	if err := m.Claim(repository).Verify(m.Author, m.Signature); err != nil {
		return fmt.Errorf("remark %s: %w", m.ID.Short(), err)
	}
	return nil
}
