package objects_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"fvc/objects"
)

// format is a sample of one encoding, with its parser.
type format struct {
	value  any
	data   []byte
	decode func([]byte) (any, error)
}

func formats() []format {
	all := []format{
		{sampleGenesis(), sampleGenesis().Encode(), func(b []byte) (any, error) { return objects.DecodeGenesis(b) }},
		{format2Genesis(), format2Genesis().Encode(), func(b []byte) (any, error) { return objects.DecodeGenesis(b) }},
		{sampleText(), sampleText().Encode(), func(b []byte) (any, error) { return objects.DecodeText(b) }},
		{*sampleNote(), sampleNote().Encode(), func(b []byte) (any, error) { return objects.DecodeNote(b) }},
	}
	for _, h := range append(sampleHeaders(), format2Headers()...) {
		all = append(all, format{h, h.Encode(), func(b []byte) (any, error) { return objects.DecodeHeader(b) }})
	}
	return all
}

func TestEachValueHasOneEncoding(t *testing.T) {
	for _, f := range formats() {
		if got, err := f.decode(f.data); err != nil || !reflect.DeepEqual(got, f.value) {
			t.Errorf("%+v came back as %+v, %v", f.value, got, err)
		}
		padded := slices.Concat([]byte{f.data[0] | 0x80, 0}, f.data[1:])
		others := [][]byte{padded, append(slices.Clone(f.data), 0)}
		for end := range f.data {
			others = append(others, f.data[:end])
		}
		for _, data := range others {
			if _, err := f.decode(data); err == nil {
				t.Errorf("%x is accepted beside %x", data, f.data)
			}
		}
	}
}

func TestHeadersThatCannotBeSigned(t *testing.T) {
	many := make([]objects.ID, objects.MaxParents+1)
	for i := range many {
		many[i] = objects.ID{byte(i >> 8), byte(i), 1}
	}
	for name, spoil := range map[string]func(*objects.Header){
		"no parent":             func(h *objects.Header) { h.Parents = nil },
		"too many parents":      func(h *objects.Header) { h.Parents = many },
		"unsorted parents":      func(h *objects.Header) { h.Parents = []objects.ID{{1}, {3}, {2}} },
		"first parent repeated": func(h *objects.Header) { h.Parents = []objects.ID{{1}, {1}} },
		"no target":             func(h *objects.Header) { h.Target = objects.ID{} },
		"no reps":               func(h *objects.Header) { h.Amount = 0 },
		"too many reps":         func(h *objects.Header) { h.Amount = objects.MaxAmount + 1 },
		"a size":                func(h *objects.Header) { h.Size = 1 },
		"before 1970":           func(h *objects.Header) { h.Time = -1 },
		"after 9999":            func(h *objects.Header) { h.Time = objects.MaxTime + 1 },
		"long extra":            func(h *objects.Header) { h.Extra = make([]byte, 1025) },
		"a genesis":             func(h *objects.Header) { h.Kind = objects.KindGenesis },
	} {
		like := sampleHeaders()[1]
		spoil(&like)
		if !fails(objects.Sign(like, objects.ID{1}, alice)) {
			t.Errorf("a like with %s was signed", name)
		}
	}
}

func fails[T any](_ T, err error) bool { return err != nil }

func TestInvalidGenesesAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*objects.Genesis){
		"no pioneer":          func(g *objects.Genesis) { g.Pioneers = nil },
		"one pioneer twice":   func(g *objects.Genesis) { g.Pioneers = append(g.Pioneers, g.Pioneers[0]) },
		"a long name":         func(g *objects.Genesis) { g.Name = strings.Repeat("n", 256) },
		"a balance too large": func(g *objects.Genesis) { g.Rules.MaxBalance = objects.MaxAmount + 1 },
		"no importer":         func(g *objects.Genesis) { g.Imported = 1 },
	} {
		g := sampleGenesis()
		spoil(g)
		if g.Validate() == nil || !fails(objects.DecodeGenesis(g.Encode())) {
			t.Errorf("a genesis with %s is valid", name)
		}
	}
}

func TestSignatureHoldsForOneAuthorPurposeAndRepository(t *testing.T) {
	repository := sampleGenesis().ID()
	op := mustSign(t, sampleHeaders()[0])
	check(t, op.Verify(repository))
	statement := op.Claim(repository)
	statement.Purpose = "statement"
	for name, err := range map[string]error{
		"repository": op.Verify(objects.ID{1}),
		"purpose":    statement.Verify(op.Author, op.Signature),
		"author":     op.Claim(repository).Verify(bob.Key(), op.Signature),
	} {
		if !errors.Is(err, objects.ErrSignature) {
			t.Errorf("with another %s: %v", name, err)
		}
	}
	for i := range op.Encode() {
		data := op.Encode()
		data[i] ^= 1
		altered, err := objects.DecodeOperation(data)
		if err == nil && altered.Verify(repository) == nil {
			t.Errorf("byte %d is not signed", i)
		}
		if inSignature := i >= len(data)-len(op.Signature); err == nil && (altered.ID == op.ID) != inSignature {
			t.Errorf("byte %d: the id must cover the header, and not the signature", i)
		}
	}
}

func TestWhatIsNewerAsksForAnUpgrade(t *testing.T) {
	header, mode := sampleHeaders()[0].Encode(), sampleGenesis()
	mode.Mode = "yet to be invented"
	_, version := objects.DecodeHeader(append([]byte{objects.FormatVersion + 1}, "anything"...))
	_, kind := objects.DecodeHeader(slices.Concat(header[:1], []byte{200}, header[2:]))
	_, genesis := objects.DecodeGenesis([]byte{objects.FormatVersion + 1})
	for i, err := range []error{version, kind, genesis, mode.Validate()} {
		if !errors.Is(err, objects.ErrUpgrade) || !strings.Contains(err.Error(), "upgrade fvc") {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestKeysAndIDsAreNotMistakenForEachOther(t *testing.T) {
	var id objects.ID
	var key objects.Key
	check(t, id.UnmarshalText([]byte(objects.Hash(nil).String())))
	check(t, key.UnmarshalText([]byte(alice.Key().String())))
	if id != objects.Hash(nil) || key != alice.Key() {
		t.Errorf("read %s and %s", id, key)
	}
	if id.UnmarshalText([]byte(key.String())) == nil || key.UnmarshalText([]byte(id.String())) == nil ||
		id.UnmarshalText([]byte(id.Short())) == nil {
		t.Error("a key, an id and the start of one must not pass for each other")
	}
}
