package disk

import (
	"slices"
	"strings"
)

var litter = []string{".ds_store", ".directory", "desktop.ini", "thumbs.db", "ehthumbs.db", "icon\r"}

// IsLitter reports whether name is one that a file manager gives the files it
// leaves in any folder that it shows.
func IsLitter(name string) bool {
	return slices.Contains(litter, strings.ToLower(name)) || strings.HasPrefix(name, "._")
}
