package identity

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/usertext"
)

// otherExtensions are those of notes, archives and backups.
var otherExtensions = []string{
	".txt", ".md", ".rtf", ".pdf", ".log", ".ini", ".db", ".lnk", ".zip", ".tar", ".gz", ".tgz",
	".bak", ".backup", ".old", ".orig", ".save", ".swp", ".tmp",
}

// isStray reports whether a file that holds no usable key is some other kind of file, and not a
// damaged key. Both its name and its content must say so, so that a damaged key is never ignored.
func isStray(path string) bool {
	name := filepath.Base(path)
	litter := disk.IsLitter(name)
	if !litter && !slices.Contains(otherExtensions, strings.ToLower(filepath.Ext(name))) {
		return false
	}
	data, _, err := readRegular(path)
	if wiped := len(bytes.Trim(data, "\x00")) == 0; err != nil || wiped {
		return litter
	}
	text := usertext.Decode(data)
	return !strings.Contains(text, "-----BEGIN") && !strings.Contains(text, "PRIVATE KEY") &&
		!strings.HasPrefix(text, "ssh-")
}
