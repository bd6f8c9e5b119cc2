package authoring

import (
	"fvc/internal/repo"
	"fvc/objects"
)

// signingAccount returns the account that key signs for. It refuses a key that no longer does.
func signingAccount(s *repo.Snapshot, key objects.Key) (objects.Key, error) {
	if err := requireCurrentSigner(s, key); err != nil {
		return key, err
	}
	return s.AccountOf(key)
}
