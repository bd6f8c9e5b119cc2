package problem

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestHintTravelsApartFromItsError(t *testing.T) {
	inner := fmt.Errorf("reading: %w", WithHint(io.EOF, "try %d", 1))
	outer := WithHint(inner, "try %d", 2)
	if Hint(inner) != "try 1" || Hint(outer) != "try 2" || outer.Error() != "reading: EOF" || !errors.Is(outer, io.EOF) {
		t.Errorf("%v has the hints %q and %q", outer, Hint(inner), Hint(outer))
	}
	if WithHint(nil, "none") != nil || Hint(io.EOF) != "" {
		t.Error("a hint came from nowhere")
	}
}
