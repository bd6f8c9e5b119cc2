//go:build unix

package tests

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"fvc/objects"
)

// storyServer is the server that a story has started, and one browser's session with it.
// The story gets $url, $metrics, the operator's $link, and the browser's key as
// $visitor. Each offer sets $token, and the visitor's $signature.
type storyServer struct {
	repository objects.ID
	client     *http.Client
	secret     string // the operator's, once the link is used
}

var storyVisitor = objects.NewSigner([32]byte{1})

func (s *storyteller) startServer(args []string) (printed map[string]any) {
	if s.server != nil {
		s.stopServer()
	}
	log, err := os.Create(filepath.Join(s.dir, "server.log"))
	s.must(err)
	defer log.Close()
	command := s.timedCommand(append(args, "--json", "--log", "json", "--listen", "127.0.0.1:0"))
	command.Stderr = log
	out, err := command.StdoutPipe()
	s.must(err)
	s.must(command.Start())
	s.stopServer = func() { _, _ = command.Process.Kill(), command.Wait() }
	s.Cleanup(s.stopServer)
	if err := json.NewDecoder(out).Decode(&printed); err != nil {
		logged, _ := os.ReadFile(log.Name())
		s.Fatalf("fvc %q: %v\n%s", args, err, logged)
	}
	jar, err := cookiejar.New(nil)
	s.must(err)
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	s.server = &storyServer{client: &http.Client{Jar: jar, CheckRedirect: stay}}
	s.must(s.server.repository.UnmarshalText(fmt.Append(nil, printed["id"])))
	s.names["url"], _ = printed["url"].(string)
	s.names["metrics"], _ = printed["metrics"].(string)
	s.names["visitor"] = storyVisitor.Key().String()

	s.request("GET", "/fvc/health", nil) // The link is logged before any request is answered.
	logged, err := os.ReadFile(log.Name())
	s.must(err)
	s.names["link"] = partOfPage(string(logged), "link")
	return printed
}

// partOfPage returns what a browser would take from a page to go on, or "".
func partOfPage(page, name string) string {
	pattern, special := map[string]string{
		"link": `/operator#(\w+)`, "stylesheet": `rel="stylesheet" href="(/[^"]+)"`,
	}[name]
	if !special {
		pattern = `name="` + name + `" value="([^"]+)"`
	}
	if match := regexp.MustCompile(pattern).FindStringSubmatch(page); match != nil {
		return match[1]
	}
	return ""
}

// request sums up a reply as its content "type", its "location" and, if it is JSON, the "reply" itself.
func (s *storyteller) request(method, path string, words []string) (status int, summary map[string]any, body string) {
	response, err := s.server.client.Do(s.newRequest(method, path, words))
	s.must(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	s.must(err)
	summary = map[string]any{}
	mediaType, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type")) // A redirect may have none.
	if location := response.Header.Get("Location"); location != "" {
		summary["location"] = location
	} else {
		summary["type"] = mediaType
	}
	if mediaType == "application/json" {
		var reply map[string]any
		s.must(json.Unmarshal(data, &reply))
		summary["reply"] = reply
		s.remember(reply)
	}
	return response.StatusCode, summary, string(data)
}

func (s *storyteller) newRequest(method, path string, words []string) *http.Request {
	base, err := url.Parse(s.names["url"])
	s.must(err)
	header := http.Header{"Origin": {"http://" + base.Host}, "Fvc-Operator": {s.server.secret}}
	form := url.Values{}
	if strings.HasPrefix(path, "/api/prepare/") {
		s.sequence++
		form.Set("author", s.names["visitor"])
		form.Set("replica", strings.Repeat("be", 16))
		form.Set("sequence", fmt.Sprint(s.sequence))
	}
	for _, word := range words {
		if field, value, isField := strings.Cut(word, "="); isField {
			form.Set(field, storyEscapes.Replace(value))
		} else {
			name, value, _ := strings.Cut(word, ":")
			header.Set(name, value)
		}
	}
	contentType, body := s.encodeForm(form)
	if header.Get("Content-Type") == "" {
		header.Set("Content-Type", contentType)
	}
	if strings.HasPrefix(path, "/") {
		path = base.String() + path
	}
	request, err := http.NewRequest(method, path, body)
	s.must(err)
	request.Header, request.Host = header, header.Get("Host")
	return request
}

// encodeForm sends the field "image" as a file.
func (s *storyteller) encodeForm(form url.Values) (contentType string, body io.Reader) {
	if !form.Has("image") {
		return "application/x-www-form-urlencoded", strings.NewReader(form.Encode())
	}
	var encoded bytes.Buffer
	parts := multipart.NewWriter(&encoded)
	file, err := parts.CreateFormFile("image", "image")
	s.must(err)
	_, err = io.WriteString(file, form.Get("image"))
	s.must(err)
	form.Del("image")
	for field := range form {
		s.must(parts.WriteField(field, form.Get(field)))
	}
	s.must(parts.Close())
	return parts.FormDataContentType(), &encoded
}

// remember keeps what the wiki's script would: the operator's secret, or an offer with its signature.
func (s *storyteller) remember(reply map[string]any) {
	if secret, ok := reply["secret"].(string); ok {
		s.server.secret = secret
	}
	offered, ok := reply["header"].(string)
	if !ok {
		return
	}
	header, err := hex.DecodeString(offered)
	s.must(err)
	claim := (&objects.Operation{ID: objects.Hash(header)}).Claim(s.server.repository)
	signature, err := storyVisitor.Sign(claim.Message())
	s.must(err)
	s.names["token"], _ = reply["token"].(string)
	s.names["signature"] = hex.EncodeToString(signature[:])
}
