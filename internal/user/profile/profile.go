// Package profile finds the user's folder, keys and settings, in the same way for every front end.
package profile

import (
	"cmp"
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/internal/user/identity"
	"fvc/internal/user/settings"
)

// SettingsFile is the name of the settings, both in the user's folder and in a repository's.
const SettingsFile = "config"

// Home returns the folder of the user's keys and settings.
func Home() (string, error) {
	if home := os.Getenv("FVC_HOME"); home != "" {
		return filepath.Abs(home)
	}
	return identity.DefaultHome()
}

// Keyring returns the keys in home, and uses the user's ssh-agent for those that are locked.
func Keyring(home string) identity.Keyring {
	return identity.Keyring{FS: disk.OS{}, Home: home, AgentSocket: os.Getenv("SSH_AUTH_SOCK")}
}

// Setting returns a setting from the last of the files that has it, or "".
func Setting(files []string, name string) (value string, err error) {
	for _, path := range files {
		file, err := settings.Load(path)
		if err != nil {
			return "", err
		}
		if found, ok := file.Get(name); ok {
			value = found
		}
	}
	return value, nil
}

// KeyName returns the name of the key in use: chosen, else the one that the environment or the settings
// name, else the keyring's default. If that key does not exist yet, its name comes with the error.
func KeyName(keys identity.Keyring, files []string, chosen string) (name string, err error) {
	chosen = cmp.Or(chosen, os.Getenv("FVC_KEY"))
	if chosen == "" {
		if chosen, err = Setting(files, "user.key"); err != nil {
			return "", err
		}
	}
	return keys.Default(chosen)
}

// AuthorName returns what the user is called in commits that the named key signs.
func AuthorName(files []string, keyName string) (string, error) {
	name, err := Setting(files, "user.name")
	if name == "" && keyName != identity.DefaultName {
		name = keyName
	}
	return name, err
}
