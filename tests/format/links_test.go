package format

import (
	"fmt"
	"strings"
	"testing"

	"fvc/merge"
	"fvc/objects"
)

func TestLinkVectorsNeedRules2(t *testing.T) {
	one, two := []objects.ID{{1}}, []objects.ID{{2}}
	for name, shape := range map[string]merge.Shape{
		"settles": {Branch: "b", Resolves: one},
		"keeps":   {Resolves: one, Keeps: two},
	} {
		data := shape.Encode()
		if line := fmt.Sprintf("%-11s %x\n", name, data); !strings.Contains(readDoc(t, "format.md"), line) {
			t.Errorf("the docs lack the line\n%s", line)
		}
		if _, err := merge.DecodeShape(data); err == nil {
			t.Errorf("%s decodes under rules 1", name)
		}
		decoded, err := merge.DecodeShape2(data)
		if err != nil || string(decoded.Encode()) != string(data) {
			t.Errorf("%s does not come back whole under rules 2: %v", name, err)
		}
	}
}

func TestExtrasHaveOneEncoding(t *testing.T) {
	plain := (&merge.Shape{Resolves: []objects.ID{{1}}}).Encode()
	wrong := map[string]string{"no bit": "\x00", "an empty field": "\x01\x00", "an unknown bit": "\x40"}
	for name, extras := range wrong {
		if _, err := merge.DecodeShape2([]byte(string(plain) + extras)); err == nil {
			t.Errorf("extras with %s decode", name)
		}
	}
}
