package identity

import (
	"fmt"
	"strings"
	"unicode"

	"fvc/internal/lib/problem"
)

// maxNameLength is in bytes. A public key's text is longer, so a name cannot be mistaken for one.
const maxNameLength = 64

// CheckName returns an error if name cannot name a key. The rule is the same on every system, so that
// a home can be copied between them.
func CheckName(name string) error {
	if fault := nameFault(name); fault != "" {
		return problem.WithHint(fmt.Errorf("%q cannot name a key: %s", name, fault),
			"use letters and digits, with - _ . @ or + between them")
	}
	return nil
}

func nameFault(name string) string {
	switch {
	case name == "":
		return "it is empty"
	case len(name) > maxNameLength:
		return fmt.Sprintf("it is over %d bytes long", maxNameLength)
	}
	for i, r := range name {
		if !unicode.In(r, unicode.L, unicode.M, unicode.N) && !strings.ContainsRune("-_.@+", r) {
			return fmt.Sprintf("it holds %q", r)
		}
		if i == 0 && (r == '.' || r == '-') {
			return fmt.Sprintf("it starts with %q", r)
		}
	}
	lower := strings.ToLower(name)
	// disk.Replace writes NAME.new first, and ssh-keygen puts NAME.pub beside a key.
	for _, suffix := range []string{".", ".new", ".pub"} {
		if strings.HasSuffix(lower, suffix) {
			return fmt.Sprintf("it ends in %q", suffix)
		}
	}
	if stem, _, _ := strings.Cut(lower, "."); isWindowsDevice(stem) {
		return "Windows reserves it for a device"
	}
	return ""
}

func isWindowsDevice(stem string) bool {
	switch stem {
	case "con", "prn", "aux", "nul":
		return true
	}
	numbered := strings.HasPrefix(stem, "com") || strings.HasPrefix(stem, "lpt")
	return numbered && len([]rune(stem)) == 4 && strings.ContainsAny(stem[3:], "0123456789¹²³")
}
