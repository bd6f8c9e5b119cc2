package objects

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
)

// MaxPolicyKeys bounds each list of keys in a policy.
const MaxPolicyKeys = 1024

// Quorum is a set of keys, and how many of them must agree on a decision.
type Quorum struct {
	Keys   []Key // in ascending order
	Faults int   // how many of them may be dishonest
	Need   int   // how many must agree
}

// Has reports whether key is one of the quorum's.
func (q Quorum) Has(key Key) bool { return hasKey(q.Keys, key) }

func hasKey(keys []Key, key Key) bool {
	_, found := slices.BinarySearchFunc(keys, key, Key.Compare)
	return found
}

// Validate returns an error unless any two groups of Need keys have an honest key in common. That
// keeps two contradictory decisions from both reaching the quorum.
func (q Quorum) Validate() error {
	n := len(q.Keys)
	switch {
	case n == 0 || n > MaxPolicyKeys || !ascending(q.Keys, Key.Compare):
		return fmt.Errorf("a quorum needs 1 to %d distinct keys, in ascending order", MaxPolicyKeys)
	case q.Faults < 0 || q.Faults >= n:
		return fmt.Errorf("%d endorsers cannot tolerate %d faulty ones", n, q.Faults)
	case q.Need <= (n+q.Faults)/2 || q.Need > n:
		return fmt.Errorf("of %d endorsers with %d faulty, the quorum must be from %d to %d, not %d",
			n, q.Faults, (n+q.Faults)/2+1, n, q.Need)
	}
	return nil
}

// Policy says who may write to a repository, who reviews changes, and who may change the policy. It
// is the shape of a KindPolicy operation.
type Policy struct {
	// Members write without cost, in any mode but ModeOpen. In ascending order.
	Members []Key
	// Council decides on the next policy.
	Council Quorum
	// Officers endorse and reject without cost. In ascending order.
	Officers []Key
	// Paths holds the encoded rules for paths. This package does not decode them, so that a node
	// that cannot read them can still follow the rest of the policy.
	Paths []byte
	// Replace lists the accounts that get a new signer, in ascending order of account. It acts once,
	// when the motion is enacted, so a later motion must not copy it. It needs a header in Format2.
	Replace []Replacement
}

// Replacement makes Signer the key that signs for Account, in place of one that was lost or stolen.
type Replacement struct{ Account, Signer Key }

// IsMember reports whether key is one of the members.
func (p *Policy) IsMember(key Key) bool { return hasKey(p.Members, key) }

// HasOffice reports whether key is an officer, or on the council.
func (p *Policy) HasOffice(key Key) bool { return hasKey(p.Officers, key) || p.Council.Has(key) }

// Policy returns a repository's first policy. Its council is the pioneers. In format 1 they must all
// agree to change it, and in Format2 a majority must.
func (g *Genesis) Policy() *Policy {
	p := &Policy{Council: Quorum{Keys: g.Pioneers, Need: len(g.Pioneers)}}
	if g.Format == Format2 {
		p.Council.Need = len(g.Pioneers)/2 + 1
	}
	if g.Mode != ModeOpen {
		p.Members = g.Pioneers
	}
	return p
}

// Validate returns an error if p cannot be put in force.
func (p *Policy) Validate() error {
	for _, keys := range [...][]Key{p.Members, p.Officers} {
		if len(keys) > MaxPolicyKeys || !ascending(keys, Key.Compare) {
			return fmt.Errorf("a list of keys has more than %d, repeats, or is out of order", MaxPolicyKeys)
		}
	}
	if err := validateReplacements(p.Replace); err != nil {
		return err
	}
	return p.Council.Validate()
}

func validateReplacements(list []Replacement) error {
	byAccount := func(a, b Replacement) int { return a.Account.Compare(b.Account) }
	if len(list) > MaxPolicyKeys || !ascending(list, byAccount) {
		return fmt.Errorf("a list of replacements has more than %d, repeats, or is out of order", MaxPolicyKeys)
	}
	named := map[Key]bool{{}: true}
	for _, r := range list {
		if named[r.Account] || named[r.Signer] {
			return errors.New("a key is zero, or is in two replacements")
		}
		named[r.Account], named[r.Signer] = true, true
	}
	return nil
}

// Encode returns the canonical encoding.
func (p *Policy) Encode() []byte {
	var w codec.Writer
	codec.WriteHashes(&w, p.Members)
	codec.WriteHashes(&w, p.Council.Keys)
	w.Int(p.Council.Faults)
	w.Int(p.Council.Need)
	codec.WriteHashes(&w, p.Officers)
	w.Bytes(p.Paths)
	if len(p.Replace) > 0 {
		w.Int(len(p.Replace))
		for _, r := range p.Replace {
			w.Raw(r.Account[:])
			w.Raw(r.Signer[:])
		}
	}
	return w
}

// DecodePolicy decodes and validates what Encode wrote. The result refers to data, which must not
// be changed.
func DecodePolicy(data []byte) (*Policy, error) {
	r := codec.NewReader(data)
	p := &Policy{
		Members: codec.ReadHashes[Key](r), Council: Quorum{codec.ReadHashes[Key](r), r.Int(), r.Int()},
		Officers: codec.ReadHashes[Key](r), Paths: r.Bytes(),
	}
	if r.Len() > 0 {
		p.Replace = readReplacements(r)
	}
	err := r.Finish()
	if err == nil {
		err = p.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("policy: %w", err)
	}
	return p, nil
}

func readReplacements(r *codec.Reader) []Replacement {
	list := make([]Replacement, r.Count(2*len(Key{})))
	if len(list) == 0 {
		r.Fail("an empty list of replacements")
	}
	for i := range list {
		r.Fill(list[i].Account[:])
		r.Fill(list[i].Signer[:])
	}
	return list
}
