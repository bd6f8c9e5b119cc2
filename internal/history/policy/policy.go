// Package policy holds the rules that a repository sets for paths: how their
// conflicts end, and which are protected. It is pure.
package policy

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Conflict is a way for conflicts to end.
type Conflict uint8

// The conflict policies. Their numbers are part of the format.
const (
	Competition Conflict = iota // the first write wins
	Aggregation                 // insertions all stay, and an edit beats a delete
	Arbitration                 // only an arbiter closes a fork
	Compromise                  // the authors of both sides must endorse a resolution
	Careful                     // as Competition, and changes to neighbouring lines conflict too; needs rules 2
)

// ConflictNames holds the word for each Conflict.
var ConflictNames = []string{"competition", "aggregation", "arbitration", "compromise", "careful"}

func (c Conflict) String() string { return ConflictNames[c] }

// ConflictRule sets the conflict policy of the paths that match a pattern.
type ConflictRule struct {
	Pattern  string
	Conflict Conflict
	Arbiters []objects.Key // for Arbitration alone
}

// Name returns the rule's pattern as people write it.
func (r ConflictRule) Name() string { return cmp.Or(r.Pattern, SourceCodeName) }

// Protection makes commits to the paths that match a pattern wait for a quorum.
type Protection struct {
	Pattern  string
	Quorum   objects.Quorum
	Deadline int64 // seconds of ledger time
}

// DefaultDeadline is how long a commit waits if no rule says otherwise: 14 days.
const DefaultDeadline = 14 * 24 * 3600

const (
	maxRules    = 256
	maxDeadline = 10 * 366 * 24 * 3600
)

// Rules are all the rules for paths.
type Rules struct {
	Conflicts   []ConflictRule // the last that matches counts
	Protections []Protection   // all that match count

	// CarefulSource makes source code Careful where no rule matches. The genesis decides it, so it is
	// not encoded.
	CarefulSource bool
}

// IsEmpty reports whether there is no rule.
func (r *Rules) IsEmpty() bool { return len(r.Conflicts)+len(r.Protections) == 0 }

// Governs reports whether any rule acts on a commit or a vote as it takes effect. Careful does not:
// package merge asks for it when changes collide.
func (r *Rules) Governs() bool {
	acts := func(rule ConflictRule) bool { return rule.Conflict != Competition && rule.Conflict != Careful }
	return len(r.Protections) > 0 || slices.ContainsFunc(r.Conflicts, acts)
}

// NeedsRules2 reports whether only a motion in format 2 can hold the rules.
func (r *Rules) NeedsRules2() bool {
	return slices.ContainsFunc(r.Conflicts, func(rule ConflictRule) bool {
		return rule.Conflict == Careful || rule.Pattern == SourceCode
	})
}

// SetConflict makes rule the last, in place of any with its pattern. It adds none that would say what
// holds without any rule.
func (r *Rules) SetConflict(rule ConflictRule) {
	r.Conflicts = slices.DeleteFunc(r.Conflicts, func(other ConflictRule) bool { return other.Pattern == rule.Pattern })
	holdsAnyway := rule.Conflict == Competition
	if r.CarefulSource {
		holdsAnyway = rule.Conflict == Careful && rule.Pattern == SourceCode
	}
	if !holdsAnyway || len(r.Conflicts)+len(rule.Arbiters) > 0 { // It may be an exception to another rule.
		r.Conflicts = append(r.Conflicts, rule)
	}
}

// ConflictFor returns the rule for a path.
func (r *Rules) ConflictFor(path string) ConflictRule {
	for _, rule := range slices.Backward(r.Conflicts) {
		if matches(rule.Pattern, path) {
			return rule
		}
	}
	if r.CarefulSource && IsSource(path) {
		return ConflictRule{Pattern: SourceCode, Conflict: Careful}
	}
	return ConflictRule{}
}

// Protecting returns the protections that cover any of paths.
func (r *Rules) Protecting(paths ...string) (found []Protection) {
	for _, p := range r.Protections {
		if slices.ContainsFunc(paths, func(path string) bool { return matches(p.Pattern, path) }) {
			found = append(found, p)
		}
	}
	return found
}

// Officers returns the endorsers and the arbiters, in ascending order.
func (r *Rules) Officers() (keys []objects.Key) {
	for _, rule := range r.Conflicts {
		keys = append(keys, rule.Arbiters...)
	}
	for _, p := range r.Protections {
		keys = append(keys, p.Quorum.Keys...)
	}
	return SortKeys(keys)
}

// SortKeys sorts keys in place, and drops repeats.
func SortKeys(keys []objects.Key) []objects.Key {
	slices.SortFunc(keys, objects.Key.Compare)
	return slices.Compact(keys)
}

// Validate reports why the rules cannot be put in force.
func (r *Rules) Validate() error {
	if len(r.Conflicts)+len(r.Protections) > maxRules {
		return fmt.Errorf("a policy may have %d rules at most", maxRules)
	}
	for _, rule := range r.Conflicts {
		if err := validPattern(rule.Pattern); err != nil && rule.Pattern != SourceCode {
			return err
		}
		if (rule.Conflict == Arbitration) != (len(rule.Arbiters) > 0) {
			return fmt.Errorf("%q: arbitration needs arbiters, and no other policy has any", rule.Name())
		}
	}
	for _, p := range r.Protections {
		if err := validPattern(p.Pattern); err != nil {
			return err
		}
		if err := p.Quorum.Validate(); err != nil {
			return err
		}
		if p.Deadline < 1 || p.Deadline > maxDeadline {
			return fmt.Errorf("%q: the deadline must be from a second to ten years", p.Pattern)
		}
	}
	return nil
}

// Encode returns the canonical encoding, which is empty for no rules.
func (r *Rules) Encode() []byte {
	if r.IsEmpty() {
		return nil
	}
	var w codec.Writer
	w.Int(len(r.Conflicts))
	for _, rule := range r.Conflicts {
		w.String(rule.Pattern)
		w.Int(int(rule.Conflict))
		codec.WriteHashes(&w, rule.Arbiters)
	}
	w.Int(len(r.Protections))
	for _, p := range r.Protections {
		w.String(p.Pattern)
		codec.WriteHashes(&w, p.Quorum.Keys)
		w.Int(p.Quorum.Faults)
		w.Int(p.Quorum.Need)
		w.Int64(p.Deadline)
	}
	return w
}

// Decode reads and validates what Encode wrote. The caller must check NeedsRules2.
func Decode(data []byte) (*Rules, error) {
	rules, r := &Rules{}, codec.NewReader(data)
	if len(data) == 0 {
		return rules, nil
	}
	for range r.Count(3) {
		rules.Conflicts = append(rules.Conflicts, ConflictRule{
			r.String(), Conflict(r.UpTo(int64(Careful))), codec.ReadHashes[objects.Key](r),
		})
	}
	for range r.Count(5) {
		rules.Protections = append(rules.Protections, Protection{
			r.String(),
			objects.Quorum{Keys: codec.ReadHashes[objects.Key](r), Faults: r.Int(), Need: r.Int()},
			r.Int64(),
		})
	}
	if rules.IsEmpty() {
		r.Fail("no rules, spelt out")
	}
	if err := r.Finish(); err != nil {
		return nil, err
	}
	return rules, rules.Validate()
}
