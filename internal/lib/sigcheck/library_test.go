package sigcheck

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"testing"

	"fvc/internal/dev/cputime"
)

// signed is a message with its signature.
type signed struct {
	key     publicKey
	message []byte
	sig     signature
}

// signedHistory returns count signatures by the given number of authors, who take turns to sign
// run in a row. The messages have about the size of what an operation's signature covers.
func signedHistory(count, authors, run int) []signed {
	keys := make([]ed25519.PrivateKey, authors)
	for i := range keys {
		seed := sha256.Sum256(fmt.Append(nil, i))
		keys[i] = ed25519.NewKeyFromSeed(seed[:])
	}
	history := make([]signed, count)
	for i := range history {
		key, message := keys[i/run%authors], fmt.Appendf(nil, "%080d", i)
		history[i] = signed{publicKey(key[ed25519.SeedSize:]), message, signature(ed25519.Sign(key, message))}
	}
	return history
}

// BenchmarkAgainstEd25519 checks every signature of a history, as a clone or a verify does. Each
// iteration starts with no table for any key, so building them is part of the time.
func BenchmarkAgainstEd25519(b *testing.B) {
	const operations = 20_000
	checkers := []struct {
		name   string
		verify func(publicKey, []byte, signature) bool
	}{
		{"sigcheck", Verify},
		{"ed25519", func(key publicKey, message []byte, sig signature) bool {
			return ed25519.Verify(key[:], message, sig[:])
		}},
	}
	for _, workload := range []struct {
		name         string
		authors, run int
	}{
		{"Import", 1, 1},   // The importer signs every commit.
		{"Team", 10, 1},    // All keys get a table.
		{"Crowd", 3000, 1}, // No key gets a table.
		{"Worst", operations/tableAfter + 1, tableAfter}, // Every key gets a table, and uses it once.
	} {
		b.Run(workload.name, func(b *testing.B) {
			history := signedHistory(operations, workload.authors, workload.run)
			for _, checker := range checkers {
				b.Run(checker.name, func(b *testing.B) {
					defer cputime.Report(b)()
					for b.Loop() {
						recentKeys.Clear()
						for _, s := range history {
							if !checker.verify(s.key, s.message, s.sig) {
								b.Fatal("a valid signature was refused")
							}
						}
					}
				})
			}
		})
	}
}
