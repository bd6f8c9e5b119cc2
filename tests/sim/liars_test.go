package sim

import (
	"fmt"
	"io"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
	"fvc/remote"
)

// liar is a node that runs the real protocol over a false state.
type liar struct {
	// faces[i] is what the i-th correct node meets: nil if it never answers.
	faces [2]*replica
	name  string
	node  objects.Key
	// deserves is the standing that it must end with, or "" if nothing that it
	// does can be told from a correct node's doing.
	deserves remote.Standing
}

// setting is what liars start from: a copy of the history, an author who has
// reps, and the nodes that they may try to frame.
type setting struct {
	origin  *replica
	traitor objects.Signer
	victims []*replica
}

type lie struct {
	name     string
	deserves remote.Standing
	make     func(s setting, r *replica) (second *replica)
}

var lies = []lie{
	{"equivocator", remote.Exposed, func(s setting, r *replica) *replica { return secondFace(s, r, false) }},
	{"dropper", remote.Exposed, func(s setting, r *replica) *replica { return secondFace(s, r, true) }},
	{"twin-writer", remote.Exposed, writeTwins},
	{"voucher", remote.Exposed, vouchForInvalid},
	{"forger", remote.Suspected, forge},
	{"withholder", remote.Suspected, withhold},
	{"censor", remote.Suspected, censor},
	{"staller", remote.Suspected, nil},
	{"flooder", "", flood},
	{"accuser", "", accuse},
	{"remark-forger", remote.Suspected, forgeRemarks},
	{"remark-flooder", "", floodRemarks},
}

func newLiar(s setting, number int) *liar { return lies[number%len(lies)].teller(s, number) }

// teller returns a liar that tells this lie.
func (lie lie) teller(s setting, number int) *liar {
	l := &liar{name: fmt.Sprint(lie.name, number), deserves: lie.deserves}
	if lie.make == nil {
		l.node = s.origin.newKey().Key()
		return l
	}
	first := s.origin.copyAs(l.name)
	l.node, l.faces = first.key.Key(), [2]*replica{first, lie.make(s, first)}
	return l
}

// copyAs returns a replica with the same operations, that has signed nothing.
func (r *replica) copyAs(name string) *replica {
	c := r.newReplica(name)
	for name, data := range r.store {
		c.store[name] = data
	}
	for _, id := range r.order()[1:] {
		c.mustAdmit(must(r.history.Operation(id)))
	}
	return c
}

// ignoringTx takes nothing, and does not say so.
type ignoringTx struct{ remote.Tx }

func (ignoringTx) Receive(remote.Batch) (remote.Outcome, error) { return remote.Outcome{}, nil }

func censor(_ setting, r *replica) *replica {
	r.disguiseTx = func(tx remote.Tx) remote.Tx { return ignoringTx{tx} }
	return r
}

// secondFace shows one node a commit that it hides from the other, under the
// same counter or under a later one.
func secondFace(s setting, first *replica, later bool) *replica {
	second := s.origin.copyAs(first.name)
	second.key = first.key
	first.commit(s.traitor, first.name, "shown to one side\n")
	if later {
		must(first.node().WriteBundle(io.Discard, nil)) // It signs statement 1.
		second.records["sync/statement"] = first.records["sync/statement"]
	}
	censor(s, first)
	return censor(s, second)
}

func writeTwins(_ setting, r *replica) *replica {
	author := r.newKey()
	r.commit(author, "twin", "one\n")
	r.sequence--
	r.commit(author, "twin", "two\n")
	return r
}

// extraHead is a state with one more head, which is sent as the given bytes.
type extraHead struct {
	id   objects.ID
	data []byte // nil to withhold it
}

type extraHeadView struct {
	remote.View
	extraHead
}

type extraHeadTx struct {
	remote.Tx
	extraHead
}

func (v extraHeadView) Heads() []objects.ID { return append(slices.Clone(v.View.Heads()), v.id) }
func (t extraHeadTx) Heads() []objects.ID   { return append(slices.Clone(t.Tx.Heads()), t.id) }

func (v extraHeadView) Missing(known []objects.ID) ([]objects.ID, error) {
	missing, err := v.View.Missing(known)
	if v.data != nil {
		missing = append(missing, v.id)
	}
	return missing, err
}

func (v extraHeadView) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if id == v.id {
		return v.data, nil
	}
	return v.View.Get(class, id)
}

func (r *replica) claim(head extraHead) *replica {
	r.disguiseView = func(v remote.View) remote.View { return extraHeadView{v, head} }
	r.disguiseTx = func(tx remote.Tx) remote.Tx { return extraHeadTx{tx, head} }
	return r
}

func withhold(_ setting, r *replica) *replica {
	return r.claim(extraHead{id: objects.Hash([]byte(r.name))})
}

// forge passes off its own operation as a pioneer's.
func forge(_ setting, r *replica) *replica {
	forger := r.newKey()
	op := r.sign(forger, objects.Header{Kind: objects.KindVouch, Payee: forger.Key(), Amount: 5})
	op.Author = r.pioneers[0].Key()
	return r.claim(extraHead{objects.ClassOperation.ID(op.Encode()), op.Encode()})
}

// vouchForInvalid declares a signed operation that has no parents.
func vouchForInvalid(_ setting, r *replica) *replica {
	author := r.newKey()
	op := &objects.Operation{Header: objects.Header{Kind: objects.KindYield, Author: author.Key()}}
	op.ID = objects.Hash(op.Header.Encode())
	op.Signature = must(author.Sign(op.Claim(r.history.ID()).Message()))
	return r.claim(extraHead{op.ID, op.Encode()})
}

func flood(_ setting, r *replica) *replica {
	for i := range 2 * bagShare {
		r.commit(r.newKey(), "home", fmt.Sprintln("spam", i))
	}
	// It takes nothing, or the floods of all would pile up in each.
	return censor(setting{}, r)
}

// proof encodes evidence as docs/protocol.md says.
func proof(repository objects.ID, kind byte, statements, operations [][]byte) []byte {
	w := codec.Writer("fvcproof\x01")
	w.Raw(repository[:])
	w.Byte(kind)
	for _, list := range [][][]byte{statements, operations} {
		w.Int(len(list))
		for _, item := range list {
			w.Bytes(item)
		}
	}
	return w
}

// frames returns every false proof that can be made against a victim from its
// true statements, from true operations, and from forgeries.
func frames(victim *replica, earlier, later []byte) [][]byte {
	var ops [][]byte
	for _, id := range victim.order()[1:] {
		ops = append(ops, must(victim.history.Operation(id)).Encode())
	}
	last := must(objects.DecodeOperation(ops[len(ops)-1]))
	altered, unsigned := slices.Clone(later), *last
	altered[40]++
	unsigned.Time++
	stranger, node := victim.newKey(), victim.key.Key()
	var twins [][]byte
	for i := range int64(2) {
		h := objects.Header{
			Kind:    objects.KindYield,
			Time:    i,
			Replica: objects.Replica(node[:16]),
			Parents: []objects.ID{last.ID},
		}
		twins = append(twins, must(objects.Sign(h, victim.history.ID(), stranger)).Encode())
	}
	genesis := append(victim.genesis.Encode(), make([]byte, 64)...)
	chain := slices.Clone(ops)
	slices.Reverse(chain)
	var proofs [][]byte
	for _, statements := range [][][]byte{
		{later}, {earlier, later}, {later, earlier}, {later, later}, {later, altered},
	} {
		for _, operations := range [][][]byte{
			nil, ops, ops[1:], chain, chain[:1], append(chain, genesis), twins,
			{last.Encode(), last.Encode()}, {last.Encode(), unsigned.Encode()}, {last.Encode()[1:]},
		} {
			for kind := byte(1); kind <= 5; kind++ {
				proofs = append(proofs, proof(victim.history.ID(), kind, statements, operations))
			}
		}
	}
	return proofs
}

// accusingView passes on a few false proofs, made of the victims' latest words.
type accusingView struct {
	remote.View
	proofs [][]byte
}

func (v accusingView) Record(name string) ([]byte, error) {
	var index int
	if _, err := fmt.Sscanf(name, "sync/evidence/%d", &index); err == nil && index < len(v.proofs) {
		return v.proofs[index], nil
	}
	return v.View.Record(name)
}

func accuse(s setting, r *replica) *replica {
	var proofs [][]byte
	first := map[*replica][]byte{}
	r.disguiseView = func(v remote.View) remote.View {
		for _, victim := range s.victims {
			said := victim.records["sync/statement"]
			if first[victim] == nil {
				first[victim] = said
			} else if len(proofs) < 40 && !slices.Equal(first[victim], said) {
				all := frames(victim, first[victim], said)
				first[victim] = said
				for range 10 {
					proofs = append(proofs, all[r.rand.IntN(len(all))])
				}
			}
		}
		return accusingView{v, proofs}
	}
	return censor(s, r)
}
