//go:build unix

package tests

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"

	"fvc/internal/repo"
	"fvc/objects"
)

// visitor saves pages as the wiki's script does: the server prepares an
// operation, and the visitor's own key signs it.
type visitor struct {
	url        string
	repository objects.ID
	signer     objects.Signer
	sequence   int
}

func (n *network) visit(url string, signer objects.Signer) *visitor {
	hub, err := repo.Open(filepath.Join(n.dir, "hub"), repo.Options{})
	n.must(err)
	defer hub.Close()
	s, err := hub.Snapshot()
	n.must(err)
	return &visitor{url: url, repository: s.ID(), signer: signer}
}

type wikiReply struct {
	Token, Header, Settles, Error string
	Retry                         bool
}

func (v *visitor) post(path string, form url.Values) (reply wikiReply, err error) {
	request, err := http.NewRequest(http.MethodPost, v.url+path, strings.NewReader(form.Encode()))
	if err != nil {
		return reply, err
	}
	request.Header = http.Header{"Origin": {v.url}, "Content-Type": {"application/x-www-form-urlencoded"}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return reply, err
	}
	defer response.Body.Close()
	err = json.NewDecoder(response.Body).Decode(&reply)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s gives %s: %s", path, response.Status, reply.Error)
	}
	return reply, err
}

// save starts again when the server says so, or after paying for an earlier edit.
func (v *visitor) save(page, base, text, message string) error {
	const steps = 64
	for range steps {
		v.sequence++
		offer, err := v.post("/api/prepare/save/"+page, url.Values{
			"base": {base}, "text": {text}, "message": {message},
			"author": {v.signer.Key().String()}, "replica": {strings.Repeat("be", 16)},
			"sequence": {fmt.Sprint(v.sequence)},
		})
		if err != nil {
			return err
		}
		header, err := hex.DecodeString(offer.Header)
		if err != nil {
			return err
		}
		signature, err := v.signer.Sign((&objects.Operation{ID: objects.Hash(header)}).Claim(v.repository).Message())
		if err != nil {
			return err
		}
		outcome, err := v.post("/api/submit",
			url.Values{"token": {offer.Token}, "signature": {hex.EncodeToString(signature[:])}})
		if !outcome.Retry && (err != nil || offer.Settles == "") {
			return err
		}
	}
	return fmt.Errorf("%s is not saved after %d tries", page, steps)
}
