package identity

import (
	"crypto/ed25519"
	"encoding/pem"
	"strings"
	"testing"
)

// FuzzKeyFile reads its input as a file, and as the bytes within each kind of PEM block.
func FuzzKeyFile(f *testing.F) {
	for _, sample := range []string{sampleKey, samplePublic, samplePlain, sampleEncrypted, samplePKCS8} {
		f.Add([]byte(sample))
		if block, _ := pem.Decode([]byte(sample)); block != nil {
			f.Add(block.Bytes)
		}
	}
	secretLine := strings.Split(samplePlain, "\n")[4]
	f.Fuzz(func(t *testing.T, data []byte) {
		armoured := func(kind string) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}) }
		for _, text := range [][]byte{data, armoured("OPENSSH PRIVATE KEY"), armoured("PRIVATE KEY")} {
			file, err := parseKeyFile(text)
			if err != nil {
				if strings.Contains(err.Error(), secretLine) {
					t.Fatalf("the error quotes the key: %v", err)
				}
				continue
			}
			if stored, err := parseKeyFile(file.openSSH); err != nil || stored.public != file.public ||
				stored.kind != file.kind {
				t.Fatalf("once stored, the key %s is read as %s, %v", file.public, stored.public, err)
			}
			if file.kind == Plain {
				if signature, err := file.signer.Sign(data); err != nil ||
					!ed25519.Verify(file.public[:], data, signature[:]) {
					t.Fatalf("the key %s signs as another: %v", file.public, err)
				}
			}
		}
	})
}
