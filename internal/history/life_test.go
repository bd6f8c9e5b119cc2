package history_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/merge"
	"fvc/objects"
)

// This file writes random histories from raw signed operations. property_test.go checks them.

const (
	accountCount = 6
	hour         = 3600
)

var paths = []string{"a", "b", "c"}

// setting is a kind of repository.
type setting struct {
	name     string
	mode     objects.Mode
	format   int
	governed bool // its policies have rules for paths
	reckless bool // its nodes take operations that admission would refuse
}

// life is a few nodes of one repository in memory. They share a store, a clock and their keys.
type life struct {
	*rand.Rand
	setting
	t        *testing.T
	genesis  *objects.Genesis
	store    objectio.Memory
	blank    *kv.Snapshot
	accounts []objects.Key // the pioneers come first
	signers  map[objects.Key]objects.Signer
	nodes    []*node
	habits   []move // each move, as many times as this life weighs it
	now      int64
	serial   int64 // makes each word, key and operation unlike any other
	story    []string
}

type node struct {
	*life
	*history.History
	name string
	bag  []*objects.Operation // parents first
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func newLife(t *testing.T, s setting, seed uint64, pioneers int) *life {
	l := &life{
		Rand: rand.New(rand.NewPCG(seed, 0)), setting: s, t: t, store: objectio.Memory{}, now: 1_800_000_000,
		blank: must(kv.Open(disk.OS{}, t.TempDir())), signers: map[objects.Key]objects.Signer{},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("the story:\n" + strings.Join(l.story, "\n"))
		}
	})
	for range accountCount {
		l.accounts = append(l.accounts, l.newKey())
	}
	l.genesis = &objects.Genesis{
		Name: s.name, Mode: s.mode, Format: s.format, Rules: objects.DefaultRules(),
		Pioneers: policy.SortKeys(slices.Clone(l.accounts[:pioneers])),
	}
	l.genesis.Rules.InitialReps *= int64(pioneers)
	for _, m := range moves {
		l.habits = append(l.habits, slices.Repeat([]move{m}, m.weight*pick(l, []int{1, 1, 3}))...)
	}
	for i := range 3 {
		l.nodes = append(l.nodes, &node{life: l, name: fmt.Sprint("node ", i), History: l.open(l.store)})
	}
	return l
}

func (l *life) open(store objectio.Source) *history.History {
	return must(history.Open(l.genesis, store, l.blank.Layer()))
}

func (l *life) next() int64 {
	l.serial++
	return l.serial
}

func (l *life) newKey() objects.Key {
	signer := objects.NewSigner(objects.Hash(fmt.Append(nil, l.next())))
	l.signers[signer.Key()] = signer
	return signer.Key()
}

func (l *life) oneIn(n int) bool { return l.IntN(n) == 0 }

func pick[T any](l *life, items []T) T { return items[l.IntN(len(items))] }

func (l *life) someAccounts(most int) (keys []objects.Key) {
	for range 1 + l.IntN(most) {
		keys = append(keys, pick(l, l.accounts))
	}
	return policy.SortKeys(keys)
}

func entries(h *history.History) (all []*history.Entry) {
	for position := 1; position < h.Len(); position++ {
		all = append(all, must(h.Entry(position)))
	}
	return all
}

func operations(h *history.History) (ops []*objects.Operation) {
	for _, e := range entries(h) {
		ops = append(ops, must(h.Operation(e.ID)))
	}
	return ops
}

func filesOf(h *history.History) map[string]string {
	files := map[string]string{}
	check(h.Tree().Walk("", func(path string, id merge.FileID) {
		files[path] = string(must(must(h.File(id)).Bytes(h.Texts)))
	}))
	return files
}

func (n *node) has(id objects.ID) bool { return must(n.Find(id)) != nil }

// pull takes another node's operations and proposals.
func (n *node) pull(from *node) {
	n.story = append(n.story, n.name+" pulls from "+from.name)
	held := func(op *objects.Operation) bool { return n.has(op.ID) }
	must(n.Add(slices.DeleteFunc(operations(from.History), held)...))
	n.bag = slices.DeleteFunc(objectio.ParentsFirst(slices.Concat(n.bag, from.bag)), held)
}

// stack returns the proposals among ids, with those under them, parents first.
func (n *node) stack(ids ...objects.ID) (stack []*objects.Operation) {
	for _, op := range slices.Backward(n.bag) {
		if slices.Contains(ids, op.ID) {
			stack, ids = append(stack, op), slices.Concat(ids, op.Parents)
		}
	}
	slices.Reverse(stack)
	return stack
}

// sign completes a header. Its parents are the heads, and the proposals that it names or has as parents.
func (n *node) sign(signer objects.Key, h objects.Header) *objects.Operation {
	proposals := slices.DeleteFunc(slices.Concat(h.Parents, objectio.Targets(&objects.Operation{Header: h})), n.has)
	if h.Kind != objects.KindYield {
		h.Parents = n.Frontier().Parents(proposals...)
	}
	h.Time, h.Sequence = n.now, n.next()
	op := must(objects.Sign(h, n.ID(), n.signers[signer]))
	must(n.store.Put(objects.ClassOperation, op.Encode()))
	return op
}

// offer adds op to the set with the proposals under it, or to the bag, or drops it. It returns what joined the set.
func (n *node) offer(op *objects.Operation) (added []*objects.Operation, r history.Reordering) {
	ops := append(n.stack(op.Parents...), op)
	a := must(admission.Admit(&n.Reader, ops, n.store, n.now))
	added = a.Admitted
	if n.reckless && n.oneIn(2) {
		added = ops
	} else if slices.Contains(a.Proposals, op) {
		n.bag = append(n.bag, op)
	}
	r = must(n.Add(added...))
	n.bag = slices.DeleteFunc(n.bag, func(op *objects.Operation) bool { return n.has(op.ID) })
	return added, r
}

// commitOf stores a commit that gives a file of view new content, or with none deletes it. Each new
// line is a word that only this commit has.
func (n *node) commitOf(view *history.History, shape merge.Shape, path string, lines []string) objects.Header {
	content := &merge.Content{Kind: merge.Lines, Text: []byte(strings.Join(lines, ""))}
	version := merge.Version{Path: path, Content: content}
	id, exists, err := view.Tree().Lookup(path)
	check(err)
	file := must(merge.NewFile(version, view.File))
	if exists {
		file = must(view.File(id))
	}
	change, added, changed, err := file.Change(version, view.Texts)
	check(err)
	if exists && len(lines) == 0 {
		shape.Changes = []merge.Change{file.Delete()}
	} else if changed {
		shape.Changes = []merge.Change{change}
	}
	note := objects.Note{Message: fmt.Sprint(n.next())}
	return n.withContent(objects.Header{Kind: objects.KindCommit}, shape.Encode(),
		(&objects.Text{Note: note.Encode(), Tail: added}).Encode())
}

func (l *life) withContent(h objects.Header, shape, text []byte) objects.Header {
	h.Size = int64(len(shape) + len(text))
	if shape != nil {
		h.Shape = must(l.store.Put(objects.ClassShape, shape))
	}
	if text != nil {
		h.Text = must(l.store.Put(objects.ClassText, text))
	}
	return h
}

func (l *life) newLines(count int) (lines []string) {
	for range count {
		lines = append(lines, fmt.Sprintf("w%d\n", l.next()))
	}
	return lines
}

// drawCommit edits a file, perhaps on top of proposals, on a branch, or so as to merge or resolve.
func (n *node) drawCommit(signer objects.Key) objects.Header {
	ledger := must(n.Ledger())
	ledger.Tick(n.now)
	proposes := ledger.Balance(signer) < 1 && !ledger.Trusted(signer) || n.oneIn(8)
	var under []objects.ID
	if proposes && len(n.bag) > 0 && !n.oneIn(3) {
		under = []objects.ID{n.bag[len(n.bag)-1-n.IntN(min(2, len(n.bag)))].ID}
	}
	view := n.Trial()
	for _, op := range n.stack(under...) {
		check(view.Preview(op))
	}
	var shape merge.Shape
	forks, branches, err := n.Aside()
	check(err)
	idsOf := func(commits []*history.Entry) (ids []objects.ID) {
		for _, e := range commits {
			ids = append(ids, e.ID)
		}
		return ids
	}
	switch {
	case len(forks) > 0 && n.oneIn(6):
		shape.Resolves = idsOf(pick(n.life, forks).Commits)
	case len(branches) > 0 && n.oneIn(4):
		shape.Merges = idsOf(branches[0].Commits)
	case n.oneIn(12):
		shape.Branch = "draft"
	}
	path := pick(n.life, paths)
	lines := slices.Collect(strings.Lines(filesOf(view)[path]))
	from := n.IntN(len(lines) + 1)
	lines = slices.Replace(lines, from, min(len(lines), from+n.IntN(2)), n.newLines(1+n.IntN(2))...)
	if n.oneIn(25) {
		lines = nil
	}
	h := n.commitOf(view, shape, path, lines)
	h.Parents = under
	if proposes && (n.UnderRules2() || n.reckless && n.oneIn(2)) {
		h.Format, h.Proposed = objects.Format2, true
	}
	return h
}

// someOf returns an entry that matches, mostly a recent one, or nil.
func (n *node) someOf(matches func(*history.Entry) bool) *history.Entry {
	var found *history.Entry
	for position := n.Len() - 1; position > 0; position-- {
		if e := must(n.Entry(position)); matches(e) {
			found = e
			if n.oneIn(3) {
				break
			}
		}
	}
	return found
}

func isCommit(e *history.Entry) bool  { return e.Kind == objects.KindCommit }
func isBlocked(e *history.Entry) bool { return isCommit(e) && e.PaidAt < 0 }

// someCommit returns a commit of the set, and prefers those that have votes.
func (n *node) someCommit() *history.Entry {
	ledger := must(n.Ledger())
	hasVotes := func(e *history.Entry) bool { return isCommit(e) && ledger.Shielding(e.ID)+e.Dislikes > 0 }
	if e := n.someOf(hasVotes); e != nil && n.oneIn(2) {
		return e
	}
	return n.someOf(isCommit)
}

// someWaiting returns a proposal or a blocked commit, or else any commit.
func (n *node) someWaiting() objects.ID {
	if e := n.someOf(isBlocked); e != nil && n.oneIn(3) {
		return e.ID
	}
	if len(n.bag) > 0 {
		return n.bag[len(n.bag)-1-n.IntN(min(3, len(n.bag)))].ID
	}
	return n.someCommit().ID
}

func (n *node) drawAccept() objects.Header {
	listed := map[objects.ID]bool{n.someWaiting(): true}
	if n.oneIn(3) {
		listed[n.someWaiting()] = true
	}
	passesOver := n.oneIn(3)
	for _, op := range n.stack(slices.Collect(maps.Keys(listed))...) {
		if !passesOver || n.oneIn(2) {
			listed[op.ID] = true
		}
	}
	return objects.Header{Kind: objects.KindAccept, Accepted: slices.SortedFunc(maps.Keys(listed), objects.ID.Compare)}
}

func (n *node) drawMotion() objects.Header {
	h := objects.Header{Kind: objects.KindPolicy, Target: must(n.Ledger()).Policy()}
	p, rules, err := n.PolicyOf(h.Target)
	check(err)
	p.Replace = nil
	switch draw := n.IntN(8); {
	case draw == 0:
		keys := policy.SortKeys(append(n.someAccounts(2), n.accounts[0]))
		p.Council = objects.Quorum{Keys: keys, Need: len(keys)/2 + 1}
	case draw < 3 && n.mode == objects.ModeTeam && n.oneIn(2):
		p.Members = policy.SortKeys(append(n.someAccounts(4), n.accounts[0]))
	case draw < 2 || !n.governed:
		h.Format = objects.Format2
		p.Replace = []objects.Replacement{{Account: pick(n.life, n.accounts), Signer: n.newKey()}}
	case draw < 6:
		keys := n.someAccounts(2)
		rules.Protections = []policy.Protection{{
			Pattern: pick(n.life, []string{"a", "b", "*"}),
			Quorum:  objects.Quorum{Keys: keys, Need: len(keys)}, Deadline: 100 * hour,
		}}
	default:
		rule := policy.ConflictRule{Pattern: "*", Conflict: policy.Conflict(1 + n.IntN(len(policy.ConflictNames)-1))}
		if rule.Conflict == policy.Arbitration {
			rule.Arbiters = n.someAccounts(2)
		}
		rules.Conflicts = []policy.ConflictRule{rule}
	}
	if !rules.IsEmpty() {
		p.Paths, p.Officers = rules.Encode(), rules.Officers()
	}
	if rules.NeedsRules2() {
		h.Format = objects.Format2
	}
	return n.withContent(h, p.Encode(), nil)
}

// drawAnswer answers a motion or a commit under review, mostly as someone who is asked to.
func (n *node) drawAnswer(council []objects.Key) (objects.Key, objects.Header) {
	h := objects.Header{Kind: objects.KindEndorse, Target: n.someCommit().ID}
	if n.oneIn(8) {
		h.Kind = objects.KindReject
	}
	if motions := must(n.Ledger()).Motions(); len(motions) > 0 && !n.oneIn(4) {
		h.Target = pick(n.life, motions).ID
	} else if e := n.someOf(func(e *history.Entry) bool { return e.Review.Open(n.now) }); e != nil {
		h.Target = e.ID
		if required := must(n.Requirements(e)); len(required) > 0 {
			return pick(n.life, required[0].Keys), h
		}
	}
	return pick(n.life, council), h
}

// cast is who may write the next operation.
type cast struct {
	council            []objects.Key
	anyone, councillor objects.Key
	trusted, protege   objects.Key // the protege is trusted by the councillor, if anyone is
}

// move is a kind of operation. draw returns the account that writes it, and its header.
type move struct {
	weight int
	draw   func(*node, cast) (objects.Key, objects.Header)
}

func (n *node) vote(kind objects.Kind, target objects.ID) objects.Header {
	return objects.Header{Kind: kind, Target: target, Amount: 1 + n.Int64N(4)}
}

var moves = []move{
	{30, func(n *node, c cast) (objects.Key, objects.Header) { return c.anyone, n.drawCommit(c.anyone) }},
	{4, func(n *node, c cast) (objects.Key, objects.Header) {
		return pick(n.life, []objects.Key{c.anyone, c.trusted}), n.vote(objects.KindLike, n.someWaiting())
	}},
	{9, func(n *node, c cast) (objects.Key, objects.Header) {
		voter := pick(n.life, []objects.Key{c.anyone, c.trusted, c.protege, c.protege})
		return voter, n.vote(objects.KindLike, n.someCommit().ID)
	}},
	{8, func(n *node, c cast) (objects.Key, objects.Header) {
		return c.councillor, n.vote(objects.KindDislike, n.someCommit().ID)
	}},
	{4, func(_ *node, c cast) (objects.Key, objects.Header) {
		return c.councillor, objects.Header{Kind: objects.KindVouch, Payee: c.protege, Amount: 4}
	}},
	{8, func(n *node, c cast) (objects.Key, objects.Header) { return c.trusted, n.drawAccept() }},
	{4, func(n *node, c cast) (objects.Key, objects.Header) {
		e := n.someCommit()
		author := pick(n.life, []objects.Key{e.Author, e.Author, e.Author, c.anyone})
		return author, objects.Header{Kind: objects.KindRetract, Target: e.ID}
	}},
	{8, func(n *node, c cast) (objects.Key, objects.Header) {
		if !n.UnderRules2() && !n.oneIn(8) || n.oneIn(20) {
			return c.councillor, objects.Header{Kind: objects.KindUpgrade}
		}
		return c.trusted, objects.Header{Kind: objects.KindTrust, Payee: n.signerOf(c.anyone)}
	}},
	{4, func(n *node, c cast) (objects.Key, objects.Header) {
		ledger := must(n.Ledger())
		contested := func(e *history.Entry) bool { return e.Dislikes >= 3 && ledger.Shielding(e.ID) >= e.Dislikes }
		if e := n.someOf(contested); e != nil {
			c.councillor, c.protege = n.accounts[0], e.Author
		}
		return c.councillor, objects.Header{Kind: objects.KindWithdraw, Payee: n.signerOf(c.protege)}
	}},
	{2, func(n *node, c cast) (objects.Key, objects.Header) {
		return c.trusted, objects.Header{Kind: objects.KindRotate, Payee: n.newKey()}
	}},
	{5, func(n *node, c cast) (objects.Key, objects.Header) { return c.councillor, n.drawMotion() }},
	{10, func(n *node, c cast) (objects.Key, objects.Header) { return n.drawAnswer(c.council) }},
	{1, func(n *node, c cast) (objects.Key, objects.Header) {
		text := objects.Text{Note: (&objects.Note{Message: fmt.Sprint(n.next())}).Encode()}
		tag := objects.Header{Kind: objects.KindTag, Target: n.someCommit().ID}
		return c.trusted, n.withContent(tag, nil, text.Encode())
	}},
	{1, func(n *node, c cast) (objects.Key, objects.Header) {
		return c.trusted, n.withContent(objects.Header{Kind: objects.KindSecret}, []byte("opaque"), nil)
	}},
	{2, func(n *node, c cast) (objects.Key, objects.Header) {
		frontier, format := n.Frontier(), pick(n.life, []int{0, objects.Format2})
		frontier.Tip = pick(n.life, frontier.Heads)
		return c.trusted, objects.Header{Kind: objects.KindYield, Format: format, Parents: frontier.Parents()}
	}},
}

// signerOf returns the key that signs for an account, or now and then its first key, which may be retired.
func (n *node) signerOf(account objects.Key) objects.Key {
	if n.oneIn(12) {
		return account
	}
	return must(n.Ledger()).Signer(account)
}

// draw returns a random operation of any kind, mostly by a key that can pay for it.
func (n *node) draw() *objects.Operation {
	ledger := must(n.Ledger())
	p, _, err := n.PolicyOf(ledger.Policy())
	check(err)
	c := cast{council: p.Council.Keys, anyone: pick(n.life, n.accounts), councillor: pick(n.life, p.Council.Keys)}
	c.trusted, c.protege = pick(n.life, append(ledger.TrustedAccounts(), c.councillor)), c.anyone
	if given := ledger.Trust(c.councillor).Gives; len(given) > 0 {
		c.protege = pick(n.life, given)
	}
	account, h := pick(n.life, n.habits).draw(n, c)
	signer := n.signerOf(account)
	if h.Kind == objects.KindRotate {
		h.Consent = must(objects.SignConsent(n.ID(), signer, n.signers[h.Payee]))
	}
	return n.sign(signer, h)
}

// contest leaves a commit that only its author's trust keeps in the files, if the founder can afford that.
func (n *node) contest() {
	founder, friend := n.accounts[0], pick(n.life, n.accounts[3:])
	write := func(account objects.Key, h objects.Header) objects.ID {
		op := n.sign(must(n.Ledger()).Signer(account), h)
		n.write(op)
		return op.ID
	}
	write(founder, objects.Header{Kind: objects.KindTrust, Payee: friend})
	write(founder, objects.Header{Kind: objects.KindVouch, Payee: friend, Amount: 2})
	if commit := write(friend, n.drawCommit(friend)); n.has(commit) {
		write(friend, objects.Header{Kind: objects.KindLike, Target: commit, Amount: 3})
		write(founder, objects.Header{Kind: objects.KindDislike, Target: commit, Amount: 3})
	}
}
