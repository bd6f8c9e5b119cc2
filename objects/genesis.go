package objects

import (
	"errors"
	"fmt"

	"fvc/internal/lib/codec"
)

// Mode says who may write to a repository, and at what cost.
type Mode string

// The modes.
const (
	ModeOpen     Mode = "open"     // anyone commits, at the price that the ledger sets
	ModeTeam     Mode = "team"     // members write for free, and outsiders propose
	ModeIdentity Mode = "identity" // one owner writes, and what others propose is feedback
	ModePrivate  Mode = "private"  // a team whose shapes and texts are encrypted
)

// Known reports whether this version knows the mode.
func (m Mode) Known() bool {
	return m == ModeOpen || m == ModeTeam || m == ModeIdentity || m == ModePrivate
}

// Rules are the parameters of a repository, which can never change. Times are in seconds.
type Rules struct {
	InitialReps  int64 // shared equally by the pioneers, rounded down
	MaxBalance   int64 // no balance rises above it
	DepositTime  int64 // the longest that a commit's deposit is held
	RipenTime    int64 // how long after a commit its author earns the reward
	HideDislikes int64 // the fewest dislikes that hide a commit
	SizeUnit     int64 // a commit may be SizeUnit × max(1, balance)³ bytes large
	ClockSlack   int64 // an operation dated more than this ahead of the local clock waits
	StackDepth   int64 // the most proposals that one like can admit
}

// DefaultRules returns the rules that a repository has unless its founder chooses others.
func DefaultRules() Rules {
	const hour = 3600
	return Rules{
		InitialReps: 30, MaxBalance: 30, DepositTime: 12 * hour, RipenTime: 24 * hour,
		HideDislikes: 3, SizeUnit: 128 << 10, ClockSlack: hour, StackDepth: 64,
	}
}

// MaxAmount bounds the reps in one vote, and every rule that counts reps.
const MaxAmount = 10_000

// The bounds keep SizeUnit × MaxBalance³, and the ledger's products of time
// and worth, within 63 bits.
const (
	maxSizeUnit    = 8 << 20
	maxRuleSeconds = 366 * 24 * 3600
	maxStackDepth  = 1024
	maxNameLength  = 255
)

// ruleField is one field of Rules, with its name for errors and its allowed range.
type ruleField struct {
	name     string
	value    *int64
	min, max int64
}

// fields lists the rules in the order of their encoding.
func (r *Rules) fields() []ruleField {
	return []ruleField{
		{"initial reps", &r.InitialReps, 1, MaxAmount},
		{"maximum balance", &r.MaxBalance, 1, MaxAmount},
		{"deposit time", &r.DepositTime, 0, maxRuleSeconds},
		{"ripening time", &r.RipenTime, 1, maxRuleSeconds},
		{"dislikes that hide", &r.HideDislikes, 1, MaxAmount},
		{"size unit", &r.SizeUnit, 1024, maxSizeUnit},
		{"clock slack", &r.ClockSlack, 0, maxRuleSeconds},
		{"stack depth", &r.StackDepth, 1, maxStackDepth},
	}
}

// Genesis is the root of a repository's history. Its hash is the repository's id. It holds no time
// and no signature, so people who choose the same name, pioneers and settings independently create
// the same repository.
type Genesis struct {
	Name     string
	Nonce    [16]byte // random if there is no name, else zero
	Mode     Mode
	Pioneers []Key // the founding keys, in ascending order
	Rules    Rules

	// The first Imported commits by Importer are free: they hold a history
	// that was written elsewhere.
	Importer Key
	Imported int64

	// SecretCheck lets a node verify that it has the right secret. It is set only in ModePrivate.
	SecretCheck [32]byte

	// Format is 0 for format 1, which founds the repository under rules 1. Format2 founds it under
	// rules 2.
	Format int
}

// Validate returns an error if g is not a valid genesis.
func (g *Genesis) Validate() error {
	for _, f := range g.Rules.fields() {
		if *f.value < f.min || *f.value > f.max {
			return fmt.Errorf("the %s must be from %d to %d, not %d", f.name, f.min, f.max, *f.value)
		}
	}
	switch {
	case g.Format < 0 || g.Format > FormatVersion:
		return fmt.Errorf("format %d: %w", g.Format, ErrUpgrade)
	case !g.Mode.Known():
		return fmt.Errorf("mode %q: %w", g.Mode, ErrUpgrade)
	case len(g.Name) > maxNameLength:
		return fmt.Errorf("a repository's name may have %d bytes, not %d", maxNameLength, len(g.Name))
	case len(g.Pioneers) == 0 || len(g.Pioneers) > MaxPolicyKeys:
		return fmt.Errorf("a repository needs 1 to %d pioneers", MaxPolicyKeys)
	case g.Mode == ModeOpen && int64(len(g.Pioneers)) > g.Rules.InitialReps:
		return fmt.Errorf("%d reps are too few for %d pioneers to have one each", g.Rules.InitialReps, len(g.Pioneers))
	case g.Mode == ModeIdentity && len(g.Pioneers) > 1:
		return errors.New("an identity has one owner, who is its only pioneer")
	case (g.Mode == ModePrivate) == (g.SecretCheck == [32]byte{}):
		return errors.New("a private repository has a secret, and no other has")
	case !ascending(g.Pioneers, Key.Compare):
		return errors.New("the pioneers must be distinct and in ascending order")
	case g.Imported < 0 || (g.Imported == 0) != g.Importer.IsZero():
		return errors.New("an importer and a count of imported commits go together")
	}
	return nil
}

// ID returns the repository's id.
func (g *Genesis) ID() ID { return Hash(g.Encode()) }

// Encode returns the canonical encoding.
func (g *Genesis) Encode() []byte {
	var w codec.Writer
	w.Int(max(1, g.Format))
	w.Byte(byte(KindGenesis))
	w.String(g.Name)
	w.Raw(g.Nonce[:])
	w.String(string(g.Mode))
	codec.WriteHashes(&w, g.Pioneers)
	for _, f := range g.Rules.fields() {
		w.Int64(*f.value)
	}
	w.Int64(g.Imported)
	if g.Imported > 0 {
		w.Raw(g.Importer[:])
	}
	if g.Mode == ModePrivate {
		w.Raw(g.SecretCheck[:])
	}
	return w
}

// DecodeGenesis reads and validates what Encode wrote.
func DecodeGenesis(data []byte) (*Genesis, error) {
	r := codec.NewReader(data)
	format, err := readFormat(r)
	if err != nil {
		return nil, fmt.Errorf("genesis: %w", err)
	}
	if Kind(r.Byte()) != KindGenesis {
		r.Fail("not a genesis")
	}
	g := &Genesis{Format: format, Name: r.String()}
	r.Fill(g.Nonce[:])
	g.Mode = Mode(r.String())
	g.Pioneers = codec.ReadHashes[Key](r)
	for _, f := range g.Rules.fields() {
		*f.value = r.Int64()
	}
	g.Imported = r.Int64()
	if g.Imported > 0 {
		r.Fill(g.Importer[:])
	}
	if g.Mode == ModePrivate {
		r.Fill(g.SecretCheck[:])
	} else if r.Err() == nil && !g.Mode.Known() { // A newer mode may have fields of its own.
		return nil, fmt.Errorf("genesis: mode %q: %w", g.Mode, ErrUpgrade)
	}
	err = r.Finish()
	if err == nil {
		err = g.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("genesis: %w", err)
	}
	return g, nil
}

// readFormat reads the number of a format, and returns it as a Format field holds it. It returns
// ErrUpgrade if the format is newer than this package.
func readFormat(r *codec.Reader) (int, error) {
	switch version := r.Uint(); {
	case version > FormatVersion:
		return 0, fmt.Errorf("format %d: %w", version, ErrUpgrade)
	case version == Format2:
		return Format2, nil
	case version == 0:
		r.Fail("no format version")
	}
	return 0, r.Err()
}

// ascending reports whether items are in strictly ascending order.
func ascending[T any](items []T, compare func(a, b T) int) bool {
	for i := 1; i < len(items); i++ {
		if compare(items[i-1], items[i]) >= 0 {
			return false
		}
	}
	return true
}
