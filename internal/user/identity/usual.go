package identity

import (
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/objects"
)

// usualPath is the file that holds the public half of the usual key: the one that the user signed with while
// they had no other. Without it, making a second key would leave none in use.
func (k Keyring) usualPath() string { return filepath.Join(k.Home, "usual-key") }

func (k Keyring) isUsual(key objects.Key) bool {
	text, err := os.ReadFile(k.usualPath())
	return err == nil && string(text) == key.String()+"\n"
}

// KeepInUse records key as the one for Default to return once the user has several. It does nothing if they
// have any other key already, apart from those in fresh.
func (k Keyring) KeepInUse(key objects.Key, fresh ...objects.Key) error {
	infos, err := k.List()
	needsNoRecord := func(info Info) bool {
		return info.Name == DefaultName || info.Key != key && !slices.Contains(fresh, info.Key)
	}
	if err != nil || slices.ContainsFunc(infos, needsNoRecord) || k.isUsual(key) {
		return err
	}
	return disk.Replace(k.FS, k.usualPath(), []byte(key.String()+"\n"), 0o600)
}
