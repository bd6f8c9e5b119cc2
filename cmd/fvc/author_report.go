package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// authorReport is what there is to tell an author about their reps and their waiting commits.
type authorReport struct {
	*community.AuthorStatus
	mode        objects.Mode
	rules2      bool
	welcome     string   // how its oldest waiting commit can come to apply
	sponsors    []string // the names of AuthorStatus.Sponsors
	whyTrusted  string   // or what the key lacks for that
	branchNotes []string // which of the unpaid commits are on other branches
	reviewNotes []string // what waits for endorsements
}

func reportOnAuthor(s *repo.Snapshot, key objects.Key) (*authorReport, error) {
	status, err := community.StatusOfAuthor(s, key)
	if err != nil {
		return nil, err
	}
	report := &authorReport{
		AuthorStatus: status, mode: s.Genesis().Mode, sponsors: lists.Map(status.Sponsors, namer(s)),
		whyTrusted: whyTrusted(s, status.Trust),
	}
	report.rules2 = s.UnderRules2()
	if len(status.Unpaid) > 0 {
		report.welcome = howToWelcome(s, status.Unpaid[0].Short())
	}
	if report.reviewNotes, err = reviewNotes(s, key, status.Motions); err != nil {
		return nil, err
	}
	if report.branchNotes, err = explainOtherBranches(s, status.Unpaid); err != nil {
		return nil, err
	}
	return report, nil
}

// explainOtherBranches says where to find the commits that are on a branch other
// than the working tree's.
func explainOtherBranches(s *repo.Snapshot, commits []objects.ID) (notes []string, err error) {
	location, err := s.Location()
	if err != nil {
		return nil, err
	}
	on := map[string][]objects.ID{}
	for _, id := range commits {
		d, err := query.Describe(s, id)
		if err != nil {
			return nil, err
		}
		if d.Branch != "" && d.Branch != location.Branch {
			label := query.BranchLabel(s, d.Branch)
			on[label] = append(on[label], id)
		}
	}
	for _, branch := range slices.Sorted(maps.Keys(on)) {
		notes = append(notes, fmt.Sprintf("%s %s on branch %s, not in these files: `fvc switch %[3]s` goes there.",
			shortIDs(on[branch]), choose(len(on[branch]) == 1, "is", "are"), usertext.Line(branch)))
	}
	return notes, nil
}

// explain says in plain words what the author has, and what they can do.
func (s *authorReport) explain() []string {
	lines := slices.Concat(s.reviewNotes, choose(s.mode == objects.ModeOpen, s.explainReps, s.explainMembership)(),
		s.branchNotes)
	if s.ClockLag > 0 {
		lines = append(lines, fmt.Sprintf(
			"This machine's clock is %s behind the latest operation. If the clock is wrong, set it.",
			duration(s.ClockLag)))
	}
	return lines
}

func (s *authorReport) explainMembership() []string {
	you, waiting := "You ("+s.Key.Short()+")", ""
	if len(s.Unpaid) > 0 {
		waiting = fmt.Sprintf(" %s you alone: %s.",
			choose(s.mode == objects.ModeIdentity, "Shown to", "Waiting, and shown to"), shortIDs(s.Unpaid))
	}
	switch {
	case s.Balance > 0:
		return []string{you + choose(s.mode == objects.ModeIdentity, " own this identity.", " are a member.") + waiting}
	case s.mode == objects.ModeIdentity:
		return []string{
			you + " follow this identity. Only its owner changes its files: what you commit and push is feedback." +
				waiting,
		}
	}
	return []string{
		you + " are no member, so your commits are blocked until a member " + choose(s.rules2, "accepts", "likes") +
			" them." + waiting + s.whoCanHelp(),
	}
}

func (s *authorReport) explainReps() []string {
	lines := []string{fmt.Sprintf("You (%s) have %s.%s", s.Key.Short(), count(s.Balance, "rep"), s.upcoming())}
	if s.UsesCredits {
		lines = append(lines, s.explainTrust())
	}
	if len(s.Unpaid) > 0 {
		lines = append(lines, fmt.Sprintf(
			"%s of yours %s blocked, since a commit needs 1 rep: %s. Until that is paid, only you see the changes.",
			count(len(s.Unpaid), "commit"), choose(len(s.Unpaid) == 1, "is", "are"), shortIDs(s.Unpaid)))
	}
	switch {
	case s.CanCommit() && len(s.Unpaid) > 0:
		lines = append(lines, "You can pay now: your next `fvc commit` or `fvc sync` will.")
	case s.CanCommit():
	case len(s.Unpaid) > 0 && s.rules2:
		lines = append(lines, "`fvc push` passes it on, and "+s.welcome+"."+s.whoCanHelp())
	case len(s.Unpaid) > 0:
		lines = append(lines, "`fvc push` passes it on, and anyone with reps can welcome it with `fvc like "+
			s.Unpaid[0].Short()+"`."+s.whoCanHelp())
	default:
		lines = append(lines,
			"You can commit all the same: it waits as a proposal until someone "+
				choose(s.rules2, "accepts or likes it.", "likes it.")+s.whoCanHelp())
	}
	return lines
}

// explainTrust says whether the key is trusted, and what its commits earn.
func (s *authorReport) explainTrust() string {
	switch {
	case s.Trust.Trusted:
		return fmt.Sprintf("This key is trusted (%s): it is never blocked, and earns reps without credits.",
			s.whyTrusted)
	case s.Credits > 0:
		return fmt.Sprintf("This key is not trusted, and has %s: each lets one commit earn a rep.",
			count(s.Credits, "credit"))
	}
	return fmt.Sprintf("This key is not trusted and has no credits, so %s earn nothing. Likes bring credits; "+
		"see also `fvc help trust`.", choose(s.RipensAt > 0, "further commits", "its commits"))
}

func (s *authorReport) upcoming() (text string) {
	if len(s.Deposits) > 0 {
		text += fmt.Sprintf(" %d more %s on deposit, and %s back within %s, or sooner as others act.",
			len(s.Deposits), choose(len(s.Deposits) == 1, "is", "are"),
			choose(len(s.Deposits) == 1, "comes", "the first comes"), duration(s.Deposits[0]-s.Now))
	}
	if s.RipensAt > 0 {
		text += fmt.Sprintf(" A commit ripens in %s, and earns 1.", duration(s.RipensAt-s.Now))
	}
	return text
}

func (s *authorReport) whoCanHelp() string {
	if len(s.sponsors) == 0 {
		return ""
	}
	return " Ask " + strings.Join(s.sponsors, " or ") + "."
}
