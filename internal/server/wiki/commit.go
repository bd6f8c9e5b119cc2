package wiki

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/server/wiki/address"
	"fvc/merge"
	"fvc/objects"
)

// change is a commit with what it does.
type change struct {
	row
	rulesInForce
	Diffs    []fileDiff
	Omitted  []string // the next few files, whose diffs are left out
	Unnamed  int      // how many come after those
	Skip     int      // the index of the first unnamed file
	Collides bool     // welcoming it would open a fork
	LeftOut  []row    // what waits beneath it, and a like would not publish
	Own      bool
	TooPoor  bool // it is the visitor's own, and they cannot pay for it
	CanDrop  bool
	Writable bool
	Trusted  bool        // the visitor is
	MayTrust bool        // it waits because its author is not trusted, and the visitor can do something about that
	Accept   *acceptance // nil unless it waits and the visitor is trusted
	Decline  *declineNotice
	Awaits   *review
	Votes    community.Votes
}

// Row returns the commit as a list shows it.
func (c change) Row() row { return c.row }

// Revive returns the fewest likes that would unhide the commit.
func (c change) Revive() int64 { return max(1, c.Votes.LikesToUnhide()) }

// Rest returns the message without its first line.
func (c change) Rest() string {
	_, rest, _ := strings.Cut(strings.TrimSpace(c.Note.Message), "\n")
	return strings.TrimSpace(rest)
}

// viewWith returns a view in which a commit has a position, even if it is a proposal.
func (r *request) viewWith(d *query.Description) (view *query.View, position int, err error) {
	if view, position, err := query.LineWith(r.state.Snapshot, d); view != nil || err != nil {
		return view, position, err
	}
	if !d.InBag {
		return r.state.Main, d.Position, nil
	}
	spec := r.state.Spec
	spec.Proposals, err = r.wiki.queue.Stack(r.state.Bag, d.ID)
	if err != nil || len(spec.Proposals) == 0 {
		return nil, 0, cmp.Or(err, notFound("That proposal builds on one that this node no longer has."))
	}
	// Declined ones would not apply with it, unless it is declined itself for needing them.
	live, err := query.StillWaiting(r.state.Snapshot, spec.Proposals)
	if err != nil {
		return nil, 0, err
	}
	if slices.Contains(live, d.ID) {
		spec.Proposals = live
	}
	view, err = query.Open(r.state.Snapshot, spec)
	if err == nil {
		position, _, err = view.Position(d.ID)
	}
	return view, position, err
}

// change builds the diffs of a commit. It skips the first skip files and shows up to most. If paths are given,
// it considers only files that were ever within them.
func (r *request) change(d *query.Description, skip, most int, paths ...string) (c change, err error) {
	c = change{
		row: r.row(d), rulesInForce: r.rules(), Own: r.state.IsBy(d.Entry, r.visitor),
		Writable: r.permit(toWrite) == nil,
	}
	if d.State == query.StateBlocked {
		c.Trusted = r.isTrusted()
		c.CanDrop = r.operator && d.InBag && !c.Trusted
		c.MayTrust = c.UsesTrust && (c.Trusted || r.operator) && !c.Own && !c.Declined
		if c.Decline, err = r.noticeOf(d.ID); err != nil {
			return c, err
		}
	}
	if c.Own && d.State == query.StateBlocked {
		_, err := authoring.PrepareVote(r.state.Snapshot, r.visitor,
			authoring.Vote{Kind: objects.KindLike, Target: d.ID, Amount: 1})
		c.TooPoor = errors.Is(err, authoring.ErrCannotPay)
	}
	if c.Votes, err = community.VotesOn(r.state.Snapshot, d.Entry); err != nil {
		return c, err
	}
	c.Awaits, err = r.reviewOf(d)
	if err != nil || !c.IsCommit() || d.Hidden || d.Withheld {
		return c, err
	}
	view, position, err := r.viewWith(d)
	if err != nil {
		return c, err
	}
	verdict, err := view.Tree().Verdict(position)
	if err != nil {
		return c, err
	}
	deltas, err := view.Effect(position, paths...)
	if err != nil {
		return c, err
	}
	c.Collides = d.InBag && verdict.InFork()
	skip = min(skip, len(deltas))
	for _, delta := range deltas[skip:] {
		if len(c.Diffs) == most {
			break
		}
		old, current, err := filesOf(delta)
		if err != nil {
			return c, err
		}
		diff, err := compareFiles(view, old, view, current)
		if err != nil {
			return c, err
		}
		if imageType(diff.New) != "" {
			diff.Image = string(r.wiki.root) + "/commit/" + d.ID.String() + "/" + address.Escape(diff.New)
		}
		// A few long diffs fill a page as well as many short ones.
		c.Diffs = append(c.Diffs, diff)
		if diff.Cut {
			break
		}
	}
	const named = 10
	for c.Skip = skip + len(c.Diffs); c.Skip < len(deltas) && len(c.Omitted) < named; c.Skip++ {
		c.Omitted = append(c.Omitted, cmp.Or(deltas[c.Skip].New.Path, deltas[c.Skip].Old.Path))
	}
	c.Unnamed = len(deltas) - c.Skip
	return c, nil
}

func showCommit(r *request) error {
	const mostFiles = 40
	d, err := r.describe(r.PathValue("id"))
	if err != nil {
		return err
	}
	c, err := r.change(d, r.number("skip"), mostFiles,
		slices.DeleteFunc([]string{r.query("path")}, func(path string) bool { return path == "" })...)
	if err != nil {
		return err
	}
	if err := cmp.Or(r.addAcceptances(&c), r.addLeftOut(&c)); err != nil {
		return err
	}
	content := map[string]any{"Change": c, "Only": r.query("path")}
	if content["Accepted"], err = r.acceptedBy(d); err != nil {
		return err
	}
	if content["Acceptor"], err = r.acceptorOf(d); err != nil {
		return err
	}
	return r.render("commit", frame{Title: c.Subject, Wide: true}, content)
}

// sendCommitFile serves a file as a commit leaves it, so that a proposed image
// can be judged.
func sendCommitFile(r *request) error {
	d, err := r.describe(r.PathValue("id"))
	if err != nil || d.Kind != objects.KindCommit || d.Withheld || merge.ValidPath(r.path()) != nil {
		return cmp.Or(err, notFound("There is no such file."))
	}
	view, position, err := r.viewWith(d)
	if err != nil {
		return err
	}
	deltas, err := view.Effect(position, r.path())
	i := slices.IndexFunc(deltas, func(delta query.Delta) bool { return delta.New.Path == r.path() })
	if i < 0 {
		return cmp.Or(err, notFound("There is no such file."))
	}
	file, err := deltas[i].New.File()
	if err != nil {
		return err
	}
	return r.sendFile(view, file)
}
