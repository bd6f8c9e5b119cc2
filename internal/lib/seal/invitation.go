package seal

import (
	"encoding/base64"
	"errors"
	"strings"

	"github.com/zeebo/blake3"
)

const (
	invitationPrefix = "fvc-invitation-"
	checksumSize     = 4
)

// Invitation encodes a repository's first secret, and any later ones, as one word to give to a new member.
// It includes a checksum, to catch mistakes in copying.
func (s *Secret) Invitation(later ...Secret) string {
	data := Join(append([]Secret{*s}, later...))
	var checksum [checksumSize]byte
	blake3.DeriveKey("fvc 1 private check", data, checksum[:])
	return invitationPrefix + base64.RawURLEncoding.EncodeToString(append(data, checksum[:]...))
}

// IsInvitation reports whether text starts like an invitation. It does not validate the rest.
func IsInvitation(text string) bool { return strings.HasPrefix(text, invitationPrefix) }

// ReadInvitation decodes what Invitation returned. Its error never includes text, which may be a secret.
func ReadInvitation(text string) (first *Secret, later []Secret, err error) {
	text = strings.TrimSpace(text)
	data, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(text, invitationPrefix))
	secrets := Split(data)
	if len(secrets) == 0 || secrets[0].Invitation(secrets[1:]...) != text {
		return nil, nil, errors.New("that is no invitation, or part of it is missing")
	}
	return &secrets[0], secrets[1:], nil
}

// ParseInvitation is ReadInvitation for a caller that needs only the first secret.
func ParseInvitation(text string) (*Secret, error) {
	first, _, err := ReadInvitation(text)
	return first, err
}
