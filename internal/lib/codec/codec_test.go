package codec

import (
	"errors"
	"math"
	"reflect"
	"testing"
)

func TestValuesComeBack(t *testing.T) {
	want := []any{true, uint64(math.MaxUint64), int64(math.MinInt64), "\xff\x00", []byte(nil), [][32]byte{{1}, {2}}}
	var w Writer
	w.Bool(true)
	w.Uint(math.MaxUint64)
	w.Signed(math.MinInt64)
	w.String("\xff\x00")
	w.Bytes([]byte{})
	WriteHashes(&w, [][32]byte{{1}, {2}})
	r := NewReader(w)
	got := []any{r.Bool(), r.Uint(), r.Signed(), r.String(), r.Bytes(), ReadHashes[[32]byte](r)}
	if !reflect.DeepEqual(got, want) || r.Finish() != nil {
		t.Errorf("read %v, %v", got, r.Finish())
	}
}

func TestOtherEncodingsAreRefused(t *testing.T) {
	for input, read := range map[string]func(*Reader){
		"\x81\x00": func(r *Reader) { r.Uint() }, // 1, padded
		"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02": func(r *Reader) { r.Uint() },
		"\x80\x80\x80\x80\x08":                     func(r *Reader) { r.Int() },
		"\x02":                                     func(r *Reader) { r.Bool() },
		"\x05abc":                                  func(r *Reader) { r.Bytes() },
		"\xff\xff\xff\xff\x07":                     func(r *Reader) { ReadHashes[[32]byte](r) }, // a list of 64 GiB
		"\x01left over":                            func(r *Reader) { r.Byte() },
	} {
		r := NewReader([]byte(input))
		read(r)
		if !errors.Is(r.Finish(), ErrMalformed) {
			t.Errorf("%q: %v", input, r.Finish())
		}
	}
}

func TestTheFirstErrorStays(t *testing.T) {
	r := NewReader([]byte{2, 1})
	r.Bool()
	first := r.Err()
	if r.Byte() != 0 || !errors.Is(r.Finish(), first) {
		t.Errorf("after %v it went on, to %v", first, r.Finish())
	}
}
