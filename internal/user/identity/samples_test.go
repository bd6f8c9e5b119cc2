package identity

// Throwaway keys, written by other programs so that the tests show fvc to read
// their formats. They protect nothing.
const (
	// From ssh-keygen: one key, as fvc spells it and in three files.
	sampleKey        = "k2c44eec3734d237cd224a2fc5985347715bdd1ce9c9db07f11563a05384c5c86"
	samplePassphrase = "open sesame"
	samplePublic     = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAICxE7sNzTSN80iSi/FmFNHcVvdHOnJ2wfxFWOgU4TFyG test key\n"
	samplePlain      = `-----BEGIN OPENSSH PRIVATE KEY-----
b3BlbnNzaC1rZXktdjEAAAAABG5vbmUAAAAEbm9uZQAAAAAAAAABAAAAMwAAAAtzc2gtZW
QyNTUxOQAAACAsRO7Dc00jfNIkovxZhTR3Fb3RzpydsH8RVjoFOExchgAAAJC92rh2vdq4
dgAAAAtzc2gtZWQyNTUxOQAAACAsRO7Dc00jfNIkovxZhTR3Fb3RzpydsH8RVjoFOExchg
AAAEC4r6eRjjI3IFQrQsXy4D983V7ljSUDeGhT28wd062MhyxE7sNzTSN80iSi/FmFNHcV
vdHOnJ2wfxFWOgU4TFyGAAAACHRlc3Qga2V5AQIDBAU=
-----END OPENSSH PRIVATE KEY-----
`
	sampleEncrypted = `-----BEGIN OPENSSH PRIVATE KEY-----
b3BlbnNzaC1rZXktdjEAAAAACmFlczI1Ni1jdHIAAAAGYmNyeXB0AAAAGAAAABCxYBFJf9
+fK7JCbJ2Ve3kHAAAAAQAAAAEAAAAzAAAAC3NzaC1lZDI1NTE5AAAAICxE7sNzTSN80iSi
/FmFNHcVvdHOnJ2wfxFWOgU4TFyGAAAAkAwmQbW0o6F1+PjbVMK/yuDZEECt3TJ3Nfg9ew
iERHWYrUFSrcPS5mKIT/HT9auG5Y6bl03kF2rADyofjEFHSKTbmdamQRppCtc+zrc2dT0h
HmmS0MJG6VHl3d9Txo4K7WKn3FszIq3yRrNpaTKMi/qSAvHj98zur9kBnuI1YtPvSzUjAi
eo+E7e0itxTrJsdA==
-----END OPENSSH PRIVATE KEY-----
`

	// From WebCrypto in Node.js.
	samplePKCS8Key = "k3df57f69df3c905134ccae86193f14baaee3dede7b6cbb175fa4d2bc3ad09564"
	samplePKCS8    = `-----BEGIN PRIVATE KEY-----
MC4CAQAwBQYDK2VwBCIEIOPOTJKKV7tqe7GKVlSf2Ok3wbNEueGVPXhXARIE9DoY
-----END PRIVATE KEY-----
`
)
