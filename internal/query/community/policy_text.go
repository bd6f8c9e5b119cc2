package community

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// Lines spells out a policy, with name for each key.
func (p *Policy) Lines(name func(objects.Key) string) (lines []string) {
	names := func(keys []objects.Key) string { return strings.Join(lists.Map(keys, name), ", ") }
	quorum := func(q objects.Quorum) string {
		text := fmt.Sprintf("%d of %s", q.Need, names(q.Keys))
		if q.Faults > 0 {
			text += fmt.Sprintf(", of whom %d may be faulty", q.Faults)
		}
		return text
	}
	for _, key := range p.Members {
		lines = append(lines, "Member: "+name(key))
	}
	lines = append(lines, "Council: "+quorum(p.Council))
	for _, r := range p.Replace {
		// The new key is in full, since those who endorse must compare it with what its owner tells them.
		lines = append(lines, fmt.Sprintf("Replace the key of %s with %s", name(r.Account), r.Signer))
	}
	if p.LacksSecret {
		lines = append(lines, "Rules for paths: sealed under a newer secret, which this copy lacks")
	} else if p.Undecodable {
		lines = append(lines, "Rules for paths: they cannot be decoded, and count as none")
	}
	conflicts := p.Conflicts
	ofSource := func(r policy.ConflictRule) bool { return r.Pattern == policy.SourceCode }
	if p.CarefulSource && !slices.ContainsFunc(conflicts, ofSource) {
		conflicts = append([]policy.ConflictRule{{Pattern: policy.SourceCode, Conflict: policy.Careful}}, conflicts...)
	}
	for _, r := range conflicts {
		paths := usertext.Line(r.Pattern)
		if ofSource(r) {
			paths = "source code (" + r.Name() + ")"
		}
		line := fmt.Sprintf("Conflicts in %s: %s", paths, r.Conflict)
		if len(r.Arbiters) > 0 {
			line += " by " + names(r.Arbiters)
		}
		lines = append(lines, line)
	}
	for _, r := range p.Protections {
		const day = 24 * 3600
		deadline := fmt.Sprint(r.Deadline/day, "d")
		if r.Deadline%day != 0 {
			deadline = (time.Duration(r.Deadline) * time.Second).String()
		}
		lines = append(lines, fmt.Sprintf("Protected %s: %s, within %s",
			usertext.Line(r.Pattern), quorum(r.Quorum), deadline))
	}
	return lines
}

// MotionChanges returns the lines that a motion takes from the policy that it
// replaces, each after "- ", and those that it adds, each after "+ ".
func MotionChanges(
	s *repo.Snapshot, motion *query.Description, name func(objects.Key) string,
) (changes []string, err error) {
	before, err := PolicyAt(s, motion.TargetID)
	if err != nil {
		return nil, err
	}
	after, err := PolicyAt(s, motion.ID)
	if err != nil {
		return nil, err
	}
	before.Replace = nil
	was, is := before.Lines(name), after.Lines(name)
	for _, line := range was {
		if !slices.Contains(is, line) {
			changes = append(changes, "- "+line)
		}
	}
	for _, line := range is {
		if !slices.Contains(was, line) {
			changes = append(changes, "+ "+line)
		}
	}
	return changes, nil
}
