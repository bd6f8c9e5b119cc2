package objects_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"

	"fvc/objects"
)

func format2Genesis() *objects.Genesis {
	g := sampleGenesis()
	g.Format = objects.Format2
	return g
}

// format2Headers returns a header of each kind that exists in format 2.
func format2Headers() []objects.Header {
	consent, _ := objects.SignConsent(sampleGenesis().ID(), alice.Key(), bob) // A key in memory always signs.
	headers := []objects.Header{
		{Kind: objects.KindRotate, Payee: bob.Key(), Consent: consent},
		{Kind: objects.KindAccept, Accepted: []objects.ID{{1}, {2}}},
		{Kind: objects.KindUpgrade},
		{Kind: objects.KindTrust, Payee: bob.Key()},
		{Kind: objects.KindWithdraw, Payee: bob.Key()},
		{Kind: objects.KindRetract, Target: objects.ID{6}},
		{Kind: objects.KindSecret, Size: 90, Shape: objects.ID{4}},
		{Kind: objects.KindYield},
		{Kind: objects.KindPolicy, Size: 90, Shape: objects.ID{4}, Target: objects.ID{6}},
	}
	for i := range headers {
		h := &headers[i]
		h.Format, h.Author, h.Time, h.Parents = objects.Format2, alice.Key(), 1_700_000_000, []objects.ID{{3}}
	}
	return headers
}

func replace(account, signer byte) objects.Replacement {
	return objects.Replacement{Account: objects.Key{account}, Signer: objects.Key{signer}}
}

func replacingPolicy() *objects.Policy {
	p := sampleGenesis().Policy()
	p.Replace = []objects.Replacement{replace(1, 4), replace(2, 2)}
	return p
}

func TestEachKindExistsOnlyInItsFormats(t *testing.T) {
	for _, h := range slices.Concat(sampleHeaders(), format2Headers()) {
		data := h.Encode()
		data[0] = 3 - data[0]
		if h.Kind == objects.KindCommit { // It has one more field in format 2.
			h.Format, h.Proposed = objects.Format2, true
			data = h.Encode()
		}
		got, err := objects.DecodeHeader(data)
		inBoth := got.Proposed || h.Kind == objects.KindYield || h.Kind == objects.KindPolicy
		if inBoth && err != nil || !inBoth && !errors.Is(err, objects.ErrUpgrade) {
			t.Errorf("a %s in format %d: %v", h.Kind, data[0], err)
		}
	}
	if op := mustSign(t, objects.Header{Kind: objects.KindUpgrade, Parents: []objects.ID{{1}}}); op.Format != 2 {
		t.Errorf("an upgrade was signed in format %d", op.Format)
	}
	if _, err := objects.DecodeHeader(format2Genesis().Encode()); err == nil || errors.Is(err, objects.ErrUpgrade) {
		t.Errorf("a genesis read as an operation: %v", err)
	}
}

func TestRotationNeedsTheNewKeysConsent(t *testing.T) {
	repository, rotation := sampleGenesis().ID(), format2Headers()[0]
	check(t, mustSign(t, rotation).Verify(repository))
	for name, wrong := range map[string]struct {
		repository objects.ID
		old        objects.Key
		signer     objects.Signer
	}{
		"repository": {objects.ID{1}, alice.Key(), bob},
		"old key":    {repository, objects.Key{1}, bob},
		"signer":     {repository, alice.Key(), alice},
	} {
		consent, err := objects.SignConsent(wrong.repository, wrong.old, wrong.signer)
		check(t, err)
		rotation.Consent = consent
		if err := mustSign(t, rotation).Verify(repository); !errors.Is(err, objects.ErrSignature) {
			t.Errorf("a consent with another %s: %v", name, err)
		}
	}
}

func TestAcceptListsDistinctCommitsInOrder(t *testing.T) {
	many := make([]objects.ID, objects.MaxAccepted+1)
	for i := range many {
		many[i] = objects.ID{byte(i >> 8), byte(i), 1}
	}
	accept := format2Headers()[1]
	for _, accept.Accepted = range [][]objects.ID{nil, many, {{2}, {1}}, {{1}, {1}}, {{}}} {
		if !fails(objects.Sign(accept, objects.ID{1}, alice)) {
			t.Errorf("an accept of %d commits was signed", len(accept.Accepted))
		}
	}
	accept.Accepted = many[1:]
	mustSign(t, accept)
}

func TestFormat2CouncilDecidesByMajority(t *testing.T) {
	g := format2Genesis()
	g.Pioneers = nil
	for i, want := range []int{1, 2, 2, 3, 3} {
		g.Pioneers = append(g.Pioneers, objects.Key{byte(i + 1)})
		check(t, g.Policy().Validate())
		if got := g.Policy().Council.Need; got != want {
			t.Errorf("%d pioneers have a quorum of %d", i+1, got)
		}
	}
}

func TestReplacementsTrailAPolicy(t *testing.T) {
	p, plain := replacingPolicy(), sampleGenesis().Policy().Encode()
	if got, err := objects.DecodePolicy(p.Encode()); !reflect.DeepEqual(got, p) || !bytes.HasPrefix(p.Encode(), plain) {
		t.Errorf("it came back as %+v, %v", got, err)
	}
	if !fails(objects.DecodePolicy(append(plain, 0))) {
		t.Error("an empty list of replacements is a second encoding")
	}
	for _, p.Replace = range [][]objects.Replacement{
		{replace(2, 2), replace(1, 1)}, {replace(1, 3), replace(2, 3)}, {replace(1, 2), replace(2, 3)}, {replace(1, 0)},
	} {
		if !fails(objects.DecodePolicy(p.Encode())) {
			t.Errorf("%v is valid", p.Replace)
		}
	}
}

func FuzzPolicy(f *testing.F) {
	f.Add(sampleGenesis().Policy().Encode())
	f.Add(replacingPolicy().Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := objects.DecodePolicy(data); err == nil && !bytes.Equal(p.Encode(), data) {
			t.Fatalf("%x was read as %+v, which is written otherwise", data, p)
		}
	})
}
