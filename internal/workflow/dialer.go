package workflow

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/transfer"
)

// ConfigureDialer gives d the ssh command and the certificates that the environment names.
func ConfigureDialer(d *transfer.Dialer) error {
	d.SSH.Program = os.Getenv("FVC_SSH_PROGRAM")
	if line := strings.TrimSpace(os.Getenv("FVC_SSH_COMMAND")); line != "" {
		d.SSH.Command = shell.Command(line).Args
	}
	file := os.Getenv("FVC_CA_FILE")
	if file == "" {
		return nil
	}
	certificates, err := os.ReadFile(file)
	roots := x509.NewCertPool()
	if err == nil && !roots.AppendCertsFromPEM(certificates) {
		err = fmt.Errorf("%s holds no certificate", file)
	}
	if err != nil {
		return problem.WithHint(err, "set FVC_CA_FILE to a PEM file, or unset it")
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: roots}}
	d.HTTP = &http.Client{Transport: transport}
	return nil
}
