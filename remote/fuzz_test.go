package remote

import (
	"slices"
	"strings"
	"testing"

	"fvc/objects"
)

func FuzzMessage(f *testing.F) {
	op, shape, text := commitFrames(f, 100)
	f.Add(message(op, shape, text))
	next := objects.NewSigner([32]byte{2})
	consent, err := objects.SignConsent(testRepository, objects.NewSigner([32]byte{1}).Key(), next)
	if err != nil {
		f.Fatal(err)
	}
	for _, h := range []objects.Header{
		{Kind: objects.KindUpgrade},
		{Kind: objects.KindTrust, Payee: next.Key()},
		{Kind: objects.KindWithdraw, Payee: next.Key()},
		{Kind: objects.KindAccept, Accepted: []objects.ID{{1}, {2}}},
		{Kind: objects.KindRetract, Target: objects.ID{1}},
		{Kind: objects.KindRotate, Payee: next.Key(), Consent: consent},
		{Kind: objects.KindYield, Format: objects.Format2},
	} {
		h.Parents = []objects.ID{testRepository}
		seed := message(signedFor(f, testRepository, h))
		if in, err := receiveMessage(seed, 2<<20); err != nil || len(in.operations) != 1 {
			f.Fatalf("the seed with a %s is not taken: %v", h.Kind, err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		in, err := receiveMessage(data, 2<<20)
		for i := 0; err == nil && i < len(in.operations); i++ {
			if err := in.operations[i].Verify(testRepository); err != nil {
				t.Fatal(err)
			}
		}
	})
}

// FuzzRemarkFrames reads a summary and a remark as a peer would send them.
func FuzzRemarkFrames(f *testing.F) {
	m, err := objects.SignRemark(objects.Remark{Kind: 9}, testRepository, objects.NewSigner([32]byte{1}))
	if err != nil {
		f.Fatal(err)
	}
	own := &ownRemarks{last: 1, remarks: []ListedRemark{{m.ID, 1}}}
	seed := &remarkPart{digest: own.digest(3), asksOffers: true, offers: own.offersAfter(0, nil)}
	f.Add(seed.encodeSummary(), m.Encode())
	f.Fuzz(func(t *testing.T, summary, remark []byte) {
		g := &greeting{}
		if g.takeRemarkFrame(frameRemarkSummary, summary) != nil || g.takeRemarkFrame(frameRemark, remark) != nil {
			return
		}
		if !slices.Equal(g.remarks.encodeSummary(), summary) {
			t.Fatalf("%x was read as %+v, which is written otherwise", summary, g.remarks)
		}
		if offers := own.offersAfter(g.remarks.seen, g.remarks.digest); len(offers.ids) > 1 {
			t.Fatalf("one remark makes the offers %v", offers)
		}
	})
}

func FuzzEvidence(f *testing.F) {
	a, _, _ := commitFrames(f, 1)
	b, _, _ := commitFrames(f, 2)
	f.Add((&rawEvidence{testRepository, twinOperations, nil, [][]byte{a.data, b.data}}).encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if e, err := VerifyEvidence(data); err == nil && e.Node.IsZero() && e.Author.IsZero() {
			t.Fatalf("evidence against nobody: %+v", e)
		}
	})
}

// FuzzRecords decodes its input as a statement, a receipt, a failure, a peer cache and an ssh
// address. FuzzMessage cannot reach most of these, since a signature or checksum guards them.
func FuzzRecords(f *testing.F) {
	signer := objects.NewSigner([32]byte{1})
	key := signer.Key()
	unsigned := slices.Concat([]byte{protocolVersion}, key[:], []byte{7, 1}, testRepository[:], []byte{0})
	stated, err := decodeStatement(append(unsigned, make([]byte, 64)...))
	if err != nil {
		f.Fatal(err)
	}
	notes := &peerCache{
		nodes:     map[objects.Key]*nodeStatements{key: {latest: stated}},
		links:     []*link{{address: "hub"}},
		offenders: []offender{{node: key}},
	}
	answer := &receipt{outcome: Outcome{Refused: 1, Refusals: []Refusal{{Reason: "too large"}}}}
	if err := answer.sign(signer, testRepository); err != nil {
		f.Fatal(err)
	}
	cache := notes.encode()
	for _, seed := range [][]byte{stated.encoded, answer.encoded, cache, cache[:len(cache)-len(objects.ID{})]} {
		f.Add(seed)
	}
	f.Add([]byte("ssh://ann@host:22/~/wiki"))
	f.Add([]byte("ann@[::1]:it's"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := decodeStatement(data); err == nil && (len(s.heads) > maxHeads || len(s.authors) > maxAuthors) {
			t.Errorf("a statement of %d heads and %d authors", len(s.heads), len(s.authors))
		}
		if c, _ := verifyReceipt(data, testRepository, key); c != nil && len(c.refusal()) > maxReasonBytes+len("…") {
			t.Errorf("a reason of %d bytes", len(c.refusal()))
		}
		if decodeFailure(data) == nil {
			t.Error("a failure passes for a success")
		}
		sum := objects.Hash(data)
		b := decodePeerCache(slices.Concat(data, sum[:]))
		if again := decodePeerCache(b.encode()); len(again.nodes) != len(b.nodes) || len(again.links) != len(b.links) {
			t.Errorf("the peer cache %x does not survive saving", data)
		}
		if target, err := parseSSH(string(data)); err == nil {
			args := SSH{}.arguments(target)
			login := args[len(args)-2]
			if strings.HasPrefix(login, "-") || strings.ContainsAny(login+target.port, " \n;$`") {
				t.Errorf("%q gives ssh the arguments %q", data, args)
			}
		}
	})
}
