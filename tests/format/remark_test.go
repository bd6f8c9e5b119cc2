package format

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"fvc/objects"
)

func TestRemarkVector(t *testing.T) {
	var repository, commit objects.ID
	check(t, repository.UnmarshalText([]byte("c16481f9f696001e16ae5f6feb638aaddd2be5ccb7983de8ceb0cdacdbaec1fc")))
	check(t, commit.UnmarshalText([]byte("79a4434f4a1f7fa92c31f1b57649a1d7753290c112ab6ed485870ee5180c2447")))
	decline := objects.Remark{
		Kind: objects.RemarkDecline, Time: 1700000000, Subjects: []objects.ID{commit}, Body: []byte("no"),
	}
	m, err := objects.SignRemark(decline, repository, objects.NewSigner([32]byte{1}))
	check(t, err)
	vector := fmt.Sprintf("remark      %x\nits id      %s\nsignature   %x\n", m.SignedPart(), m.ID, m.Signature)
	page, err := os.ReadFile("../../docs/format.md")
	check(t, err)
	if !strings.Contains(strings.ReplaceAll(string(page), "\r\n", "\n"), "```\n"+vector+"```") {
		t.Fatalf("the format has changed; docs/format.md lacks\n%s", vector)
	}
}
