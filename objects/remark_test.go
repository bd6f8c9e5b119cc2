package objects_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"fvc/objects"
)

func sampleRemark(t testing.TB, kind objects.RemarkKind) *objects.Remark {
	m := objects.Remark{Kind: kind, Time: 1_700_000_000, Subjects: []objects.ID{{1}, {2}}, Body: []byte("off topic")}
	signed, err := objects.SignRemark(m, sampleGenesis().ID(), alice)
	check(t, err)
	return signed
}

func TestARemarkOfAnyKindIsReadBack(t *testing.T) {
	for _, kind := range []objects.RemarkKind{objects.RemarkDecline, 0, 70_000} {
		signed := sampleRemark(t, kind)
		read, err := objects.DecodeRemark(signed.Encode())
		check(t, err)
		check(t, read.Verify(sampleGenesis().ID()))
		if !reflect.DeepEqual(read, signed) || read.Kind != kind || read.Author != alice.Key() {
			t.Errorf("%+v was read back as %+v", signed, read)
		}
	}
}

func TestNoChangeToARemarkGoesUnnoticed(t *testing.T) {
	signed := sampleRemark(t, objects.RemarkDecline)
	if err := signed.Verify(objects.ID{9}); !errors.Is(err, objects.ErrSignature) {
		t.Errorf("in another repository: %v", err)
	}
	for i := range signed.Encode() {
		data := signed.Encode()
		data[i] ^= 1
		if m, err := objects.DecodeRemark(data); err == nil && m.Verify(sampleGenesis().ID()) == nil {
			t.Errorf("byte %d is not covered", i)
		}
	}
}

func TestRemarkLimits(t *testing.T) {
	subjects := make([]objects.ID, objects.MaxRemarkSubjects+1)
	for i := range subjects {
		subjects[i] = objects.ID{byte(i >> 8), byte(i)}
	}
	for name, c := range map[string]struct {
		remark objects.Remark
		valid  bool
	}{
		"the most subjects":     {objects.Remark{Subjects: subjects[1:]}, true},
		"one more subject":      {objects.Remark{Subjects: subjects}, false},
		"the largest body":      {objects.Remark{Body: make([]byte, objects.MaxRemarkBody)}, true},
		"one more byte":         {objects.Remark{Body: make([]byte, objects.MaxRemarkBody+1)}, false},
		"subjects out of order": {objects.Remark{Subjects: []objects.ID{{2}, {1}}}, false},
		"a subject twice":       {objects.Remark{Subjects: []objects.ID{{1}, {1}}}, false},
		"a time before 1970":    {objects.Remark{Time: -1}, false},
	} {
		if _, err := objects.SignRemark(c.remark, objects.ID{}, alice); (err == nil) != c.valid {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestARemarkOfALaterVersionAsksForAnUpgrade(t *testing.T) {
	if _, err := objects.DecodeRemark([]byte("fvcremark\x02whatever")); !errors.Is(err, objects.ErrUpgrade) {
		t.Error(err)
	}
}

func FuzzRemark(f *testing.F) {
	f.Add(sampleRemark(f, objects.RemarkDecline).Encode())
	f.Add(sampleRemark(f, 300).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := objects.DecodeRemark(data)
		if err != nil {
			return
		}
		if !bytes.Equal(m.Encode(), data) || m.ID != objects.Hash(m.SignedPart()) {
			t.Fatalf("%x was read as %+v, which is written otherwise", data, m)
		}
		if _, err := objects.DecodeOperation(data); err == nil {
			t.Fatalf("%x is both a remark and an operation", data)
		}
	})
}
