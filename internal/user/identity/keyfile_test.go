package identity

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"fvc/internal/lib/usertext"
)

func TestImportFilesAsPeopleSaveThem(t *testing.T) {
	replace := func(old, new string) func(string) string {
		return func(s string) string { return strings.ReplaceAll(s, old, new) }
	}
	ways := map[string]func(string) string{
		"as-is":    func(s string) string { return s },
		"bom":      func(s string) string { return "\ufeff" + s },
		"utf16":    func(s string) string { return string(usertext.Detect([]byte("\xff\xfe")).Encode(s)) },
		"crlf":     replace("\n", "\r\n"),
		"cr":       replace("\n", "\r"),
		"one-line": replace("\n", " "),
		"indented": func(s string) string { return "My key:\n\n  " + strings.ReplaceAll(s, "\n", " \n  ") },
	}
	for _, c := range []struct {
		text, key string
		kind      Kind
	}{
		{samplePlain, sampleKey, Plain},
		{sampleEncrypted, sampleKey, Encrypted},
		{samplePublic, sampleKey, PublicOnly},
		{samplePKCS8, samplePKCS8Key, Plain},
	} {
		k := newKeyring(t)
		for way, save := range ways {
			key, err := k.Import(way, []byte(save(c.text)))
			info, _ := k.Info(way)
			if err != nil || key.String() != c.key || info.Key != key || info.Kind != c.kind {
				t.Fatalf("%s, %s: %v, %+v", c.kind, way, err, info)
			}
			exported, err := k.Export(way)
			must(t, err)
			if file, err := parseKeyFile(exported); err != nil || file.public != key || file.kind != c.kind {
				t.Errorf("%s, %s: exported as %s, %v", c.kind, way, file.kind, err)
			}
			if _, err := ssh.ParsePrivateKey(exported); c.kind == Plain && err != nil {
				t.Errorf("%s: the export is no OpenSSH key: %v", way, err)
			}
		}
	}
}

func TestImportNamesOtherKeyTypes(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 1024)
	must(t, err)
	ecdsaKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	for name, private := range map[string]any{"RSA": rsaKey, "ECDSA": ecdsaKey} {
		openSSH, err := ssh.MarshalPrivateKey(private, "")
		must(t, err)
		pkcs8, err := x509.MarshalPKCS8PrivateKey(private)
		must(t, err)
		signer, err := ssh.NewSignerFromKey(private)
		must(t, err)
		for _, data := range [][]byte{
			pem.EncodeToMemory(openSSH),
			pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: pkcs8}),
			ssh.MarshalAuthorizedKey(signer.PublicKey()),
		} {
			_, err := newKeyring(t).Import("a", data)
			requireError(t, err, "type is "+name)
		}
	}
}

func TestImportExplainsBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "holds no key",
		"\x00\x01\xff garbage":               "holds no key",
		samplePublic[:40]:                    "holds no key",
		samplePlain[:200]:                    "END line",
		samplePlain + samplePKCS8:            "more than one",
		samplePublic + samplePublic:          "more than one",
		"PuTTY-User-Key-File-3: ssh-ed25519": "PuTTY",
		strings.Replace(samplePlain, "b3Bl", "b*Bl", 1):                 "base64",
		strings.Replace(samplePlain, "b3Bl", "AAAA", 1):                 "no OpenSSH key",
		strings.ReplaceAll(samplePlain, "OPENSSH", "RSA"):               "type is RSA",
		strings.ReplaceAll(samplePKCS8, "PRIVATE", "ENCRYPTED PRIVATE"): "encrypted PKCS#8",
	} {
		_, err := newKeyring(t).Import("a", []byte(text))
		requireError(t, err, want)
	}
}

func TestAFlippedBitNeverGivesAnotherKey(t *testing.T) {
	block, _ := pem.Decode([]byte(samplePlain))
	for i := range block.Bytes {
		block.Bytes[i] ^= 4
		if file, err := parseKeyFile(pem.EncodeToMemory(block)); err == nil && file.public.String() != sampleKey {
			t.Errorf("byte %d gave the key %s", i, file.public)
		}
		block.Bytes[i] ^= 4
	}
}

func TestParseKey(t *testing.T) {
	for _, text := range []string{sampleKey, " " + sampleKey + "\r\n", samplePublic, samplePublic[:80]} {
		if key, err := ParseKey(text); err != nil || key.String() != sampleKey {
			t.Errorf("ParseKey(%q) = %v, %v", text, key, err)
		}
	}
	for _, text := range []string{"", "alice", sampleKey[1:], sampleKey[:20], samplePlain} {
		_, err := ParseKey(text)
		requireError(t, err, "not a public key")
	}
}
